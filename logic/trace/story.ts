/**
 * Tells how a failure came about, from a trace's events alone. Of the failure's causes it keeps
 * the turning points (faults, preemptions, and receipts that were repeated or out of order), the
 * sends that those concern, and as many of the last events as still fit on a screen.
 */
import { describeThread } from "../../interpreter/diagnostics/render.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatDuration } from "../../net/time/duration.js";
import { counted } from "../../interpreter/diagnostics/counts.js";
import { causesOf } from "./causes.js";
import type { EventType, Trace, TraceEvent } from "./format.js";
import { addressText, describeEvent, isOfCopy, ordinal } from "./wording.js";

export const MAX_STORY_STEPS = 30;

/** Of those, the most that turning points may take. */
const MAX_TURNING_POINTS = 10;

const ROUTINE: ReadonlySet<EventType> = new Set(["start", "bind", "finish", "deliver"]);

export const TURNING_POINTS: ReadonlySet<EventType> = new Set([
  ...(["duplicate", "late", "damage", "drop", "partition", "heal"] as const),
  ...(["pause", "resume", "crash", "restart", "clock"] as const),
]);

/** Remote calls have events of their own, which say more than their datagrams do. */
export function isRoutine({ messages }: Trace, event: TraceEvent): boolean {
  if (event.type === "send") return messages[event.message].dst.port === SERVICE_PORT;
  return ROUTINE.has(event.type);
}

/** Says what is odd about a receipt, by the receipts before it. */
export function remarksOn({ events, messages }: Trace): Map<TraceEvent, string> {
  const remarks = new Map<TraceEvent, string>();
  const receipts = new Map<number, number>();
  // Messages are numbered in the order in which they were sent.
  const newestByLink = new Map<string, number>();
  for (const event of events) {
    if (event.type !== "receive") continue;
    const { message } = event;
    const link = `${addressText(messages[message].src)} ${addressText(messages[message].dst)}`;
    const rank = (receipts.get(message) ?? 0) + 1;
    const newest = newestByLink.get(link) ?? message;
    const overtaken = newest > message ? `after ${messages[newest].body}, sent later` : undefined;
    if (rank > 1) {
      remarks.set(
        event,
        `the ${ordinal(rank)} copy of this datagram arrived ${overtaken ?? "after the first"}`,
      );
    } else if (overtaken) remarks.set(event, `it arrived ${overtaken}`);
    receipts.set(message, rank);
    newestByLink.set(link, Math.max(newest, message));
  }
  return remarks;
}

export function isTurningPoint(
  event: TraceEvent,
  remarks: ReadonlyMap<TraceEvent, string>,
): boolean {
  if (event.type === "disk") return event.action === "revert";
  if (event.type === "switch") return event.before !== undefined;
  return TURNING_POINTS.has(event.type) || remarks.has(event);
}

/** One turn of the loop that the last steps go round, if they show it at least three times. */
function lastLoop(trace: Trace, causes: readonly TraceEvent[]): TraceEvent[] | undefined {
  const last = causes.filter(({ type }) => !TURNING_POINTS.has(type)).slice(-MAX_STORY_STEPS);
  const steps = last.map((event) => `${actorOf(event)} ${event.at} ${describeEvent(trace, event)}`);
  for (let length = 1; length * 3 <= steps.length; length++) {
    const repeats = steps.slice(length).every((step, index) => step === steps[index]);
    if (repeats) return last.slice(-length);
  }
  return undefined;
}

function chooseSteps(
  causes: readonly TraceEvent[],
  isTurn: (event: TraceEvent) => boolean,
  ending: readonly TraceEvent[],
): Set<TraceEvent> {
  // The first faults set the scene, and the last ones bring the failure about.
  const turns = causes.filter(isTurn);
  const half = MAX_TURNING_POINTS / 2;
  const chosen = new Set([...turns.slice(0, half), ...turns.slice(-half)]);
  const concerned = new Set([...chosen].flatMap((event) => (isOfCopy(event) ? event.message : [])));
  for (const event of causes) {
    if (event.type === "send" && concerned.has(event.message)) chosen.add(event);
  }
  for (const event of ending.toReversed()) {
    if (chosen.size < MAX_STORY_STEPS) chosen.add(event);
  }
  return chosen;
}

export function actorOf({ node, thread }: { node?: string; thread?: number }): string {
  return node === undefined ? "" : thread ? `${node} ${describeThread(thread)}` : node;
}

export function placeText({ places, sources }: Trace, at: number | undefined): string {
  if (at === undefined) return "";
  const { source, line } = places[at];
  return source === 0
    ? ` (line ${line})`
    : ` (${sources[source].name.replace(/.*[\\/]/, "")}:${line})`;
}

type Row = readonly [mark: string, time: string, actor: string, text: string];

function layOut(rows: readonly Row[]): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column].length));
  const [timeWidth, actorWidth] = [width(1), width(2)];
  return rows.map(([mark, time, actor, text]) =>
    [mark.padEnd(1), time.padStart(timeWidth), actor.padEnd(actorWidth), text].join("  "),
  );
}

/** Gives lines of text, with `!` before the turning points; none if nothing led to the failure. */
export function tellStory(trace: Trace): string[] {
  const { events, failure, command } = trace;
  const causes = causesOf(trace)
    .map((index) => events[index])
    .filter((event) => !isRoutine(trace, event))
    // A run that never ends is not shrunk to the switches that matter.
    .filter((event) => event.type !== "switch" || event.lagMs || failure?.kind !== "liveness");
  if (!failure || causes.length === 0) return [];
  const remarks = remarksOn(trace);
  const isTurn = (event: TraceEvent): boolean => isTurningPoint(event, remarks);
  const loop = failure.kind === "liveness" ? lastLoop(trace, causes) : undefined;
  const chosen = chooseSteps(causes, isTurn, loop ?? causes.slice(-MAX_STORY_STEPS));
  const hasClock = command === "run" || command === "test";
  const rows: Row[] = [];
  let skipped = trace.omittedEvents;
  for (const event of causes) {
    if (!chosen.has(event)) {
      skipped++;
      continue;
    }
    if (skipped > 0) rows.push(["", "", "", `... ${counted(skipped, "more step")}`]);
    skipped = 0;
    const remark = remarks.has(event) ? `: ${remarks.get(event)}` : "";
    const isOfNetwork = isOfCopy(event) && event.type !== "receive";
    rows.push([
      isTurn(event) ? "!" : "",
      hasClock ? formatDuration(event.time) : "",
      isOfNetwork ? "" : actorOf(event),
      describeEvent(trace, event) + placeText(trace, event.at) + remark,
    ]);
  }
  if (loop) rows.push(["", "", "", "... and so on, round the same loop"]);
  rows.push(["", "", actorOf(failure), `fails${placeText(trace, failure.at)}`]);
  return ["how it happened:", ...layOut(rows)];
}
