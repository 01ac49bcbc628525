/** Searches every behaviour of a program. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { SearchCounterexample } from "../../logic/search/counterexample.js";
import { DEFAULT_MEMORY_MIB } from "../../logic/search/limits.js";
import { SEARCH_CHOICES_VERSION, type SearchChoices } from "../../logic/search/replay-choices.js";
import { Search, type SearchProgress, type SearchStopReason } from "../../logic/search/search.js";
import { warningsOf } from "../../logic/search/warnings.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import { tellStory } from "../../logic/trace/story.js";
import { saveTrace } from "../files/trace-file.js";
import { checkOptions } from "../options/option-checks.js";
import { CHECK_OPTIONS, SEARCH_DEFAULTS, type CheckOptions } from "../options/search-options.js";
import { planContracts } from "../program/contract-plan.js";
import { loadWhole, type ProgramSource } from "../program/program.js";
import { replayChoices, searchedMachine } from "../replay/search-replayer.js";
import { describeProgram } from "../replay/traced-program.js";

interface Failed {
  readonly verdict: "failed";
  readonly failure: AnerisError;
  /** How it came about, a line at a time. */
  readonly story: readonly string[];
  /** Where the trace was saved, if that was asked for. */
  readonly trace?: string;
}

export type CheckResult = (
  | { readonly verdict: "ok" }
  | Failed
  | { readonly verdict: "unknown"; readonly reason: SearchStopReason }
) &
  SearchProgress & {
    /** Sorted. They are all there only if the verdict is `ok`. */
    readonly outcomes?: readonly string[];
    /** The names given to `sometimes` that were true in no state found. */
    readonly unreached: readonly string[];
    /** What the verdict leaves out, and broken contracts if those only warn. */
    readonly warnings: readonly string[];
  };

/** The error comes from a run on a new machine, which also proves the counterexample real. */
function explain(
  source: ProgramSource,
  program: Program,
  options: CheckOptions,
  counterexample: SearchCounterexample,
  warnings: Diagnostic[],
): Failed {
  const choices: SearchChoices = {
    kind: "search",
    version: SEARCH_CHOICES_VERSION,
    ...counterexample,
  };
  const traced = describeProgram(source, program, options);
  const replayed = replayChoices(program, traced.program, choices);
  if (!replayed.failure) throw new Error("the search found a failure that it cannot repeat");
  const trace = assembleTrace({ command: "check", ...traced, choices, ...replayed });
  return {
    verdict: "failed",
    failure: new AnerisError(replayed.failure),
    story: tellStory(trace),
    trace: saveTrace(trace, options.trace, (message) => warnings.push({ kind: "usage", message })),
  };
}

/** Rejects only if the program cannot be loaded or the options are wrong. */
export async function checkProgram(
  source: ProgramSource,
  options: CheckOptions = {},
): Promise<CheckResult> {
  options = checkOptions("checkProgram", CHECK_OPTIONS, options);
  const {
    networkModel = SEARCH_DEFAULTS.networkModel,
    recovery = SEARCH_DEFAULTS.recovery,
    outcomes = false,
  } = options;
  const crashes = recovery === "checkpoint" ? 0 : (options.crashes ?? SEARCH_DEFAULTS.crashes);
  const program = loadWhole(source, options);
  const compiled = compile(program);
  const machine = searchedMachine(program, options);
  const contracts = planContracts(compiled, options, "searched");
  const search = new Search(
    compiled,
    { machine, networkModel, crashes, recovery, outcomes, contracts },
    {
      maxStates: options.maxStates ?? Infinity,
      timeoutMs: options.timeoutMs ?? Infinity,
      maxMemoryBytes: (options.maxMemoryMiB ?? DEFAULT_MEMORY_MIB) * 2 ** 20,
      signal: options.signal,
      onProgress: options.onProgress,
    },
  );
  const ending = await search.run();
  const warnings = warningsOf(search, ending);
  const verdict =
    ending.verdict === "failed"
      ? explain(source, program, options, ending.counterexample, warnings)
      : ending;
  for (const warning of warnings) options.onWarning?.(warning);
  return {
    ...verdict,
    ...search.progress,
    ...(outcomes && { outcomes: [...new Set([...search.outcomes].map(bytesToText))].sort() }),
    unreached: search.unreached,
    warnings: warnings.map(({ message }) => message),
  };
}
