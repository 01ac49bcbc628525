import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import type { Trace } from "../../logic/trace/format.js";
import { tellStory } from "../../logic/trace/story.js";
import { Pacer, Stopped, type StopReason } from "../../net/time/pacer.js";
import { readTraceFile, saveTrace } from "../files/trace-file.js";
import { currentProgram, type CurrentProgram } from "../replay/current-program.js";
import { REPLAYERS } from "../replay/replayers.js";
import { checkOptions } from "../options/option-checks.js";
import { REPLAY_OPTIONS, type ReplayOptions } from "../options/replay-options.js";

export type ReplayResult = {
  /** The sources that are no longer as they were recorded. */
  readonly changed: readonly string[];
  readonly warnings: readonly string[];
} & (
  | { readonly verdict: "ok"; readonly trace?: string }
  | { readonly verdict: "unknown"; readonly reason: StopReason }
  | {
      readonly verdict: "failed";
      readonly failure: AnerisError;
      /** Every event, and the failure, were just as recorded. */
      readonly exact: boolean;
      readonly story: readonly string[];
      readonly trace: string;
    }
);

function cannotReplay(path: string, { command, choices }: Trace): AnerisError {
  const why = choices
    ? `its choices are of the unknown kind ${JSON.stringify(choices.kind)}`
    : command === "linearize"
      ? "it records a history, not a program"
      : "it records a run on real UDP, whose timing cannot be repeated";
  const hint = choices ? "upgrade aneris" : "`aneris view` draws it";
  return usageError(`cannot replay ${path}: ${why}`, hint);
}

function sourceWarnings(
  { changed, isMissing }: CurrentProgram,
  trace: Trace,
  recorded: boolean,
): string[] {
  if (isMissing) return [`${trace.sources[0].name} is gone: replaying the trace's own copy of it`];
  if (changed.length === 0) return [];
  const what = recorded ? "the trace's own copy" : "the same choices on the new source";
  return [
    `the source has changed since the trace was made (${changed.join(", ")}): replaying ${what}`,
  ];
}

/** An event without its place in the source, which a new comment would move. */
function courseAt({ events, messages }: Trace, fromEnd: number): unknown {
  const event = events[events.length - fromEnd];
  const message = "message" in event ? messages[event.message ?? -1] : undefined;
  return JSON.parse(JSON.stringify({ ...event, at: undefined, message }));
}

/** Compares the events that both have kept: in a small heap, a trace keeps fewer. */
function goAlike(one: Trace, other: Trace): boolean {
  const outline = ({ events, omittedEvents, failure }: Trace): unknown => [
    omittedEvents + events.length,
    failure?.kind,
    failure?.node,
  ];
  for (let back = Math.min(one.events.length, other.events.length); back > 0; back--) {
    if (!isDeepStrictEqual(courseAt(one, back), courseAt(other, back))) return false;
  }
  return isDeepStrictEqual(outline(one), outline(other));
}

/**
 * Repeats the run that a trace of `test` or `check` records. If the source has changed, it makes
 * the same choices in the new program, so the verdict says whether that still fails.
 */
export async function replayTrace(
  path: string,
  options: ReplayOptions = {},
): Promise<ReplayResult> {
  options = checkOptions("replayTrace", REPLAY_OPTIONS, options);
  const { recorded = false, signal, timeoutMs } = options;
  const original = readTraceFile(path);
  const { command, choices } = original;
  const loadReplayer = choices && REPLAYERS.get(choices.kind);
  if (!loadReplayer || !original.program) throw cannotReplay(path, original);
  const current = currentProgram(original, original.program, path, recorded);
  const { program, changed } = current;
  const warnings = sourceWarnings(current, original, recorded);
  const replayer = await loadReplayer();
  let replayed;
  try {
    replayed = await replayer(program, current.options, choices, new Pacer(signal, timeoutMs));
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return { verdict: "unknown", reason: error.reason, changed, warnings };
  }
  const described = { ...current.options, directory: resolve(current.options.directory) };
  const { sources } = program;
  const trace = assembleTrace({ command, program: described, sources, choices, ...replayed });
  const saved = saveTrace(trace, options.trace, (warning) => warnings.push(warning));
  const exact = goAlike(trace, original);
  if (!exact && (changed.length === 0 || recorded)) {
    warnings.push(
      "the run went otherwise than recorded: the trace was edited, a schema file has changed, or another release of aneris made it",
    );
  }
  if (!replayed.failure) return { verdict: "ok", trace: saved, changed, warnings };
  const failure = new AnerisError(replayed.failure);
  const story = tellStory(trace);
  return { verdict: "failed", failure, trace: saved ?? path, exact, changed, warnings, story };
}
