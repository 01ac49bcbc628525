/** Pairs the calls and returns of a spec's operations. */
import type { Trace } from "../../../logic/trace/format.js";
import { actorOf } from "../../../logic/trace/story.js";
import type { StepPeriod } from "./periods.js";

/** It starts at -1 if its call was not kept, and ends at `Infinity` if it never returned. */
export interface TracedOperation extends StepPeriod {
  readonly node: string;
  readonly actor: string;
  readonly spec: string | undefined;
  text: string;
  /** Its place, from 1, in the legal order that the failure gives. */
  readonly rank: number | undefined;
  readonly isUnplaced: boolean;
}

export function operationsOf({ events, failure }: Trace): TracedOperation[] {
  const ranks = new Map(failure?.unplaced?.order?.map((id, index) => [id, index + 1]));
  const byId = new Map<number, TracedOperation>();
  for (const [step, event] of events.entries()) {
    if (event.type !== "invoke" && event.type !== "return") continue;
    const { id, text, node = "" } = event;
    const isCall = event.type === "invoke";
    const operation = byId.get(id) ?? {
      node,
      actor: actorOf(event),
      spec: isCall ? event.spec : undefined,
      text,
      rank: ranks.get(id),
      isUnplaced: id === failure?.unplaced?.operation,
      start: isCall ? step : -1,
      end: Infinity,
    };
    byId.set(id, isCall ? operation : Object.assign(operation, { end: step, text }));
  }
  return [...byId.values()].sort((a, b) => a.start - b.start);
}

/** The step that stands for an operation: its return, or else its call. */
export function lastStepOf({ start, end }: TracedOperation): number {
  return end === Infinity ? start : end;
}
