/** What `testProgram` can be told, and what it gives back. */
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Shard } from "../../logic/testing/campaign.js";
import { MAX_JOBS, MAX_RUNS } from "../../logic/testing/limits.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { RECOVERIES, type Recovery } from "../../net/recovery/recovery.js";
import type { StopReason } from "../../net/time/pacer.js";
import type { TraceTarget } from "../files/trace-file.js";
import type { ContractOptions } from "./contract-options.js";
import { checkChoice, checkWholeNumber, refuseOption } from "./option-checks.js";
import { checkOptions } from "./run-options.js";
import type { ProgramOptions } from "../program/program.js";

export interface TestProgress {
  readonly phase: "running" | "shrinking";
  readonly runs: number;
  /** How much of the campaign is done, from 0 to 1. */
  readonly share: number;
}

export interface TestOptions extends ProgramOptions, ContractOptions {
  /** By default a new one, which the result gives. */
  readonly seed?: number;
  /** Over all shards. By default, about ten seconds' worth. */
  readonly runs?: number;
  /** By default each run mixes its own; `false` leaves only scheduling. */
  readonly faults?: FaultPlan | false;
  /** A crashed node resumes from its last commit, starts afresh (the default), or stays down. */
  readonly recovery?: Recovery;
  /** Faults stop at some point, and the `wait_for` nodes must then finish. */
  readonly liveness?: boolean;
  /** Threads to use; by default one for each core. It never changes the result. */
  readonly jobs?: number;
  /** Makes only every `count`th run, beginning with the `index`th. */
  readonly shard?: Shard;
  /** The bounds of each run. By default the first runs settle the steps, and the time is a week. */
  readonly maxSteps?: number;
  readonly maxTimeMs?: number;
  /** The most that a sleep or a timeout is late by. By default all are punctual. */
  readonly timerLagMs?: number;
  /** The ip of a one-node program. */
  readonly ip?: string;
  /** Saves a failure's trace at this path or, if `true`, under `.aneris/`. */
  readonly trace?: TraceTarget;
  /** Each ends the campaign, whose verdict is then "unknown" unless a run has failed. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: TestProgress) => void;
}

/** How many of each kind of departure from the undisturbed run a failure needs. */
export interface FailureSize {
  readonly faults: number;
  /** Preemptions and late timers. */
  readonly switches: number;
  /** Results of `rand` other than 0. */
  readonly draws: number;
}

export type TestResult = {
  readonly seed: number;
  readonly runs: number;
  readonly completed: number;
  /** Runs that ended with threads waiting for datagrams that will never come. */
  readonly waiting: number;
  /** Runs that reached their bound of steps or time. */
  readonly cutOff: number;
  /** Datagrams, over all runs. */
  readonly delivered: number;
  /** The names given to `sometimes` that no run made true. */
  readonly unreached: readonly string[];
  readonly warnings: readonly string[];
} & (
  | {
      readonly verdict: "ok";
      /** It ended early, because its runs had stopped showing anything new. */
      readonly saturated: boolean;
    }
  | { readonly verdict: "unknown"; readonly reason: StopReason }
  | {
      readonly verdict: "failed";
      readonly failure: AnerisError;
      /** The number of the first run that failed, from 1. */
      readonly run: number;
      readonly found: FailureSize;
      readonly shrunk: FailureSize;
      readonly story: readonly string[];
      /** The path of the saved trace. */
      readonly trace?: string;
    }
);

export function checkTestOptions(options: TestOptions): void {
  const { shard } = options;
  checkOptions({ ...options, faults: undefined });
  checkChoice("recovery", options.recovery, RECOVERIES);
  checkWholeNumber("runs", options.runs, 1, MAX_RUNS);
  checkWholeNumber("jobs", options.jobs, 1, MAX_JOBS);
  checkWholeNumber("maxSteps", options.maxSteps, 1);
  for (const name of ["maxTimeMs", "timerLagMs"] as const) {
    const timeMs = options[name];
    if (timeMs !== undefined && !(Number.isFinite(timeMs) && timeMs >= 0)) {
      refuseOption(name, "a number, 0 or more");
    }
  }
  if (!shard) return;
  checkWholeNumber("shard.count", shard.count ?? NaN, 1, MAX_RUNS);
  checkWholeNumber("shard.index", shard.index ?? NaN, 1, shard.count);
}
