/** What `runProgram` and `aneris run` take beyond the options of a node. */
import type { TrafficCounts } from "../live/network.js";
import type { OptionTable } from "./declaration.js";
import { callback, filePath, onOrOff, someText } from "./kinds.js";
import { JSON_OUTPUT } from "./general-options.js";
import { NODE_OPTIONS, type NodeOptions } from "./run-options.js";

export interface RunProgramOptions extends NodeOptions {
  /** Commits the run's state to this folder, and resumes from what is there. */
  readonly stateDir?: string;
  /** Saves a trace of the run at this path, however it ends. */
  readonly trace?: string;
  /** Hears the counts however the run ends. */
  readonly onEnd?: (traffic: TrafficCounts) => void;
}

export const RUN_PROGRAM_OPTIONS: OptionTable<RunProgramOptions> = {
  ...NODE_OPTIONS,
  stateDir: {
    kind: { ...someText, wanted: "a folder's path" },
    flag: "--state-dir <dir>",
    help: "commit the node's state here, and resume from it",
  },
  trace: {
    kind: filePath,
    flag: "--trace <file>",
    help: "save a trace of the run, for `aneris view`",
  },
  onEnd: { kind: callback() },
};

export const COMPILE_OPTIONS = { include: NODE_OPTIONS.include, externals: NODE_OPTIONS.externals };

/** What only the command has. */
export const RUN_FLAGS = {
  verbose: { kind: onOrOff, flag: "-v, --verbose", help: "show a line for each datagram" },
  dryRun: {
    kind: onOrOff,
    flag: "--dry-run",
    help: "only load and compile each file, and report its errors",
  },
  json: JSON_OUTPUT,
};
