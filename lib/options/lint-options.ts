/** What `lintProgram` and `aneris lint` can be told. */
import type { OptionTable } from "./declaration.js";
import { JSON_OUTPUT, LOADING_OPTIONS } from "./general-options.js";
import { RUN_PROGRAM_OPTIONS, type RunProgramOptions } from "./run-program-options.js";

export type LintOptions = Pick<RunProgramOptions, "include" | "externals">;

export const LINT_OPTIONS: OptionTable<LintOptions> = {
  include: LOADING_OPTIONS.include,
  externals: RUN_PROGRAM_OPTIONS.externals,
};

/** What only the command has. */
export const LINT_FLAGS = { json: JSON_OUTPUT };
