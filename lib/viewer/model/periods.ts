/** The stretches of a trace during which a node is down or paused, or the network is cut. */
import type { TraceEvent } from "../../../logic/trace/format.js";

/** Steps. A period that lasts beyond the trace ends at `Infinity`. */
export interface StepPeriod {
  readonly start: number;
  end: number;
}

export interface Outage extends StepPeriod {
  readonly kind: "down" | "paused";
  readonly node: string;
}

export interface PartitionPeriod extends StepPeriod {
  readonly from: ReadonlySet<string>;
  /** Empty for "all the others". */
  readonly to: ReadonlySet<string>;
  readonly oneWay: boolean;
}

export function outagesOf(events: readonly TraceEvent[]): Outage[] {
  const outages: Outage[] = [];
  const current = new Map<string, Outage>();
  for (const [step, { type, node }] of events.entries()) {
    const begins = type === "crash" || type === "pause";
    if (node === undefined || !(begins || type === "restart" || type === "resume")) continue;
    const last = current.get(node);
    if (last?.kind === "down" && type !== "restart") continue;
    if (last) last.end = step;
    current.delete(node);
    if (!begins) continue;
    outages.push({ kind: type === "crash" ? "down" : "paused", node, start: step, end: Infinity });
    current.set(node, outages[outages.length - 1]);
  }
  return outages;
}

export function cutsOf(events: readonly TraceEvent[]): PartitionPeriod[] {
  const cuts: PartitionPeriod[] = [];
  const current = new Map<number, PartitionPeriod>();
  for (const [step, event] of events.entries()) {
    if (event.type === "partition") {
      const [from, to] = [new Set(event.from), new Set(event.to)];
      cuts.push({ from, to, oneWay: event.oneWay, start: step, end: Infinity });
      current.set(event.id, cuts[cuts.length - 1]);
    } else if (event.type === "heal") {
      const cut = current.get(event.id);
      if (cut) cut.end = step;
      current.delete(event.id);
    }
  }
  return cuts;
}

/** 1 and 2 are the sides of the cut; 0 is a node that it leaves alone. */
export function sideOf({ from, to }: PartitionPeriod, node: string): 0 | 1 | 2 {
  return from.has(node) ? 1 : to.size === 0 || to.has(node) ? 2 : 0;
}

export function isDuring({ start, end }: StepPeriod, step: number): boolean {
  return start <= step && step < end;
}
