/** What `checkProgram` and `aneris check` can be told. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { DEFAULT_MEMORY_MIB, MAX_CRASHES, MAX_MEMORY_MIB } from "../../logic/search/limits.js";
import { NETWORK_MODELS, type NetworkModel } from "../../logic/search/network.js";
import type { SearchProgress } from "../../logic/search/search.js";
import { RECOVERIES, type Recovery } from "../../net/recovery/recovery.js";
import type { ProgramOptions } from "../program/program.js";
import type { TraceTarget } from "../files/trace-file.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "./contract-options.js";
import type { OptionTable } from "./declaration.js";
import { callback, oneOf, onOrOff, wholeNumber } from "./kinds.js";
import {
  IP,
  JSON_OUTPUT,
  memoryLimit,
  PROGRAM_OPTIONS,
  SEED,
  STOP_OPTIONS,
  FAILURE_TRACE,
} from "./general-options.js";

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
