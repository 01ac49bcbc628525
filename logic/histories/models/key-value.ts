/** A store with get, put and append, in which every key holds `""` at first. */
import type { HistoryOperation, Model } from "../../linearizability/model.js";
import { unknownOperation, writtenValue, type ModelSettings } from "../conventions.js";
import { canonical, isPair, showDatum, type Datum } from "../datum.js";
import { valueOf, type HistoryEvent } from "../history.js";
import { interpreted, type Interpretation } from "../interpretation.js";
import { malformed } from "../record.js";

interface Input {
  readonly f: "get" | "put" | "append";
  /** Empty for a get. */
  readonly value: string;
}

/** Whether any of the sorted texts starts with the prefix. */
function startsAny(sorted: readonly string[], prefix: string): boolean {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < prefix) low = middle + 1;
    else high = middle;
  }
  return low < sorted.length && sorted[low].startsWith(prefix);
}

function modelFor(
  operations: readonly HistoryOperation<Input, string>[],
  initial: string,
): Model<string, Input, string> {
  const seen = operations.flatMap(({ input, returned }) =>
    input.f === "get" && returned ? [returned.output] : [],
  );
  seen.sort();
  return {
    initial,
    step(state, { input: { f, value }, returned }) {
      if (f === "get") return !returned || returned.output === state ? [state] : [];
      return [f === "put" ? value : state + value];
    },
    // Values that no appends can turn into one that a get saw are all alike. Without this, n
    // concurrent appends would make n! states.
    stateKey: (state) => (startsAny(seen, state) ? `=${state}` : "unseen"),
    onlyObserves: ({ input }) => input.f === "get",
    operationKey: ({ input, returned }) => `${input.f} ${input.value}${returned?.output ?? ""}`,
  };
}

/** A missing value is the empty string; a number or any other value stands for its text. */
function textOf(datum: Datum): string {
  return typeof datum === "string" ? datum : datum === null ? "" : canonical(datum);
}

/** For events without a `key`, whose value is `[key value]`. */
function keyAndValue(event: HistoryEvent): readonly [Datum, Datum] {
  if (event.value !== undefined && isPair(event.value)) return event.value;
  const hint = "give it a `key` field, or the value [key value]";
  throw malformed(event.span, `this ${event.f} has no key`, hint);
}

export const keyValue = ({
  initial = null,
}: ModelSettings): Interpretation<string, Input, string> => ({
  interpret(recorded) {
    const { call, end } = recorded;
    const { f } = call;
    if (f !== "get" && f !== "put" && f !== "append") throw unknownOperation("kv", call);
    const key = call.key ?? keyAndValue(call)[0];
    const textIn = (event: HistoryEvent): string =>
      textOf(call.key === null ? keyAndValue(event)[1] : valueOf(event));
    if (end?.type === "fail") return undefined;
    const isEchoed = end !== undefined && call.key !== null && writtenValue(recorded) === end.value;
    if (f !== "get")
      return interpreted(
        recorded,
        key,
        { f, value: textIn(f === "put" && isEchoed ? end : call) },
        "",
      );
    return end && interpreted(recorded, key, { f, value: "" }, textIn(end));
  },
  modelFor: (operations) => modelFor(operations, textOf(initial)),
  showOperation: ({ input: { f, value }, returned }) =>
    f === "get" ? `get → ${showDatum(returned?.output ?? null)}` : `${f} ${showDatum(value)}`,
  showState: showDatum,
});
