import type { Source, Span } from "../../diagnostics/source.js";
import type { Nesting } from "../../syntax/nesting.js";
import type { Name, Statement } from "../../syntax/tree.js";
import type { Notation } from "../core.js";
import type { HostArities } from "../primitives.js";
import type { DroppedCalls } from "./dropped-calls.js";
import type { ModuleExports, NameScope } from "./scope.js";

/** What desugaring one file needs from the rest of the program. */
export interface Surroundings {
  readonly notation: Notation;
  readonly bundled: boolean;
  readonly nesting: Nesting;
  readonly hostArities: HostArities;
  readonly droppedCalls: DroppedCalls;
  /** Loads the module that this file means by the name. */
  importModule(name: Name): ModuleExports;
  /** The definitions of the file at this path. Its last expression is not run. */
  importProgram(path: Name): ModuleExports;
  /** Loads a bundled module, whatever modules the program has of its own. */
  importBundled(name: string, span: Span): ModuleExports;
  /** The user's files that have been loaded in place of bundled modules, by module. */
  hiders(): ReadonlyMap<string, Source>;
  /** The file of a module, unless it is a `struct`. */
  sourceOf(module: ModuleExports): Source | undefined;
  /** Whether the word occurs in any of the user's files. */
  mentions(word: string): boolean;
  noteStart(): void;
}

export interface DesugarContext extends Surroundings {
  readonly scope: NameScope;
  /** The file, which has no name here, and then each `struct` that is being desugared. */
  readonly modules: { readonly name?: string; readonly references: ReadonlySet<string> }[];
  /** The `let`s whose right-hand sides are being desugared, outermost first, to explain errors. */
  readonly defining: Extract<Statement, { kind: "let" }>[];
}
