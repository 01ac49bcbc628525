/** What `testProgram` can be told, and what it gives back. */
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_CRASHES } from "../../logic/search/limits.js";
import type { Shard } from "../../logic/testing/campaign.js";
import { MAX_JOBS, MAX_RUNS } from "../../logic/testing/limits.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { RECOVERIES, type Recovery } from "../../net/recovery/recovery.js";
import type { FaultName } from "../../net/simulation/choices.js";
import type { StopReason } from "../../net/time/pacer.js";
import type { Externals } from "../bridge/externals.js";
import type { BranchCoverage } from "../files/coverage-file.js";
import type { TraceTarget } from "../files/trace-file.js";
import type { ProgramOptions } from "../program/program.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "./contract-options.js";
import type { Kind, OptionTable } from "./declaration.js";
import {
  FAILURE_TRACE,
  IP,
  JSON_OUTPUT,
  PROGRAM_OPTIONS,
  SEED,
  STOP_OPTIONS,
} from "./general-options.js";
import {
  callback,
  duration,
  isObject,
  objectOf,
  oneOf,
  onOrOff,
  refuseText,
  wholeNumber,
} from "./kinds.js";
import { MODEL_OPTIONS, type ModelOptions } from "./model-options.js";
import { SCRIPT_OPTIONS, type ScriptOptions } from "./node-options.js";

export interface TestProgress {
  readonly phase: "running" | "shrinking";
  readonly runs: number;
  /** How much of the campaign is done, from 0 to 1. */
  readonly share: number;
}

export interface TestOptions extends ProgramOptions, ContractOptions, ModelOptions, ScriptOptions {
  /** JavaScript functions that the program can call. With any, the test runs on one thread. */
  readonly externals?: Externals;
  /** By default a new one, which the result gives. */
  readonly seed?: number;
  /** Over all shards. By default, about ten seconds' worth. */
  readonly runs?: number;
  /** In place of `runs`: tests for so long. The result's `runs` repeats that. */
  readonly durationMs?: number;
  /** Keeps each run's own mix of network faults beside those of `faults`. */
  readonly mix?: boolean;
  /** The most crashes that each run adds, at moments of its own. */
  readonly crashes?: number;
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
  /** The kinds of fault that acted in some run. */
  readonly faults: readonly FaultName[];
  readonly coverage: BranchCoverage;
  /** The number of the last run that reached a new branch, or a new shape of the labelled state. */
  readonly lastNovelRun: number;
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
      readonly verdict: "unknown";
      /** A run with scripts or externals failed, and went otherwise when it was repeated. */
      readonly reason: "nondeterministic";
      readonly run: number;
      /** How it failed, and where the two runs part. */
      readonly divergence: string;
    }
  | {
      readonly verdict: "failed";
      readonly failure: AnerisError;
      /** The number of the first run that failed, from 1. */
      readonly run: number;
      readonly found: FailureSize;
      readonly shrunk: FailureSize;
      /** False if there was no time to finish. `aneris replay --shrink` goes on. */
      readonly isFullyShrunk: boolean;
      readonly story: readonly string[];
      /** The path of the saved trace. */
      readonly trace?: string;
    }
);

/** Simulated time needs no timer, so the API sets it no limit. */
const virtualTime: Kind<number> = {
  ...duration,
  wanted: "a number, 0 or more",
  accepts: (value) => Number.isFinite(value) && Number(value) >= 0,
};

const shard: Kind<Shard> = {
  wanted: "an object with a `count`, and an `index` from 1 to that",
  fields: { index: { kind: wholeNumber(1, MAX_RUNS) }, count: { kind: wholeNumber(1, MAX_RUNS) } },
  accepts: (value) => isObject(value) && Number(value.index) <= Number(value.count),
  parse(text) {
    const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
    if (index >= 1 && index <= count && count <= MAX_RUNS) return { index, count };
    return refuseText("write it as i/n, with i from 1 to n, as in 2/4");
  },
};

export const TEST_OPTIONS: OptionTable<TestOptions> = {
  runs: {
    kind: wholeNumber(1, MAX_RUNS),
    flag: "--runs <n>",
    help: "how many (default: about ten seconds' worth)",
  },
  durationMs: {
    kind: duration,
    flag: "--duration <duration>",
    help: "test for this long, as in 5m",
  },
  liveness: {
    kind: onOrOff,
    flag: "--liveness",
    help: "faults stop at some point, and the `wait_for` nodes must then finish",
  },
  jobs: {
    kind: wholeNumber(1, MAX_JOBS),
    flag: "--jobs <n>",
    help: "threads to use (default: one a core)",
  },
  shard: {
    kind: shard,
    flag: "--shard <i/n>",
    help: "make only every nth run, beginning with the ith",
  },
  maxSteps: {
    kind: wholeNumber(1),
    flag: "--max-steps <n>",
    help: "cut a run off after this much work",
  },
  maxTimeMs: {
    kind: virtualTime,
    flag: "--max-time <duration>",
    help: "or after this much virtual time (default: 168h)",
  },
  timerLagMs: {
    kind: virtualTime,
    flag: "--timer-lag <duration>",
    help: "let sleeps and timeouts be late by up to this much",
  },
  ip: IP,
  ...SCRIPT_OPTIONS,
  externals: { kind: objectOf("functions") },
  ...PROGRAM_OPTIONS,
  seed: SEED,
  ...STOP_OPTIONS,
  trace: FAILURE_TRACE,
  ...CONTRACT_OPTIONS,
  faults: {
    kind: {
      wanted: "a fault plan or false",
      accepts: (value) => value === false || isObject(value),
    },
  },
  mix: {
    kind: onOrOff,
    flag: "--mix",
    help: "keep the seed's own mix of faults beside the fault flags",
    group: "Faults:",
  },
  crashes: {
    kind: wholeNumber(0, MAX_CRASHES),
    flag: "--crashes <n>",
    help: "add up to this many crashes and restarts to each run",
    group: "Faults:",
  },
  ...MODEL_OPTIONS,
  recovery: {
    kind: oneOf(RECOVERIES),
    flag: "--recovery <kind>",
    help: "a crashed node resumes, starts afresh (the default), or stays down",
    group: "Faults:",
  },
  onProgress: { kind: callback() },
};

/** What only the command has. */
export const TEST_FLAGS = { json: JSON_OUTPUT };
