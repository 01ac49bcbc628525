/**
 * Chooses what to tell of a run that is too long to tell whole. The faults and the last steps
 * always stay. Of the rest, a step is the more telling the fewer like it there are: an election
 * says more than a heartbeat. Steps that change nothing come last.
 */
import type { Trace, TraceEvent } from "./format.js";

/** The steps just before the failure. */
const DECIDING_STEPS = 3;
/** More sends or receipts of one kind at one place are folded, even if there is room. */
const MAX_ALIKE = 4;

/** A step, with the receipt or timeout that led to it if that is told on the same line. */
export interface Highlight {
  readonly event: TraceEvent;
  readonly cause?: TraceEvent;
}

/** The constructor or first word of a message. */
export function messageKind({ messages }: Trace, message: number): string {
  const { value, body } = messages[message];
  return /[A-Za-z][\w.]*/.exec(value ?? body)?.[0] ?? "datagram";
}

function kindOf(trace: Trace, event: TraceEvent): string {
  if (event.type === "write") {
    const changes = event.changes?.map(
      ({ path, value }) => path + (/^[A-Z]\w*/.exec(value)?.[0] ?? ""),
    );
    return `${event.label} ${changes}`;
  }
  return `${event.type} ${event.at} ${"message" in event && event.message !== undefined ? messageKind(trace, event.message) : ""}`;
}

function weightOf(event: TraceEvent, { failure }: Trace): number {
  switch (event.type) {
    case "note":
      return 10;
    case "write":
    case "token":
      return 1;
    case "invoke":
    case "return":
      return failure?.kind === "refinement" ? 3 : 0.1;
    case "send":
    case "receive":
    case "remote":
    case "print":
      return 0.1;
    default:
      return 0.01;
  }
}

/** For each write, the receipt or timeout of its thread that it is the first write after. */
function causesOfWrites(events: readonly TraceEvent[]): Map<TraceEvent, TraceEvent> {
  const causes = new Map<TraceEvent, TraceEvent>();
  const latest = new Map<string, TraceEvent>();
  for (const event of events) {
    const actor = `${event.thread} ${event.node}`;
    if (event.type === "receive" || event.type === "timeout") latest.set(actor, event);
    const cause = event.type === "write" && latest.get(actor);
    if (cause && latest.delete(actor)) causes.set(event, cause);
  }
  return causes;
}

/** Gives at most `room` of the events, in their order. */
export function chooseHighlights(
  trace: Trace,
  events: readonly TraceEvent[],
  faults: readonly TraceEvent[],
  ending: readonly TraceEvent[] | undefined,
  room: number,
): Highlight[] {
  if (events.length <= room && !ending) return events.map((event) => ({ event }));
  const causes = causesOfWrites(events);
  const effects = new Map([...causes].map(([write, cause]) => [cause, write]));
  const isFault = new Set(faults);
  const chosen = new Set<TraceEvent>();
  const choose = (event: TraceEvent): void => {
    if (chosen.size < room) chosen.add(isFault.has(event) ? event : (effects.get(event) ?? event));
  };
  const own = events.filter(({ node }) => node === trace.failure?.node);
  (own.length > 0 ? own : events).slice(-DECIDING_STEPS).forEach(choose);
  // If not all fit, the first faults set the scene, and the last ones bring the failure about.
  const half = Math.floor((room - (ending ? room / 2 : DECIDING_STEPS)) / 2);
  [...faults.slice(0, half), ...faults.slice(-half)].forEach(choose);
  ending?.toReversed().forEach(choose);

  const later = new Map<string, number>();
  const scored = events.toReversed().map((event, back): [number, TraceEvent] => {
    const kind = kindOf(trace, event);
    const rank = (later.get(kind) ?? 0) + 1;
    later.set(kind, rank);
    const weight = weightOf(event, trace);
    return [
      weight < 1 && rank > MAX_ALIKE ? 0 : (weight * (1.2 - back / events.length)) / rank,
      event,
    ];
  });
  if (!ending)
    for (const [score, event] of scored.sort(([a], [b]) => b - a)) if (score > 0) choose(event);
  return events.flatMap((event) => {
    const cause = causes.get(event);
    return chosen.has(event)
      ? { event, cause: cause && !chosen.has(cause) ? cause : undefined }
      : [];
  });
}
