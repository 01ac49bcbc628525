import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Optimisation } from "../../interpreter/ir/tables.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import type { Trace, TraceEvent } from "../../logic/trace/format.js";
import { tellStory } from "../../logic/trace/story.js";
import { Pacer, Stopped, type StopReason } from "../../net/time/pacer.js";
import { readTraceFile, saveTrace } from "../files/trace-file.js";
import { checkOptions } from "../options/option-checks.js";
import { REPLAY_OPTIONS, type ReplayOptions } from "../options/replay-options.js";
import { currentProgram, type CurrentProgram } from "../replay/current-program.js";
import type { Replayed, Shrinking } from "../replay/replayer.js";
import { REPLAYERS } from "../replay/replayers.js";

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
      /** With `shrink`: the faults and switches before and after, and whether it came to its end. */
      readonly shrinking?: Shrinking;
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

/** The events that every release records, without their places, which a new comment would move. */
function courseOf({ events, messages }: Trace): (() => unknown)[] {
  const isExplanatory = (event: TraceEvent): boolean =>
    event.type === "wake" || (event.type === "write" && event.isRead !== undefined);
  return events
    .filter((event) => !isExplanatory(event))
    .map((event) => () => {
      const sent = "message" in event ? messages[event.message ?? -1] : undefined;
      const message = sent && { ...sent, value: undefined };
      return JSON.parse(JSON.stringify({ ...event, at: undefined, changes: undefined, message }));
    });
}

/** Compares the events that both have kept: in a small heap, a trace keeps fewer. */
function goAlike(one: Trace, other: Trace): boolean {
  const [ones, others] = [one, other].map(courseOf);
  for (let back = Math.min(ones.length, others.length); back > 0; back--) {
    if (!isDeepStrictEqual(ones[ones.length - back](), others[others.length - back]()))
      return false;
  }
  const areWhole = one.omittedEvents + other.omittedEvents === 0;
  if (areWhole && ones.length !== others.length) return false;
  return one.failure?.kind === other.failure?.kind && one.failure?.node === other.failure?.node;
}

interface Attempt {
  readonly replayed: Replayed;
  readonly trace: Trace;
  readonly exact: boolean;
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
  const { recorded = false, shrink = false, signal, timeoutMs } = options;
  const original = readTraceFile(path);
  const { command, choices } = original;
  const loadReplayer = choices && REPLAYERS.get(choices.kind);
  if (!loadReplayer || !original.program) throw cannotReplay(path, original);
  if (shrink && choices.kind !== "simulation")
    throw usageError(`cannot shrink ${path}: a search's run is as short as it can make it`);
  const { externals = {} } = options;
  const missing = Object.keys(original.program.externals ?? {}).find(
    (name) => !Object.hasOwn(externals, name),
  );
  if (missing)
    throw usageError(
      `cannot replay ${path}: its program calls the external \`${missing}\``,
      "give the same `externals` to `replayTrace`",
    );
  const replayer = shrink
    ? (await import("../workers/test-subject.js")).shrinkSimulation
    : await loadReplayer();
  const pacer = new Pacer(signal, timeoutMs);
  const replay = async (current: CurrentProgram, optimisation?: Optimisation): Promise<Attempt> => {
    const { program } = current;
    const replayed = await replayer(
      program,
      { ...current.options, optimisation, functions: externals },
      choices,
      pacer,
    );
    const trace = assembleTrace({
      command,
      program: { ...current.options, directory: resolve(current.options.directory) },
      sources: program.sources,
      choices: replayed.choices ?? choices,
      recording: replayed.recording,
      failure: replayed.failure,
    });
    return { replayed, trace, exact: goAlike(trace, original) };
  };

  const current = currentProgram(original, original.program, path, recorded);
  const { changed } = current;
  const warnings = sourceWarnings(current, original, recorded);
  const isLibrary = (name: string): boolean =>
    current.program.sources.some((each) => each.bundled && each.name === name);
  let attempt: Attempt;
  try {
    attempt = await replay(current);
    // An earlier release spent fuel otherwise, and so may have switched threads elsewhere.
    if (!attempt.exact && !shrink && (changed.every(isLibrary) || recorded)) {
      const asRecorded = currentProgram(original, original.program, path, true);
      const second = await replay(asRecorded, "none");
      if (second.exact) attempt = second;
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return { verdict: "unknown", reason: error.reason, changed, warnings };
  }
  const { replayed, trace, exact } = attempt;
  const saved = saveTrace(
    trace,
    options.trace ?? (shrink && replayed.failure !== undefined),
    (warning) => warnings.push(warning),
  );

  if (!exact && !shrink && (changed.length === 0 || recorded)) {
    warnings.push(
      "the run went otherwise than recorded: the trace was edited, a schema file or a script's package has changed, or another release of aneris made it",
    );
  }
  if (!replayed.failure) return { verdict: "ok", trace: saved, changed, warnings };
  const failure = new AnerisError(replayed.failure);
  const story = tellStory(trace);
  return {
    verdict: "failed",
    failure,
    trace: saved ?? path,
    exact,
    changed,
    warnings,
    story,
    shrinking: replayed.shrinking,
  };
}
