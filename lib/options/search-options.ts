/** What `checkProgram` and `aneris check` can be told. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import {
  DEFAULT_MEMORY_MIB,
  MAX_CRASHES,
  MAX_FAULTS,
  MAX_MEMORY_MIB,
  MAX_RAND_BOUND,
} from "../../logic/search/limits.js";
import { NETWORK_MODELS, type NetworkModel } from "../../logic/search/network.js";
import type { CheckProgress } from "../../logic/search/portfolio.js";
import { RECOVERIES, type Recovery } from "../../net/recovery/recovery.js";
import type { TraceTarget } from "../files/trace-file.js";
import type { ProgramOptions } from "../program/program.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "./contract-options.js";
import type { OptionTable } from "./declaration.js";
import {
  FAILURE_TRACE,
  IP,
  JSON_OUTPUT,
  memoryLimit,
  PROGRAM_OPTIONS,
  SEED,
  STOP_OPTIONS,
} from "./general-options.js";
import { callback, duration, oneOf, onOrOff, wholeNumber } from "./kinds.js";
import { MODEL_OPTIONS, type ModelOptions } from "./model-options.js";

export interface CheckOptions extends ProgramOptions, ContractOptions, ModelOptions {
  /** Searches only the runs with at most this many departures from the undisturbed one. */
  readonly maxFaults?: number;
  /** Tries only this many values of each larger `rand`, the least and the greatest among them. */
  readonly maxRand?: number;
  /** Follows a run only up to this time. */
  readonly maxTimeMs?: number;
  /** Also checks that runs finish, and that each `eventually` comes to hold, once faults stop. */
  readonly liveness?: boolean;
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
  readonly onProgress?: (progress: CheckProgress) => void;
  /** Gets each of the result's `warnings`, with its place in the source. */
  readonly onWarning?: (warning: Diagnostic) => void;
}

export const SEARCH_DEFAULTS = { networkModel: "aneris", crashes: 0, recovery: "none" } as const;

export const CHECK_OPTIONS: OptionTable<CheckOptions> = {
  ...PROGRAM_OPTIONS,
  ip: IP,
  networkModel: {
    kind: oneOf(NETWORK_MODELS),
    flag: "--network-model <name>",
    help: "what the network does besides lose",
    default: SEARCH_DEFAULTS.networkModel,
  },
  crashes: {
    kind: wholeNumber(0, MAX_CRASHES),
    flag: "--crashes <n>",
    help: "the most crashes in a run",
    default: SEARCH_DEFAULTS.crashes,
  },
  recovery: {
    kind: oneOf(RECOVERIES),
    flag: "--recovery <kind>",
    help: "what becomes of a crashed node",
    default: SEARCH_DEFAULTS.recovery,
  },
  ...MODEL_OPTIONS,
  maxFaults: {
    kind: wholeNumber(0, MAX_FAULTS),
    flag: "--max-faults <k>",
    help: "search only the runs with at most this many faults",
  },
  maxRand: {
    kind: wholeNumber(1, MAX_RAND_BOUND),
    flag: "--max-rand <n>",
    help: "try only this many values of each larger `rand`",
  },
  maxTimeMs: {
    kind: duration,
    flag: "--max-time <duration>",
    help: "follow a run only up to this time",
  },
  liveness: {
    kind: onOrOff,
    flag: "--liveness",
    help: "once faults stop, the `wait_for` nodes must finish and each `eventually` hold",
  },
  outcomes: {
    kind: onOrOff,
    flag: "--outcomes",
    help: "list the distinct outputs of the runs that end",
  },
  maxStates: {
    kind: wholeNumber(1),
    flag: "--max-states <n>",
    help: "give up after this many states",
  },
  maxMemoryMiB: memoryLimit(DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB),
  ...CONTRACT_OPTIONS,
  ...STOP_OPTIONS,
  trace: FAILURE_TRACE,
  onProgress: { kind: callback() },
  onWarning: { kind: callback() },
};

/** What only the command has. */
export const CHECK_FLAGS = {
  seed: { ...SEED, help: "changes nothing: a search makes every choice" },
  json: JSON_OUTPUT,
};
