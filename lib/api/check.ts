/** Searches every behaviour of a program. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import { UNCHECKED_EVENTUALLY } from "../../logic/contracts/vacuity.js";
import { findSlips } from "../../logic/lint/lint.js";
import type { SearchProgress, SearchStopReason } from "../../logic/search/budget.js";
import type { SearchCounterexample } from "../../logic/search/counterexample.js";
import type { Growth } from "../../logic/search/growth.js";
import { DEFAULT_MEMORY_MIB } from "../../logic/search/limits.js";
import type { NetworkModel } from "../../logic/search/network.js";
import { Portfolio, type Covered } from "../../logic/search/portfolio.js";
import { SEARCH_CHOICES_VERSION, type SearchChoices } from "../../logic/search/replay-choices.js";
import type { SearchSetup } from "../../logic/search/setup.js";
import type { Executor } from "../../logic/search/steps/executor.js";
import { warningsOf } from "../../logic/search/warnings.js";
import { assembleTrace } from "../../logic/trace/assemble.js";
import { tellStory } from "../../logic/trace/story.js";
import type { Recovery } from "../../net/recovery/recovery.js";
import { Pacer } from "../../net/time/pacer.js";
import { reportCoverage, type BranchCoverage } from "../files/coverage-file.js";
import { saveTrace } from "../files/trace-file.js";
import { refuseScripts, type ScriptOptions } from "../options/node-options.js";
import { checkOptions } from "../options/option-checks.js";
import { CHECK_OPTIONS, SEARCH_DEFAULTS, type CheckOptions } from "../options/search-options.js";
import { planContracts } from "../program/contract-plan.js";
import { loadWhole, type ProgramSource } from "../program/program.js";
import { replayChoices, searchedMachine } from "../replay/search-replayer.js";
import { describeProgram, type TracedProgram } from "../replay/traced-program.js";
import type { HuntedFailure } from "../workers/hunt-campaigns.js";

interface Failed {
  readonly verdict: "failed";
  readonly failure: AnerisError;
  /** Only the search itself is sure to give a shortest run. */
  readonly foundBy: "search" | "bounded search" | "random runs";
  /** How it came about, a line at a time. */
  readonly story: readonly string[];
  /** Where the trace was saved, if that was asked for. */
  readonly trace?: string;
}

/** What a verdict holds within. */
export interface CheckBounds extends Pick<
  CheckOptions,
  "crashNodes" | "maxFaults" | "maxRand" | "maxTimeMs" | "clockSkewMs" | "clockDrift"
> {
  readonly networkModel: NetworkModel;
  readonly crashes: number;
  readonly recovery: Recovery;
  /** The names given to `constraint`. */
  readonly constraints: readonly string[];
  /** The program depends on the time, and so only some instants are explored. */
  readonly hasClock: boolean;
  /** Under `maxFaults`, time has been made to pass while nodes were still answering each other. */
  readonly hasEndlessInstants?: true;
  /** Under `maxFaults`, a run ends when the `wait_for` nodes have returned. */
  readonly hasAwaitedNodes: boolean;
  readonly liveness: boolean;
}

interface Unknown {
  readonly verdict: "unknown";
  readonly reason: SearchStopReason;
  readonly covered?: Covered;
  readonly growing: readonly Growth[];
}

type Verdict = { readonly verdict: "ok" } | Failed | Unknown;

export type CheckResult = Verdict &
  SearchProgress & {
    readonly bounds: CheckBounds;
    readonly coverage: BranchCoverage;
    /** Sorted. They are all there only if the verdict is `ok`. */
    readonly outcomes?: readonly string[];
    /** The names given to `sometimes` that were true in no state found. */
    readonly unreached: readonly string[];
    /** What the verdict leaves out, and broken contracts if those only warn. */
    readonly warnings: readonly string[];
  };

/** The error comes from a run on a new machine, which also proves the counterexample real. */
function replayed(
  program: Program,
  traced: TracedProgram,
  counterexample: SearchCounterexample,
): HuntedFailure {
  const choices: SearchChoices = {
    kind: "search",
    version: SEARCH_CHOICES_VERSION,
    ...counterexample,
  };
  const { recording, failure } = replayChoices(program, traced.program, choices);
  if (!failure) throw new Error("the search found a failure that it cannot repeat");
  return { choices, recording, failure };
}

type Settings = CheckOptions & Required<Pick<CheckOptions, keyof typeof SEARCH_DEFAULTS>>;

function withDefaults(options: CheckOptions): Settings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...SEARCH_DEFAULTS, ...Object.fromEntries(given) };
}

function setupOf(program: Program, compiled: CompiledProgram, settings: Settings): SearchSetup {
  const { networkModel, recovery, maxRand, maxTimeMs, clockSkewMs, clockDrift } = settings;
  return {
    ...{ networkModel, recovery, maxTimeMs, clockSkewMs, clockDrift },
    machine: searchedMachine(program, settings),
    crashes: recovery === "checkpoint" ? 0 : settings.crashes,
    crashNodes: settings.crashNodes?.map(bytesFromText),
    outcomes: settings.outcomes ?? false,
    rand: maxRand === undefined ? undefined : { count: maxRand, exactUpTo: maxRand },
    contracts: planContracts(compiled, settings, "searched"),
  };
}

