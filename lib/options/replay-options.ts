/** What `replayTrace` and `aneris replay` can be told. */
import type { Externals } from "../bridge/externals.js";
import type { OptionTable } from "./declaration.js";
import { JSON_OUTPUT, STOP_OPTIONS } from "./general-options.js";
import { filePath, objectOf, onOrOff } from "./kinds.js";

export interface ReplayOptions {
  /** Runs the trace's own copy of the program, even if the files have changed since. */
  readonly recorded?: boolean;
  /** Goes on shrinking a failure of `aneris test`, and saves the result as a new trace. */
  readonly shrink?: boolean;
  /** Saves the trace of this run, failed or not, at this path. */
  readonly trace?: string;
  /** Those that the test was given. */
  readonly externals?: Externals;
  /** Each ends the replay with the verdict "unknown". */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

export const REPLAY_OPTIONS: OptionTable<ReplayOptions> = {
  recorded: {
    kind: onOrOff,
    flag: "--recorded",
    help: "run the trace's own copy of the program, even if the files have changed",
  },
  shrink: {
    kind: onOrOff,
    flag: "--shrink",
    help: "go on shrinking the failure, and save the result",
  },
  trace: { kind: filePath, flag: "--trace <file>", help: "save the trace of this run" },
  externals: { kind: objectOf("functions") },
  ...STOP_OPTIONS,
};

/** What only the command has. */
export const REPLAY_FLAGS = { json: JSON_OUTPUT };
