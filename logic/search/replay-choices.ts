/** The `search` kind of choices in a trace: the steps of a counterexample. */
import { compileValidator } from "../../net/json-schema/validate.js";
import type { TraceChoices } from "../trace/format.js";
import type { SearchCounterexample } from "./counterexample.js";

export const SEARCH_CHOICES_VERSION = 1;

export interface SearchChoices extends TraceChoices, SearchCounterexample {
  readonly kind: "search";
  readonly version: typeof SEARCH_CHOICES_VERSION;
}

function object(required: object, optional: object = {}): object {
  const properties = { ...required, ...optional };
  return { type: "object", required: Object.keys(required), properties };
}

export function checkSearchChoices(choices: TraceChoices): SearchChoices {
  const text = { type: "string" };
  const count = { type: "integer", minimum: 0 };
  const time = { type: "number", minimum: 0 };
  const flag = { type: "boolean" };
  const address = object({ ip: text, port: count });
  const datagram = object({ src: address, dst: address, body: text });
  const threadStep = object(
    { node: text, thread: count, operations: count },
    {
      receives: datagram,
      draws: { type: "array", items: { type: "string", pattern: "^[0-9]+$" } },
      spins: flag,
    },
  );
  const step = {
    oneOf: [
      threadStep,
      object({ node: text, crashes: flag }, { disk: { type: "string", pattern: "^[0-9]+$" } }),
      object({ node: text, takes: datagram }),
      object({
        node: text,
        clock: object({ aheadMs: time, rate: { type: "number", exclusiveMinimum: 0 } }),
      }),
      object({ timeMs: time }),
      object({ loses: datagram }),
      object({ delays: datagram }),
      object({ isolates: text }),
      object({ heals: flag }),
    ],
  };
  const schema = object(
    {
      version: { const: SEARCH_CHOICES_VERSION },
      endsInDeadlock: flag,
      steps: { type: "array", items: step },
    },
    {
      repeats: flag,
      ordersSignalled: flag,
      stopsAtClock: flag,
      isTimed: flag,
      stalls: { enum: ["looping", "quiet"] },
      bystanders: { type: "array", items: text },
    },
  );
  return compileValidator<SearchChoices>(schema)(choices, "the trace's choices are damaged");
}