function boundsOf(settings: Settings, { assumptions, monitor, machine }: Executor): CheckBounds {
  const { networkModel, crashes, recovery, crashNodes, liveness = false } = settings;
  const { maxFaults, maxRand, maxTimeMs, clockSkewMs, clockDrift } = settings;
  return {
    ...{ networkModel, crashes, recovery, crashNodes },
    ...{ maxFaults, maxRand, maxTimeMs, clockSkewMs, clockDrift },
    constraints: [...(monitor?.contracts.constraints ?? [])],
    hasClock: assumptions.needsClock,
    ...(assumptions.hasZenoRuns && { hasEndlessInstants: true }),
    hasAwaitedNodes: machine.root.awaited.size > 0,
    liveness,
  };
}

/** Flags and contracts that had nothing to act on. */
function idleWarnings(
  options: CheckOptions,
  { machine, coverage, assumptions }: Executor,
): string[] {
  const isStarted = (ip: string): boolean => coverage.of("node").has(bytesFromText(ip));
  return [
    ...(options.crashNodes ?? [])
      .filter((ip) => !isStarted(ip))
      .map((ip) => `--crash-nodes names ${ip}, which is never started`),
    ...((options.clockSkewMs || options.clockDrift) && !assumptions.needsClock
      ? ["nothing depends on `now ()`, so wrong clocks change nothing"]
      : []),
    ...(options.liveness &&
    machine.program.core.isSystem &&
    machine.root.awaited.size === 0 &&
    !machine.program.tables.hostPrimitives.has("eventually")
      ? [
          "no node is given to `wait_for` and there is no `eventually`, so --liveness checks only that the top level returns",
        ]
      : []),
    ...(!options.liveness && machine.program.tables.hostPrimitives.has("eventually")
      ? [UNCHECKED_EVENTUALLY]
      : []),
  ];
}

/** Rejects only if the program cannot be loaded or the options are wrong. */
export async function checkProgram(
  source: ProgramSource,
  given: CheckOptions = {},
): Promise<CheckResult> {
  if ((given as ScriptOptions | null)?.nodes) refuseScripts();
  const options = withDefaults(checkOptions("checkProgram", CHECK_OPTIONS, given));
  const { maxFaults, liveness = false, timeoutMs = Infinity, onProgress } = options;
  if (options.crashNodes && !options.crashes)
    throw usageError("--crash-nodes does nothing without --crashes");
  const program = loadWhole(source, options);
  const traced = describeProgram(source, program, options);
  const deadlineMs = performance.now() + timeoutMs;
  const portfolio: Portfolio<HuntedFailure> = new Portfolio<HuntedFailure>({
    prepare: () => {
      const compiled = compile(program, { isInstrumented: true, isSearched: true });
      return { program: compiled, setup: setupOf(program, compiled, options) };
    },
    goal: { maxFaults, liveness },
    budget: {
      maxStates: options.maxStates ?? Infinity,
      deadlineMs,
      maxMemoryBytes: (options.maxMemoryMiB ?? DEFAULT_MEMORY_MIB) * 2 ** 20,
      signal: options.signal,
    },
    onProgress,
    hunt: async (signal, onFailure, effort) => {
      // Random runs would not keep to these bounds.
      const isBounded =
        maxFaults !== undefined ||
        options.maxRand !== undefined ||
        portfolio.program.tables.hostPrimitives.has("constraint");
      if (isBounded) return undefined;
      const { hunt } = await import("../workers/hunt.js");
      return hunt(
        program,
        traced,
        options,
        new Pacer(signal, deadlineMs - performance.now()),
        onFailure,
        effort,
      );
    },
  });
  const ending = await portfolio.run();
  const { main, hunted, bounded } = portfolio;
  const { executor, progress } = main;
  const counterexample = ending.verdict === "failed" ? ending.counterexample : bounded;
  const found = counterexample ? replayed(program, traced, counterexample) : hunted;
  const warnings = warningsOf(main, found ? "failed" : ending.verdict);
  const warn = (message: string): void => void warnings.push({ kind: "usage", message });
  for (const { message, span, hint } of findSlips(program))
    warnings.push({ kind: "usage", message, span, hint });
  if (!found && ending.verdict === "ok") idleWarnings(options, executor).forEach(warn);
  if (!found && executor.monitor?.contracts.constraints.size && progress.states <= 1)
    warn("a `constraint` is false from the start, so nothing was searched");
  const sometimes = [...(executor.monitor?.contracts.sometimes ?? [])];
  const facts = {
    ...progress,
    bounds: boundsOf(options, executor),
    coverage: reportCoverage(portfolio.program, executor.coverage, options.coverage),
    ...(options.outcomes && { outcomes: [...new Set([...main.outcomes].map(bytesToText))].sort() }),
    unreached: sometimes.flatMap(([name, isReached]) => (isReached ? [] : name)),
  };
  let verdict: Verdict = { verdict: "ok" };
  if (found) {
    const trace = assembleTrace({ command: "check", ...traced, ...found });
    verdict = {
      verdict: "failed",
      failure: new AnerisError(found.failure),
      foundBy: ending.verdict === "failed" ? "search" : bounded ? "bounded search" : "random runs",
      story: tellStory(trace),
      trace: saveTrace(trace, options.trace, warn),
    };
  } else if (ending.verdict === "unknown") {
    verdict = { ...ending, covered: portfolio.covered, growing: portfolio.findGrowth() };
  }
  for (const warning of warnings) options.onWarning?.(warning);
  return {
    ...verdict,
    ...facts,
    warnings: warnings.map(({ message }) => message),
  };
}
