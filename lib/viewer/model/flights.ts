/** Joins the events at the two ends of each copy of a datagram, and of each leg of a remote call. */
import type { Trace, TraceEvent } from "../../../logic/trace/format.js";
import { isOfCopy, type CopyEvent } from "../../../logic/trace/wording.js";

export type Line = "plain" | "duplicate" | "late" | "call" | "answer";

/** `open` is a flight of which the trace knows no end. */
export type FlightEnd = "arrived" | "lost" | "open";

/** `start` and `end` are steps; either is absent if it happened outside the trace. */
export interface Flight {
  readonly from: string;
  readonly to: string;
  readonly start: number | undefined;
  end: number | undefined;
  line: Line;
  ending: FlightEnd;
  /** Absent for a remote call. */
  readonly message?: number;
  /** Every step that concerns it, in order. */
  readonly steps: number[];
}

export class Flights {
  readonly all: Flight[] = [];
  /** By step. A send has that of its original. */
  readonly at: (Flight | undefined)[];
  readonly withTokens = new Set<number>();
  private readonly latest = new Map<string | number, Flight>();

  constructor(
    private readonly trace: Trace,
    remarks: ReadonlyMap<TraceEvent, string>,
  ) {
    this.at = trace.events.map((event, step) => {
      const flight = this.follow(event, step);
      flight?.steps.push(step);
      // A search has no delays, so being overtaken is all that shows a datagram to be late.
      if (flight?.line === "plain" && remarks.has(event)) flight.line = "late";
      return flight;
    });
    if (trace.command === "run") this.trustDepartures();
  }

  private follow(event: TraceEvent, step: number): Flight | undefined {
    if (event.type === "send") return this.launch(event.message, event.message, step, "plain");
    if (event.type === "remote") return this.followCall(event, step);
    if (event.type === "token" && event.message !== undefined) this.withTokens.add(event.message);
    return isOfCopy(event) ? this.followCopy(event, step) : undefined;
  }

  private followCopy({ type, message, copy }: CopyEvent, step: number): Flight {
    const key = copy === 0 ? message : `${message} ${copy}`;
    const flight =
      this.latest.get(key) ??
      this.launch(key, message, this.latest.get(message)?.start, copy ? "duplicate" : "plain");
    if (type === "late" && flight.line === "plain") flight.line = "late";
    if (type === "deliver" || type === "receive" || type === "drop") {
      flight.end = step;
      flight.ending = type === "drop" ? "lost" : "arrived";
    }
    return flight;
  }

  private followCall(event: TraceEvent & { type: "remote" }, step: number): Flight {
    const { phase, id, peer, node = peer } = event;
    const line: Line = phase === "call" || phase === "serve" ? "call" : "answer";
    const key = `${line} ${id}`;
    const blank = { start: undefined, end: undefined, line, ending: "open" as const, steps: [] };
    if (phase === "call" || phase === "reply") {
      return this.add(key, { ...blank, from: node, to: peer, start: step });
    }
    const waiting = this.latest.get(key);
    const flight =
      waiting?.ending === "open" && waiting.to === node
        ? waiting
        : this.add(key, { ...blank, from: peer, to: node });
    return Object.assign(flight, { end: step, ending: "arrived" });
  }

  private launch(
    key: string | number,
    message: number,
    start: Flight["start"],
    line: Line,
  ): Flight {
    const { src, dst } = this.trace.messages[message];
    const [from, to] = [src.ip, dst.ip];
    return this.add(key, {
      from,
      to,
      start,
      end: undefined,
      line,
      ending: "open",
      message,
      steps: [],
    });
  }

  private add(key: string | number, flight: Flight): Flight {
    this.latest.set(key, flight);
    this.all.push(flight);
    return flight;
  }

  /** A process cannot see what arrives at the nodes of another, so those arrows are drawn whole. */
  private trustDepartures(): void {
    const hosted = new Set<string | undefined>();
    for (const { node, thread } of this.trace.events) if (thread !== undefined) hosted.add(node);
    for (const flight of this.all) {
      if (flight.ending === "open" && !hosted.has(flight.to)) flight.ending = "arrived";
    }
  }
}
