/** Searches every behaviour of a program. */
import { CompiledProgram } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { SearchCounterexample } from "../../logic/search/counterexample.js";
import { DEFAULT_MEMORY_MIB, MAX_CRASHES, MAX_MEMORY_MIB } from "../../logic/search/limits.js";
import { NETWORK_MODELS, type NetworkModel } from "../../logic/search/network.js";
import { warningsOf } from "../../logic/search/warnings.js";
import { SEARCH_CHOICES_VERSION, type SearchChoices } from "../../logic/search/replay-choices.js";
import { Search, type SearchProgress, type SearchStopReason } from "../../logic/search/search.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import { tellStory } from "../../logic/trace/story.js";
import { RECOVERIES, type Recovery } from "../../net/recovery/recovery.js";
import { saveTrace, type TraceTarget } from "../files/trace-file.js";
import type { ContractOptions } from "../options/contract-options.js";
import { planContracts } from "../program/contract-plan.js";
import { checkChoice, checkWholeNumber } from "../options/option-checks.js";
import { checkOptions } from "../options/run-options.js";
import { loadWhole, type ProgramOptions, type ProgramSource } from "../program/program.js";
import { replayChoices, searchedMachine } from "../replay/search-replayer.js";
import { describeProgram } from "../replay/traced-program.js";

export interface CheckOptions extends ProgramOptions, ContractOptions {
  /** The ip of a program that is one node. */
  readonly ip?: string;
  /** What the network does besides losing datagrams. By default `aneris`: duplicate and reorder. */
  readonly networkModel?: NetworkModel;
  /** The most crashes in one run; by default none. */
  readonly crashes?: number;
  /** Whether a crashed node stays down (`none`, the default), starts afresh or resumes. */
  readonly recovery?: Recovery;
  /** Lists the standard outputs of the runs that end. */
  readonly outcomes?: boolean;
  /** Reaching any of these three, or aborting `signal`, gives the verdict `unknown`. */
  readonly maxStates?: number;
  readonly timeoutMs?: number;
  readonly maxMemoryMiB?: number;
  readonly signal?: AbortSignal;
  /** Where to save a counterexample: a path, or `true` for one under `.aneris/`. */
  readonly trace?: TraceTarget;
  readonly onProgress?: (progress: SearchProgress) => void;
  /** Gets each of the result's `warnings`, with its place in the source. */
  readonly onWarning?: (warning: Diagnostic) => void;
}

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

function checkSearchOptions(options: CheckOptions): void {
  checkOptions(options);
  checkChoice("networkModel", options.networkModel, NETWORK_MODELS);
  checkChoice("recovery", options.recovery, RECOVERIES);
  checkWholeNumber("crashes", options.crashes, 0, MAX_CRASHES);
  checkWholeNumber("maxStates", options.maxStates, 1);
  checkWholeNumber("maxMemoryMiB", options.maxMemoryMiB, 1, MAX_MEMORY_MIB);
}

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
  checkSearchOptions(options);
  const { networkModel = "aneris", recovery = "none", outcomes = false } = options;
  const crashes = recovery === "checkpoint" ? 0 : (options.crashes ?? 0);
  const program = loadWhole(source, options);
  const compiled = new CompiledProgram(program);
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
