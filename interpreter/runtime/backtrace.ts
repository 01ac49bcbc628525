/** Says where a failure happened. It reads V8's stack, so running code keeps no record for it. */
import type { CallFrame, Diagnostic, Note } from "../diagnostics/diagnostic.js";
import { formatLocation, locate, type Span } from "../diagnostics/source.js";
import { PRIMITIVE_POINT } from "../ir/tables.js";
import { bytesToText } from "../values/bytes.js";
import type { CompiledProgram } from "./compiled-program.js";
import type { Processor } from "./processor.js";
import type { Thread } from "./thread.js";

/** Enough to get out of any library function that is not itself deeply recursive. */
const MAX_FRAMES_SEARCHED = 200;

/** More than a thread can have on V8's stack. */
const ALL_FRAMES = 20_000;
const MAX_CALLS_SHOWN = 12;

function nativeCalls(program: CompiledProgram, limit = MAX_FRAMES_SEARCHED): Span[] {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = limit;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return program.callsIn(String(stack));
}

/** The calls that a thread's recorded frames wait in, innermost first. */
export function* recordedCalls(program: CompiledProgram, thread: Thread): Iterable<Span> {
  const { points, sites } = program.tables;
  for (let segment = thread.stack; segment; segment = segment.below) {
    const { words } = segment;
    for (let at = segment.cursor; at < words.length;) {
      const id = words[at] as number;
      yield id <= PRIMITIVE_POINT ? sites[words[at + 1] as number] : points[id].span;
      at += 1 + program.frameSize(id);
    }
  }
}

function firstInUserCode(spans: Iterable<Span>): Span | undefined {
  for (const span of spans) if (span && !span.source.bundled) return span;
  return undefined;
}

/** The running thread's innermost call in the user's code that lies outside `callee`. */
export function callerOf(program: CompiledProgram, thread: Thread, callee: Span): Span | undefined {
  const isOutside = (span: Span): boolean =>
    span && (span.source !== callee.source || span.start < callee.start || span.end > callee.end);
  return firstInUserCode(
    [...nativeCalls(program), ...recordedCalls(program, thread)].filter(isOutside),
  );
}

/** Where a suspended thread is, in the user's own code if it is there at all. */
export function whereabouts(program: CompiledProgram, thread: Thread): Span | undefined {
  const here = thread.operation && program.tables.sites[thread.operation.site];
  if (here && !here.source.bundled) return here;
  return firstInUserCode(recordedCalls(program, thread)) ?? here;
}

/** Places a failure that no thread has raised where this suspended one is. */
export function blame(program: CompiledProgram, thread: Thread, failure: Diagnostic): Diagnostic {
  const span = whereabouts(program, thread);
  return { span, node: bytesToText(thread.node.ip), thread: thread.id, ...failure };
}

/** The user's calls, innermost first. Each place counts once, so any recursion folds. */
function userCalls(program: CompiledProgram, thread: Thread): Map<Span, number> {
  const times = new Map<Span, number>();
  for (const calls of [nativeCalls(program, ALL_FRAMES), recordedCalls(program, thread)])
    for (const span of calls)
      if (span && !span.source.bundled) times.set(span, (times.get(span) ?? 0) + 1);
  return times;
}

function isSamePlace(one: Span | undefined, other: Span | undefined): boolean {
  return one?.source === other?.source && one?.start === other?.start && one?.end === other?.end;
}

/** Adds the place, calls, node and thread. Inside the library, the place is the user's call of it. */
export function locateFailure(
  { program, thread, site }: Pick<Processor, "program" | "thread" | "site">,
  failure: Diagnostic,
): Diagnostic {
  const here = failure.span ?? program.tables.sites[site];
  const calls = userCalls(program, thread);
  const [innermost] = calls.keys();
  const caller = here?.source.bundled ? innermost : undefined;
  const place = caller ?? here;
  const outer: CallFrame[] = Array.from(calls, ([span, times]) => ({
    span,
    times: times - Number(span === innermost && isSamePlace(span, place)),
  }))
    .filter(({ times }) => times > 0)
    .slice(0, MAX_CALLS_SHOWN);
  const inside: Note[] = caller
    ? [{ message: `this happened inside the library, at ${formatLocation(locate(here))}` }]
    : [];
  return {
    node: bytesToText(thread.node.ip),
    thread: thread.id,
    ...failure,
    span: place,
    ...(outer.length > 0 && { calls: outer }),
    notes: [...inside, ...(failure.notes ?? [])],
  };
}
