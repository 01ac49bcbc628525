/**
 * All that the viewer works out from a trace, whichever way it is then drawn. A step is an index
 * into the trace's events, and the failure, if there is one, is the step after the last.
 */
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { causesOf } from "../../../logic/trace/causes.js";
import type { Trace, TraceEvent } from "../../../logic/trace/format.js";
import {
  actorOf,
  isRoutine,
  isTurningPoint,
  remarksOn,
  TURNING_POINTS,
} from "../../../logic/trace/story.js";
import { describeEvent, isOfCopy } from "../../../logic/trace/wording.js";
import { formatDuration } from "../../../net/time/duration.js";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { chainTo, type Chain } from "./chain.js";
import { Flights } from "./flights.js";
import { lastStepOf, operationsOf, type TracedOperation } from "./operations.js";
import { cutsOf, outagesOf, type PartitionPeriod, type Outage } from "./periods.js";

/** A row for each must fit in the tallest element that browsers can scroll. */
export const MAX_VIEWED_EVENTS = 500_000;

/** A verdict that comes more steps than this after the operation it blames is shown at that. */
const NEARBY_STEPS = 12;

export class Scene {
  readonly stepCount: number;
  /** Every node that the trace mentions, in the order of their lanes. */
  readonly nodes: readonly string[];
  readonly flights: Flights;
  readonly outages: readonly Outage[];
  readonly cuts: readonly PartitionPeriod[];
  readonly operations: readonly TracedOperation[];
  readonly unplaced: TracedOperation | undefined;
  readonly chain: Chain;
  /** A run that was only stopped has not failed. */
  readonly hasFailed: boolean;
  readonly hasClock: boolean;
  /** Where a reader should begin: at the failure, or at the start if there is none. */
  readonly focus: number;
  private readonly causes: Uint8Array;
  private readonly remarks: ReadonlyMap<TraceEvent, string>;
  private readonly troubledMessages = new Set<number | undefined>();

  constructor(readonly trace: Trace) {
    const { events, failure, command } = trace;
    if (events.length > MAX_VIEWED_EVENTS) {
      const message = `the trace has more than the limit of ${grouped(MAX_VIEWED_EVENTS)} events`;
      throw new AnerisError({ kind: "config", message });
    }
    this.stepCount = events.length + (failure ? 1 : 0);
    this.hasFailed = failure !== undefined && !["timeout", "aborted"].includes(failure.kind);
    this.hasClock = command === "run" || command === "test";
    this.remarks = remarksOn(trace);
    this.flights = new Flights(trace, this.remarks);
    this.outages = outagesOf(events);
    this.cuts = cutsOf(events);
    this.operations = operationsOf(trace);
    this.unplaced = this.operations.find((operation) => operation.isUnplaced);
    this.nodes = this.findNodes();
    const blamed = this.unplaced ? lastStepOf(this.unplaced) : events.length;
    this.focus = !failure ? 0 : events.length - blamed > NEARBY_STEPS ? blamed : events.length;
    const origin = this.nodeAt(this.focus) ?? events.at(-1)?.node;
    this.chain = chainTo(trace, this.flights, this.hasFailed ? origin : undefined, this.focus);
    this.causes = new Uint8Array(this.stepCount).fill(1, this.hasFailed ? events.length : 0);
    if (this.hasFailed) for (const step of causesOf(trace)) this.causes[step] = 1;
    for (const { message, steps } of this.flights.all) {
      if (steps.some((step) => this.isOfNetwork(step))) this.troubledMessages.add(message);
    }
  }

  /** Gives nothing for the failure. */
  eventAt(step: number): TraceEvent | undefined {
    return this.trace.events[step];
  }

  /** The event or the failure, as far as they are alike. */
  factsAt(step: number): { node?: string; thread?: number; at?: number } {
    return this.eventAt(step) ?? this.trace.failure ?? {};
  }

  nodeAt(step: number): string | undefined {
    return this.factsAt(step).node;
  }

  /** As people see it: from 1, counting the events that the trace left out. */
  numberOf(step: number): number {
    return this.trace.omittedEvents + step + 1;
  }

  timeText(step: number): string {
    const event = this.eventAt(step);
    return event && this.hasClock ? formatDuration(event.time) : "";
  }

  /** True of every step, if nothing failed. */
  isCause(step: number): boolean {
    return this.causes[step] === 1 || this.chain.steps.has(step);
  }

  /** A fault, a preemption, or a receipt that was repeated or out of order. */
  isTurningPoint(step: number): boolean {
    const event = this.eventAt(step);
    return event !== undefined && isTurningPoint(event, this.remarks);
  }

  /** Unlike a story, a diagram needs the sends that went wrong, and the arrivals nobody read. */
  isRoutine(step: number): boolean {
    const event = this.eventAt(step);
    if (!event || !isRoutine(this.trace, event)) return false;
    if (event.type !== "send" && event.type !== "deliver") return true;
    if (event.type === "deliver" && this.flights.at[step]?.end !== step) return true;
    const { message } = event;
    const isOfCall = isRoutine(this.trace, { type: "send", message, time: 0 });
    return isOfCall && !this.troubledMessages.has(message);
  }

  /** Whether it is something that befalls a datagram on its way. */
  isOfNetwork(step: number): boolean {
    const event = this.eventAt(step);
    return event !== undefined && isOfCopy(event) && TURNING_POINTS.has(event.type);
  }

  /** Who acts; nobody, if it is the network. */
  actorAt(step: number): string {
    return this.isOfNetwork(step) ? "" : actorOf(this.factsAt(step));
  }

  /** What the actor does. */
  describe(step: number): string {
    const event = this.eventAt(step);
    if (!event) return `${this.hasFailed ? "fails" : "stops"}: ${this.trace.failure?.message}`;
    const remark = this.remarks.has(event) ? `: ${this.remarks.get(event)}` : "";
    const isBlamed = this.unplaced && lastStepOf(this.unplaced) === step;
    return describeEvent(this.trace, event) + (isBlamed ? ", which cannot be placed" : remark);
  }

  sentence(step: number): string {
    return `${this.actorAt(step)} ${this.describe(step)}`.trimStart();
  }

  private findNodes(): string[] {
    const nodes = new Set<string>();
    for (let step = 0; step < this.stepCount; step++) {
      const node = this.nodeAt(step);
      if (node !== undefined) nodes.add(node);
    }
    for (const { from, to } of this.flights.all) nodes.add(from).add(to);
    const { compare } = new Intl.Collator("en", { numeric: true });
    return [...nodes].sort(
      (a, b) => Number(b === "system") - Number(a === "system") || compare(a, b),
    );
  }
}
