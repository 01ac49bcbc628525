import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { CodeTable } from "../remote/codec/code-table.js";
import { FrameNames, Unplaceable } from "./frame-names.js";
import { readState, type RestoredState } from "./state-reader.js";

export interface CheckpointedProgram {
  readonly codes: CodeTable;
  readonly frames: FrameNames;
  /** Absent if there were no commits. */
  readonly restored: RestoredState | undefined;
}

function open(program: CompiledProgram, commits: readonly string[]): CheckpointedProgram {
  const codes = new CodeTable(program);
  const frames = new FrameNames(codes);
  return {
    codes,
    frames,
    restored: commits.length > 0 ? readState(codes, frames, commits) : undefined,
  };
}

/**
 * Compiles a program so that it can go on from these commits. Another release may have stopped a
 * thread at a call where this one sees no need to stop, and then every call is made such a place.
 * Throws `Malformed` or `Unplaceable`.
 */
export function compileForCommits(core: Program, commits: readonly string[]): CheckpointedProgram {
  try {
    return open(compile(core), commits);
  } catch (error) {
    if (!(error instanceof Unplaceable)) throw error;
    return open(compile(core, { optimisation: "none", stopsAtEveryCall: true }), commits);
  }
}
