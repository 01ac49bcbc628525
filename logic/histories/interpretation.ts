import { HeapGuard } from "../../net/heap/heap-guard.js";
import type { Part } from "../linearizability/check.js";
import type { HistoryOperation, Model } from "../linearizability/model.js";
import { canonical, type Datum } from "./datum.js";
import type { RecordedOperation } from "./history.js";
import { ITEM_BYTES } from "./record.js";

/** An operation as a model understands it, tied to its place in the file. */
export interface Interpreted<Input, Output> extends HistoryOperation<Input, Output> {
  /** The object that it acts on; `null` if there is only one. */
  readonly key: Datum;
  readonly recorded: RecordedOperation;
}

/** What gives a recorded history its meaning: a model, and how events map onto it. */
export interface Interpretation<State, Input, Output> {
  /** `undefined` leaves out an operation that surely had no effect. Throws if it makes no sense. */
  interpret(recorded: RecordedOperation): Interpreted<Input, Output> | undefined;
  /** The model of one object, given all the operations on it. */
  modelFor(operations: readonly Interpreted<Input, Output>[]): Model<State, Input, Output>;
  /** As in `read → 3`. */
  showOperation(operation: HistoryOperation<Input, Output>): string;
  showState(state: State): string;
}

export interface KeyedPart<State, Input, Output> extends Part<State, Input, Output> {
  readonly operations: readonly Interpreted<Input, Output>[];
}

export function splitByKey<State, Input, Output>(
  history: readonly RecordedOperation[],
  interpretation: Interpretation<State, Input, Output>,
): KeyedPart<State, Input, Output>[] {
  const groups = new Map<string, Interpreted<Input, Output>[]>();
  const heap = new HeapGuard("hold this history");
  for (const recorded of history) {
    heap.reserve(ITEM_BYTES);
    const operation = interpretation.interpret(recorded);
    if (!operation) continue;
    const key = canonical(operation.key);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(operation);
  }
  return [...groups.values()].map((operations) => {
    heap.reserve(ITEM_BYTES);
    return { model: interpretation.modelFor(operations), operations };
  });
}

/** Gives the operation `output` at its recorded end, if it has one. */
export function interpreted<Input, Output>(
  recorded: RecordedOperation,
  key: Datum,
  input: Input,
  output: Output,
): Interpreted<Input, Output> {
  const returned = recorded.end && { at: recorded.end.position, output };
  return { key, recorded, input, calledAt: recorded.call.position, returned };
}
