/** What `linearize` and `aneris linearize` can be told. */
import { KEY_CONVENTIONS, type KeyConvention } from "../../logic/histories/conventions.js";
import { DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB } from "../../logic/histories/limits.js";
import type { Budget } from "../../logic/linearizability/check.js";
import type { TraceTarget } from "../files/trace-file.js";
import type { ProgramOptions, ProgramSource } from "../program/program.js";
import type { OptionTable } from "./declaration.js";
import {
  FAILURE_TRACE,
  JSON_OUTPUT,
  LOADING_OPTIONS,
  memoryLimit,
  STOP_OPTIONS,
} from "./general-options.js";
import { anyText, callback, isObject, oneOf, onOrOff, someText } from "./kinds.js";

const MODEL_NAMES = ["register", "cas-register", "multi-register", "mutex", "kv"] as const;

export interface LinearizeOptions extends Pick<ProgramOptions, "include" | "params"> {
  /** Give either this or `spec`. */
  readonly model?: (typeof MODEL_NAMES)[number];
  /** What the object holds at first, in EDN; by default `nil`. */
  readonly initial?: string | number;
  /** Whether each value is `[key value]`. By default the history's look decides, or with a spec, it is not. */
  readonly keys?: KeyConvention;
  /** A failed `cas` without an error means that the comparison failed, and not only that nothing happened. */
  readonly strictCas?: boolean;
  readonly onProgress?: Budget["onProgress"];
  /** A program that makes a `spec`; `include` and `params` are for loading it. */
  readonly spec?: ProgramSource;
  /** How long the search may take; a minute by default. */
  readonly timeoutMs?: number;
  /** How much the search may remember; 512 by default. */
  readonly maxMemoryMiB?: number;
  /** Saves a failure's trace at this path or, if `true`, under `.aneris/`. */
  readonly trace?: TraceTarget;
  /** Ends the search with the verdict "unknown". */
  readonly signal?: AbortSignal;
}

const memory = memoryLimit(DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB);

export const LINEARIZE_OPTIONS: OptionTable<LinearizeOptions> = {
  model: {
    kind: oneOf(MODEL_NAMES),
    flag: "--model <name>",
    help: "what the operations act on",
  },
  initial: {
    kind: {
      wanted: "a value in EDN",
      accepts: (value) => someText.accepts(value) || Number.isFinite(value),
    },
    flag: "--initial <value>",
    help: "what the object holds at first (default: nil)",
  },
  keys: {
    kind: oneOf(KEY_CONVENTIONS),
    flag: "--keys <how>",
    help: "whether each value is [key value] (default: auto)",
  },
  strictCas: {
    kind: onOrOff,
    flag: "--strict-cas",
    help: "a failed cas means that the comparison failed",
  },
  onProgress: { kind: callback() },
  spec: {
    kind: {
      wanted: "a program's path or text",
      accepts: (value) =>
        someText.accepts(value) ||
        value instanceof URL ||
        (isObject(value) && anyText.accepts(value.text)),
    },
    flag: "--spec <file>",
    help: "a program that makes a `spec`, in place of a model",
  },
  maxMemoryMiB: {
    ...memory,
    kind: {
      ...memory.kind,
      wanted: `a number above 0 and at most ${MAX_MEMORY_MIB}`,
      accepts: (value) => typeof value === "number" && value > 0 && value <= MAX_MEMORY_MIB,
    },
  },
  ...LOADING_OPTIONS,
  ...STOP_OPTIONS,
  trace: FAILURE_TRACE,
};

/** What only the command has. */
export const LINEARIZE_FLAGS = { json: JSON_OUTPUT };
