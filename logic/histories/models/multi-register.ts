/** Many registers, with transactions of reads and writes. Keys and values are canonical text. */
import { canonical } from "../datum.js";
import type { Model } from "../../linearizability/model.js";
import { unknownOperation, type ModelSettings } from "../conventions.js";
import { isList, isMap, shorten, showDatum, type Datum } from "../datum.js";
import { valueOf, type HistoryEvent } from "../history.js";
import { interpreted, type Interpretation } from "../interpretation.js";
import { malformed } from "../record.js";

type Access = readonly [action: "read" | "write", key: string, value: string];

/** The registers that have been written. */
type Registers = ReadonlyMap<string, string>;

const ACTIONS = new Map<Datum, Access[0]>([
  ["r", "read"],
  ["read", "read"],
  ["w", "write"],
  ["write", "write"],
]);
const UNKNOWN = canonical(null);

function accessesOf(event: HistoryEvent): Access[] {
  const txn = valueOf(event);
  return (isList(txn) ? txn : [txn]).map((item) => {
    const [name = null, key, value] = isList(item) ? item : [];
    const action = ACTIONS.get(typeof name === "string" ? name.replace(/^:/, "") : name);
    if (action && value !== undefined) return [action, canonical(key), canonical(value)];
    const hint =
      name === "append" ? "this is Jepsen's list-append workload, which Elle checks" : undefined;
    throw malformed(
      event.span,
      `a txn is a list of [:read key value] and [:write key value], not of ${showDatum(item)}`,
      hint,
    );
  });
}

function textOf(registers: Registers): string {
  return `{${Array.from(registers, (entry) => entry.join(" "))
    .sort()
    .join(", ")}}`;
}

/** `initial` is a map of first values, or one for all registers. */
export function multiRegister({
  initial = null,
}: ModelSettings): Interpretation<Registers, readonly Access[], null> {
  const first = (key: string): string => {
    if (!isMap(initial)) return canonical(initial);
    return canonical(
      Object.entries(initial).find(([name]) => key === name || key === canonical(name))?.[1] ??
        null,
    );
  };
  const model: Model<Registers, readonly Access[], null> = {
    initial: new Map(),
    step(before, { input }) {
      const after = new Map(before);
      for (const [action, key, value] of input) {
        if (action === "write") after.set(key, value);
        else if (value !== UNKNOWN && value !== (after.get(key) ?? first(key))) return [];
      }
      return [after];
    },
    stateKey: textOf,
    onlyObserves: ({ input }) => input.every(([action]) => action === "read"),
    operationKey: ({ input }) => JSON.stringify(input),
  };
  return {
    interpret(recorded) {
      const { call, end } = recorded;
      if (!["txn", "read", "write"].includes(call.f))
        throw unknownOperation("multi-register", call);
      const asked = accessesOf(call);
      if (end?.type === "fail") return undefined;
      const accesses =
        end && (end.value ?? null) !== null
          ? accessesOf(end)
          : asked.filter(([action]) => action === "write");
      return accesses.length > 0 ? interpreted(recorded, call.key, accesses, null) : undefined;
    },
    modelFor: () => model,
    showOperation: ({ input }) =>
      `txn ${shorten(input.map((access) => `[${access.join(" ")}]`).join(" "))}`,
    showState: (registers) => shorten(textOf(registers)),
  };
}
