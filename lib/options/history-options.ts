/** What `linearize` and `aneris linearize` can be told. */
import { DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB } from "../../logic/histories/limits.js";
import type { ProgramOptions, ProgramSource } from "../program/program.js";
import type { TraceTarget } from "../files/trace-file.js";
import type { OptionTable } from "./declaration.js";
import { anyText, isObject, oneOf, someText } from "./kinds.js";
import {
  JSON_OUTPUT,
  LOADING_OPTIONS,
  memoryLimit,
  STOP_OPTIONS,
  FAILURE_TRACE,
} from "./general-options.js";

export interface LinearizeOptions extends Pick<ProgramOptions, "include" | "params"> {
  /** Give either this or `spec`. */
  readonly model?: "register" | "kv";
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
    kind: oneOf(["register", "kv"]),
    flag: "--model <name>",
    help: "what the operations act on",
  },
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
