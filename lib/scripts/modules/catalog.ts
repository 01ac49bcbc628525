/** The compiled form of every file that the scripts load. All nodes and runs share it. */
import type { AnyNode } from "acorn";
import { relative } from "node:path";
import { Script } from "node:vm";
import type { Source, Span } from "../../../interpreter/diagnostics/source.js";
import type { Branch, Branches } from "../../../interpreter/ir/branches.js";
import { hashText } from "../../../net/addresses/hash-text.js";
import { monotonicMs } from "../../../net/time/clock.js";
import { readTextFile } from "../../files/text-file.js";
import { instrument, type BranchNumbering, type Instrumented } from "./instrument.js";
import { parseFile, realPath, resolveModule } from "./resolution.js";
import type { ModuleFormat } from "./syntax.js";

/**
 * The functions of dependencies share so many branch numbers, by a hash. Faults can then be aimed
 * at them, though it is not known beforehand which files will be loaded.
 */
const DEPENDENCY_BRANCHES = 1024;

export interface CompiledFile extends Instrumented {
  readonly source: Source;
  readonly isOwn: boolean;
  readonly instantiate: (...parameters: unknown[]) => unknown;
}

/** A frame of V8's stack trace: its file, line and column. */
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/gm;
const WORD = /^(?:new\s+|throw\s+)?[\w$.]*/;

export class Catalog {
  /** Real time spent on reading and compiling, which is not the scripts' own. */
  loadingMs = 0;
  private readonly files = new Map<string, CompiledFile>();
  private readonly texts = new Map<string, string>();
  private readonly resolved = new Map<string, string>();
  private readonly firstDependencyBranch: number;

  constructor(
    own: readonly Source[],
    private readonly directory: string,
    branches: Branches,
  ) {
    for (const source of own) {
      const decisions = new Map<AnyNode, Branch["of"]>();
      const spanOf = ({ start, end }: AnyNode): Span => ({ source, start, end });
      this.compile(realPath(directory, source.name), source, true, (arm, of) => {
        const kind = of.type.includes("Function") ? "lambda" : "if";
        const name = "id" in of && of.id?.type === "Identifier" ? of.id.name : undefined;
        if (!decisions.has(of)) decisions.set(of, { kind, name, span: spanOf(of) });
        const shown = kind === "lambda" ? of : arm;
        return branches.add({ span: spanOf(shown), of: decisions.get(of) as Branch["of"] });
      });
    }
    this.firstDependencyBranch = branches.reserve(DEPENDENCY_BRANCHES);
  }

  resolve(specifier: string, from: string, format: ModuleFormat): string {
    const key = `${format} ${from}\0${specifier}`;
    let id = this.resolved.get(key);
    if (id === undefined) this.resolved.set(key, (id = resolveModule(specifier, from, format)));
    return id;
  }

  text(path: string): string {
    if (!this.texts.has(path)) this.texts.set(path, readTextFile(path));
    return this.texts.get(path) as string;
  }

  file(path: string): CompiledFile {
    const known = this.files.get(path);
    if (known) return known;
    const began = monotonicMs();
    const source = { name: relative(this.directory, path), text: this.text(path) };
    // A replay in another checkout must number them alike.
    const salt = parseInt(hashText(source.text).slice(0, 8), 16);
    const file = this.compile(path, source, false, (arm, of) =>
      of.type.includes("Function")
        ? this.firstDependencyBranch + (((salt + arm.start) >>> 0) % DEPENDENCY_BRANCHES)
        : undefined,
    );
    this.loadingMs += monotonicMs() - began;
    return file;
  }

  /** The places in a stack trace, innermost first: the user's own, or else the dependencies'. */
  placesIn(stack: string): Span[] {
    const frames = [...stack.matchAll(FRAME)].flatMap(([, path, line, column]) => {
      const file = this.files.get(path);
      return file ? { file, line: Number(line), column: Number(column) } : [];
    });
    const own = frames.filter(({ file }) => file.isOwn);
    return (own.length > 0 ? own : frames.slice(0, 1)).map(({ file, line, column }) => {
      let lineStart = 0;
      for (let at = 1; at < line; at++) lineStart = file.code.indexOf("\n", lineStart) + 1;
      return spanAt(file.source, file.edits.originalOffset(lineStart + column - 1));
    });
  }

  private compile(
    path: string,
    source: Source,
    isOwn: boolean,
    branchOf: BranchNumbering,
  ): CompiledFile {
    const instrumented = instrument(parseFile(path, source), source.text, branchOf);
    const instantiate = new Script(instrumented.code, { filename: path }).runInThisContext();
    const file = { ...instrumented, source, isOwn, instantiate };
    this.files.set(path, file);
    return file;
  }
}

/** The word that begins there. */
export function spanAt(source: Source, start: number): Span {
  const length = WORD.exec(source.text.slice(start, start + 80))?.[0].length || 1;
  return { source, start, end: Math.min(start + length, source.text.length) };
}
