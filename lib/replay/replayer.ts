import type { CompileOptions } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Recording } from "../../logic/trace/assemble.js";
import type { TraceChoices, TraceProgram } from "../../logic/trace/format.js";
import type { Pacer } from "../../net/time/pacer.js";
import type { Externals } from "../bridge/externals.js";

/** `directory` is the one from which the names of the program's sources now count, and `functions` are its externals. */
export type ReplayerOptions = TraceProgram &
  Pick<CompileOptions, "optimisation"> & { readonly functions?: Externals };

export interface Shrinking {
  readonly from: number;
  readonly to: number;
  readonly isDone: boolean;
}

export interface Replayed {
  /** These are set if the run was shrunk. */
  readonly choices?: TraceChoices;
  readonly shrinking?: Shrinking;
  readonly recording: Recording;
  /** Absent if the run did not fail this time. */
  readonly failure?: Diagnostic;
}

/**
 * Runs `program`, which may have changed since, by the choices. They come from a file: it checks
 * them first, and throws a `config` error if they are damaged.
 */
export type Replayer = (
  program: Program,
  options: ReplayerOptions,
  choices: TraceChoices,
  pacer: Pacer,
) => Replayed | Promise<Replayed>;
