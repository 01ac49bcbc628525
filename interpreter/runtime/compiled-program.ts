import type { Program } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";
import type { SuspensionPoint } from "../ir/ir.js";
import type { Places } from "../ir/places.js";
import type { Tables } from "../ir/tables.js";
import type { Code, Value } from "../values/value.js";
import type { Primitive } from "./primitive.js";
import type { Processor } from "./processor.js";

/** Continues a function from the frame at `words[from]`, given the result that it waited for. */
export type Resumer = (
  depth: number,
  point: number,
  result: Value,
  words: readonly Value[],
  from: number,
) => Value | undefined;

/** What the compiler makes. It never changes, so any number of machines can run it in turn. */
export interface CompiledProgram {
  readonly core: Program;
  readonly tables: Tables;
  readonly places: Places;
  readonly processor: Processor;
  /** The engine's own, by name. */
  readonly primitives: ReadonlyMap<string, Primitive>;
  /** The entries of all functions, as generated. */
  readonly javascript: string;
  code(id: number): Code;
  /** How many values follow this point's id in a frame. */
  frameSize(point: number): number;
  resumer(point: SuspensionPoint): Resumer;
  /** The program's calls among the frames of a V8 stack trace, innermost first. */
  callsIn(stackTrace: string): Span[];
}
