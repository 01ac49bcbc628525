/** A register with read, write and compare-and-set, by default at first `nil`. Values are canonical text. */
import type { Model } from "../../linearizability/model.js";
import { unknownOperation, writtenValue, type ModelSettings } from "../conventions.js";
import { canonical, isPair, shorten, showDatum } from "../datum.js";
import { valueOf } from "../history.js";
import { interpreted, type Interpretation } from "../interpretation.js";
import { malformed } from "../record.js";

type Input =
  | { readonly f: "read" }
  | { readonly f: "write"; readonly value: string }
  | { readonly f: "cas"; readonly expected: string; readonly value: string };

/** What a read saw, or whether a write or a compare-and-set stored its value. */
type Output = string | boolean;

const model: Omit<Model<string, Input, Output>, "initial"> = {
  step(state, { input, returned }) {
    switch (input.f) {
      case "read":
        return !returned || returned.output === state ? [state] : [];
      case "write":
        return [input.value];
      case "cas": {
        const swaps = state === input.expected;
        if (returned && returned.output !== swaps) return [];
        return [swaps ? input.value : state];
      }
    }
  },
  stateKey: (state) => state,
  onlyObserves: ({ input, returned }) => input.f === "read" || returned?.output === false,
  operationKey: ({ input, returned }) => JSON.stringify([input, returned?.output]),
};

export const register = ({
  initial = null,
  strictCas,
}: ModelSettings): Interpretation<string, Input, Output> => ({
  interpret(recorded) {
    const { call, end } = recorded;
    const { f, key, span } = call;
    const failed = end?.type === "fail";
    if (f === "read") {
      if (!end || failed) return undefined;
      return interpreted(recorded, key, { f }, canonical(valueOf(end)));
    }
    if (f === "write") {
      const value = canonical(writtenValue(recorded));
      return failed ? undefined : interpreted(recorded, key, { f, value }, true);
    }
    if (f !== "cas") throw unknownOperation("register", call);
    const pair =
      !failed && end?.value !== undefined && isPair(end.value) ? end.value : valueOf(call);
    if (!isPair(pair)) throw malformed(span, `cas takes [expected new], not ${showDatum(pair)}`);
    if (failed && (end.hasError || !strictCas)) return undefined;
    const [expected, value] = pair.map(canonical);
    return interpreted(recorded, key, { f, expected, value }, !failed && end?.value !== false);
  },
  modelFor: () => ({ ...model, initial: canonical(initial) }),
  showOperation({ input, returned }) {
    if (input.f === "read") return `read → ${shorten(String(returned?.output))}`;
    if (input.f === "write") return `write ${shorten(input.value)}`;
    const outcome = returned ? ` → ${returned.output ? "swapped" : "not swapped"}` : "";
    return `cas [${shorten(input.expected)} ${shorten(input.value)}]${outcome}`;
  },
  showState: shorten,
});
