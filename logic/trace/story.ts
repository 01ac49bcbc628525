/**
 * Tells how a failure came about, from a trace's events alone: its causes, or as many as fit on a
 * screen, with a mark before the turning points (faults, preemptions, and receipts that were
 * repeated or out of order).
 */
import { counted, grouped } from "../../interpreter/diagnostics/counts.js";
import { describeThread } from "../../interpreter/diagnostics/render.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { formatDuration } from "../../net/time/duration.js";
import { causesOf } from "./causes.js";
import type { EventType, Trace, TraceEvent } from "./format.js";
import { chooseHighlights, messageKind } from "./highlights.js";
import { addressText, clip, describeEvent, isOfCopy, ordinal } from "./wording.js";

/** With its heading, what it leaves out and the failure, a story has at most 30 lines. */
export const MAX_STORY_STEPS = 26;

/** Of the steps that are left out, so many kinds are named. */
const MAX_KINDS_NAMED = 4;

/** A longer step is cut short; the viewer has it whole. */
const MAX_STEP_COLUMNS = 300;

const ROUTINE: ReadonlySet<EventType> = new Set(["start", "bind", "finish", "deliver"]);

export const TURNING_POINTS: ReadonlySet<EventType> = new Set([
  ...(["duplicate", "late", "damage", "drop", "partition", "heal"] as const),
  ...(["pause", "resume", "crash", "restart", "clock", "wake"] as const),
]);

/** Remote calls have events of their own, which say more than their datagrams do. */
export function isRoutine({ messages, program }: Trace, event: TraceEvent): boolean {
  // A script draws only the seed of its random numbers.
  if (event.type === "random") return Object.hasOwn(program?.nodes ?? {}, event.node ?? "");
  if (event.type === "send") return messages[event.message].dst.port === SERVICE_PORT;
  if (event.type === "write") return event.isRead === false;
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
    const overtaken =
      newest > message
        ? `after ${messages[newest].value ?? messages[newest].body}, sent later`
        : undefined;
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
    const turns = steps.slice(-3 * length);
    const repeats = turns.slice(length).every((step, index) => step === turns[index]);
    if (repeats) return last.slice(-length);
  }
  return undefined;
}

/** A datagram that is lost in a partition or at a dead node only follows from that fault. */
function isConsequence(event: TraceEvent): boolean {
  return event.type === "drop" && (event.reason === "partition" || event.reason === "crash");
}

function describeLeftOut(trace: Trace, events: readonly TraceEvent[], faultCount: number): string {
  const counts = new Map<string, number>();
  for (const event of events) {
    const kind =
      event.type === "send"
        ? `${messageKind(trace, event.message)} sent`
        : LEFT_OUT_NOUNS[event.type];
    if (kind) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  const kinds = [...counts]
    .sort(([, a], [, b]) => b - a)
    .slice(0, MAX_KINDS_NAMED)
    .map(([kind, count]) => `${grouped(count)} ${kind}`);
  if (faultCount > 0) kinds.unshift(counted(faultCount, "fault"));
  return `... ${counted(events.length + trace.omittedEvents, "more step")}${kinds.length > 0 ? `, among them ${kinds.join(", ")}` : ""}`;
}

const LEFT_OUT_NOUNS: Partial<Record<EventType, string>> = {
  random: "drawn",
  timeout: "timed out",
  drop: "lost",
};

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
  const faults = causes.filter(
    (event) => isTurn(event) && !isConsequence(event) && event.type !== "receive",
  );
  const isLong = causes.length > MAX_STORY_STEPS;
  const told = isLong
    ? causes.filter((event) => event.type !== "write" || event.changes?.length !== 0)
    : causes;
  const highlights = chooseHighlights(trace, told, faults, loop, MAX_STORY_STEPS);
  const hasClock =
    command === "run" || trace.choices?.kind === "simulation" || trace.choices?.isTimed === true;
  const describe = (event: TraceEvent): string =>
    clip(describeEvent(trace, event), MAX_STEP_COLUMNS) +
    placeText(trace, event.at) +
    (remarks.has(event) ? `: ${remarks.get(event)}` : "");
  const rows = highlights.map(({ event, cause }): Row => [
    isTurn(event) || (cause && isTurn(cause)) ? "!" : "",
    hasClock ? formatDuration(event.time) : "",
    isOfCopy(event) && event.type !== "receive" ? "" : actorOf(event),
    cause ? `${describe(cause)}, and ${describe(event)}` : describe(event),
  ]);
  const shown = new Set(highlights.flatMap(({ event, cause }) => [event, cause]));
  const leftOut = causes.filter((event) => !shown.has(event));
  if (leftOut.length + trace.omittedEvents > 0)
    rows.unshift([
      "",
      "",
      "",
      describeLeftOut(trace, leftOut, faults.filter((each) => !shown.has(each)).length),
    ]);
  if (loop) rows.push(["", "", "", "... and so on, round the same loop"]);
  rows.push(["", "", actorOf(failure), `fails${placeText(trace, failure.at)}`]);
  return ["how it happened:", ...layOut(rows)];
}
