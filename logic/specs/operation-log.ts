import type { Note } from "../../interpreter/diagnostics/diagnostic.js";
import { describeThread } from "../../interpreter/diagnostics/render.js";
import type { Act } from "../../interpreter/runtime/events.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import type { Value } from "../../interpreter/values/value.js";
import type { LegalOrder, SpecTimeline } from "../contracts/events.js";
import type { HistoryOperation } from "../linearizability/model.js";
import { findLegalOrder } from "./legal-order.js";
import type { SpecStep } from "./placement.js";
import type { OpenCall } from "./linearizations.js";

/** Finished operations that are kept for a timeline, and operations that a note lists. */
export const MAX_LOGGED_OPERATIONS = 100;
const MAX_LISTED_OPERATIONS = 8;

export interface LogEntry {
  readonly op: Value;
  readonly act: Act;
  readonly calledAt: number;
  returned?: { readonly at: number; readonly result: Value };
}

function operationOf({ op, calledAt, returned }: LogEntry): HistoryOperation<Value, Value> {
  return {
    input: op,
    calledAt,
    returned: returned && { at: returned.at, output: returned.result },
  };
}

/** The latest operations of one spec. They explain a failure, and play no part in finding one. */
export class OperationLog {
  private readonly entries = new Map<OpenCall, LogEntry>();
  private position = 0;

  /** `initial` is the spec's state before the first operation, if the log begins there. */
  constructor(private initial?: Value) {}

  called(call: OpenCall, act: Act): void {
    this.entries.set(call, { op: call.op, act, calledAt: this.position++ });
  }

  returned(call: OpenCall, result: Value): void {
    const entry = this.entries.get(call);
    if (entry) entry.returned = { at: this.position++, result };
  }

  actOf(call: OpenCall): Act | undefined {
    return this.entries.get(call)?.act;
  }

  /** Forgets old operations that have returned. None may be waiting for a verdict. */
  trim(): void {
    if (this.entries.size < 2 * MAX_LOGGED_OPERATIONS) return;
    this.initial = undefined;
    const finished = [...this.entries].filter(([, { returned }]) => returned);
    for (const [call] of finished.slice(0, -MAX_LOGGED_OPERATIONS)) this.entries.delete(call);
  }

  /** Up to the return of `unplaced`. */
  timeline(unplaced: OpenCall, step: SpecStep): SpecTimeline | undefined {
    const culprit = this.entries.get(unplaced);
    const end = culprit?.returned?.at;
    if (end === undefined) return undefined;
    const earlier = [...this.entries.values()].filter(({ calledAt }) => calledAt < end);
    const shown = earlier.filter(
      (entry, at, all) =>
        entry === culprit || !entry.returned || all.length - at <= MAX_LOGGED_OPERATIONS,
    );
    const operations = shown.map(({ op, act, calledAt, returned }) => ({
      origin: act,
      process: `${bytesToText(act.thread.node.ip)}, ${describeThread(act.thread.id)}`,
      text: preview(op) + (returned ? ` → ${preview(returned.result)}` : ""),
      call: calledAt,
      return: returned?.at ?? null,
    }));
    const index = shown.indexOf(culprit as LogEntry);
    const { initial } = this;
    const findOrder = (): LegalOrder | undefined =>
      initial === undefined || shown.length < earlier.length
        ? undefined
        : findLegalOrder(shown.map(operationOf), index, initial, step);
    return { operations, unplaced: index, findOrder };
  }
}

export function timelineNote({ operations, unplaced }: SpecTimeline): Note {
  const rows = operations.flatMap(({ process, text, call, return: end }, at) => {
    if (at !== unplaced && operations.length - at > MAX_LISTED_OPERATIONS) return [];
    const interval = `${call}..${end ?? ""}`.padEnd(9);
    return [`${at === unplaced ? ">" : " "} ${interval} ${text}  (${process})`];
  });
  return { message: ["the latest operations, from call to return:", ...rows].join("\n  ") };
}
