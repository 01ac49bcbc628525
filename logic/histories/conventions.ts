/** How Jepsen records operations, beyond what the file's syntax says. */
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { canonical, isList, isPair, showDatum, type Datum } from "./datum.js";
import { valueOf, type HistoryEvent, type RecordedOperation } from "./history.js";
import { malformed } from "./record.js";

export const KEY_CONVENTIONS = ["auto", "tuples", "none"] as const;
export type KeyConvention = (typeof KEY_CONVENTIONS)[number];

/** What a model can be told. */
export interface ModelSettings {
  readonly initial?: Datum;
  /** A failed `cas` without an error means that the comparison failed. */
  readonly strictCas?: boolean;
}

/** `undefined` if the call's value may as well be one plain value. */
function looksKeyed({ f, key, value }: HistoryEvent): boolean | undefined {
  if (key !== null || value === undefined || !isPair(value)) return false;
  const [name, inner] = value;
  if (f === "cas") return isPair(inner);
  if (f === "txn") return !isList(name);
  return f === "write" ? undefined : f !== "read" || inner === null;
}

/** Whether each value is `[key value]`, as `jepsen.independent` writes a test with many keys. */
export function hasTupleKeys(history: readonly RecordedOperation[]): boolean {
  const looks = new Set(history.map(({ call }) => looksKeyed(call)));
  return looks.has(true) && !looks.has(false);
}

export function withTupleKeys({ call, end }: RecordedOperation): RecordedOperation {
  const tuple = valueOf(call);
  if (!isPair(tuple)) throw malformed(call.span, `expected [key value], not ${showDatum(tuple)}`);
  const [key, value] = tuple;
  const unwrapped = (event: HistoryEvent): HistoryEvent => {
    const isTuple = event.value !== undefined && isPair(event.value);
    if (isTuple && canonical(event.value[0]) === canonical(key))
      return { ...event, key, value: event.value[1] };
    if (event.type === "ok" && (isTuple || event.f === "read"))
      throw malformed(event.span, `expected [${showDatum(key)} value] here, as in its call`);
    return { ...event, key };
  };
  return { call: { ...call, key, value }, end: end && unwrapped(end) };
}

/** What a write stored: the value of its `ok`, unless that only says that it is done. */
export function writtenValue({ call, end }: RecordedOperation): Datum {
  const isBare =
    end?.type !== "ok" ||
    (end.value ?? null) === null ||
    (end.value === true && typeof call.value !== "boolean");
  return valueOf(isBare ? call : end);
}

const OWNERS: readonly (readonly [RegExp, string])[] = [
  [/^(read|write|cas)$/, "the model register has read, write and cas"],
  [/^(get|put|append)$/, "the model kv has get, put and append"],
  [/^(acquire|release)$/, "the model mutex has acquire and release"],
  [/^txn$/, "the model multi-register has txn"],
];

const WORKLOADS: readonly (readonly [RegExp, string])[] = [
  [/^(add|incr?|decr?|increment)$/, "a set or a counter"],
  [/^transfer$/, "the bank"],
  [/^(enqueue|dequeue|drain)$/, "a queue"],
  [/^generate$/, "unique ids"],
  [/^(send|poll|subscribe|assign)$/, "a Kafka-style log"],
];

export function unknownOperation(model: string, { f, span }: HistoryEvent): AnerisError {
  const matching = (table: typeof OWNERS): string | undefined =>
    table.find(([names]) => names.test(f))?.[1];
  const workload = matching(WORKLOADS);
  const advice = `${workload ? `this looks like Jepsen's workload for ${workload}; ` : ""}for another kind of object, write a spec and give it with --spec`;
  return malformed(
    span,
    `the model ${model} has no operation \`${f}\``,
    matching(OWNERS) ?? advice,
  );
}
