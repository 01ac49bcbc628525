/** Loads and analyses files as an editor has them, which may differ from what is on disk. */
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import type { Name } from "../../interpreter/syntax/tree.js";
import type { Slip } from "../../logic/lint/finding.js";
import { Inference } from "../../logic/lint/inference.js";
import { findSlips } from "../../logic/lint/lint.js";
import { loadForAnalysis } from "../files/load-for-analysis.js";
import { DiskFinder, identity, notationOf, type DiskFile } from "../files/module-finder.js";
import { readTextFile } from "../files/text-file.js";
import { HOST_ARITIES } from "../program/program.js";
import { blanked, brokenItem, withoutUnfinishedWord, type Range } from "./repairs.js";

/** References are sought in at most this many files. */
const MAX_WORKSPACE_FILES = 2000;

/** Of a file with errors, so many definitions are blanked out in turn, to analyse the rest. */
const MAX_REPAIRS = 5;

export interface Analysis {
  readonly errors: readonly Diagnostic[];
  /** These are of the file without its broken definitions. */
  readonly program?: Program;
  readonly shapes?: Inference;
  readonly slips: readonly Slip[];
}

class OpenFileFinder extends DiskFinder {
  constructor(
    include: readonly string[],
    private readonly textOf: (path: string) => string | undefined,
  ) {
    super(include);
  }

  override find(name: Name, importer: DiskFile): DiskFile {
    return this.asOpen(super.find(name, importer));
  }

  override findFile(name: Name, importer: DiskFile): DiskFile {
    return this.asOpen(super.findFile(name, importer));
  }

  asOpen(file: DiskFile): DiskFile {
    const text = file.source.bundled ? undefined : this.textOf(resolve(file.source.name));
    return text === undefined ? file : { ...file, source: { ...file.source, text } };
  }
}

export class Workspace {
  /** Searched for modules, as with `-I`, and for references. */
  folders: readonly string[] = [];

  constructor(private readonly openText: (path: string) => string | undefined) {}

  private finder(): OpenFileFinder {
    return new OpenFileFinder(this.folders, this.openText);
  }

  entry(path: string, text = this.openText(path) ?? readTextFile(path)): DiskFile {
    return {
      id: identity(path),
      notation: notationOf(path),
      source: { name: path, text },
      folder: dirname(path),
    };
  }

  /** The module that the file at `path` means by this name, if there is one. */
  module(path: string, name: string): Source | undefined {
    const entry = this.entry(path);
    try {
      return this.finder().find({ text: name, source: entry.source, start: 0, end: 0 }, entry)
        .source;
    } catch (error) {
      if (error instanceof AnerisError) return undefined;
      throw error;
    }
  }

  /** Gives what could be loaded, the first error, and the items that had to be changed. */
  load(path: string): Pick<Analysis, "program" | "errors"> & { repaired: readonly Range[] } {
    let attempt = this.attempt(path);
    const errors = attempt.error ? [attempt.error] : [];
    const repaired: Range[] = [];
    while (attempt.error?.span?.source.name === path && repaired.length < MAX_REPAIRS) {
      const { kind } = attempt.error;
      const span: Span = attempt.error.span;
      const { text } = span.source;
      const item = brokenItem(text, kind, span);
      repaired.push(item);
      attempt = this.attempt(path, withoutUnfinishedWord(text, kind, span));
      if (attempt.error && (attempt.error.span?.start ?? 0) <= item.end)
        attempt = this.attempt(path, blanked(text, item));
    }
    return { program: attempt.program, errors, repaired };
  }

  private attempt(path: string, text?: string): { program?: Program; error?: Diagnostic } {
    try {
      return { program: loadForAnalysis(this.entry(path, text), this.finder(), HOST_ARITIES) };
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      return { error: error.diagnostic };
    }
  }

  analyse(path: string): Analysis {
    const { program, errors, repaired } = this.load(path);
    const shapes = program && new Inference(program, false);
    const slips = program ? findSlips(program, shapes) : [];
    // A definition that was left out may be the one that makes or handles a name.
    const isSure = ({ code, span, hint }: Slip): boolean =>
      !repaired.some(({ start, end }) => start <= span.start && span.start < end) &&
      (["wrong-kind", "arguments", "unreachable", "impure-contract"].includes(code) ||
        (code === "never-made" && hint !== undefined));
    return { program, shapes, errors, slips: errors.length > 0 ? slips.filter(isSure) : slips };
  }

  /** The programs and modules in the folders, and beside `path`. */
  files(path: string): string[] {
    const found = new Set([path]);
    const pending = new Set([...this.folders, dirname(path)]);
    for (const folder of pending) {
      for (const entry of found.size < MAX_WORKSPACE_FILES
        ? readdirSync(folder, { withFileTypes: true })
        : []) {
        if (/^(\.|_build$|_opam$|node_modules$)/.test(entry.name)) continue;
        if (entry.isDirectory() && this.folders.length > 0) pending.add(join(folder, entry.name));
        else if (/\.(anr|ml)$/.test(entry.name)) found.add(join(folder, entry.name));
      }
    }
    return [...found];
  }
}
