/** Loads and analyses files as an editor has them, which may differ from what is on disk. */
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Name } from "../../interpreter/syntax/tree.js";
import type { Slip } from "../../logic/lint/finding.js";
import { Inference } from "../../logic/lint/inference.js";
import { findSlips } from "../../logic/lint/lint.js";
import { loadForAnalysis } from "../files/load-for-analysis.js";
import { DiskFinder, identity, notationOf, type DiskFile } from "../files/module-finder.js";
import { readTextFile } from "../files/text-file.js";
import { HOST_ARITIES } from "../program/program.js";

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

/** The text with the top-level item around `at` turned into spaces, so that all else keeps its place. */
function withoutItemAt(text: string, at: number): string {
  const starts = Array.from(text.matchAll(/^(?:let\b|open\b|;;)/gm), ({ index }) => index);
  const start = starts.findLast((each) => each < at) ?? 0;
  const end = starts.find((each) => each > start) ?? text.length;
  return text.slice(0, start) + text.slice(start, end).replace(/[^\n]/g, " ") + text.slice(end);
}

export class Workspace {
  /** Searched for modules, as with `-I`, and for references. */
  folders: readonly string[] = [];

  constructor(private readonly openText: (path: string) => string | undefined) {}

  finder(): OpenFileFinder {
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

  /** Gives what could be loaded, and the first error. */
  load(path: string): Pick<Analysis, "program" | "errors"> {
    const errors: Diagnostic[] = [];
    for (let text: string | undefined, repairs = 0; repairs <= MAX_REPAIRS; repairs++) {
      try {
        const entry = this.entry(path, text);
        text = entry.source.text;
        return {
          program: loadForAnalysis(entry, this.finder(), HOST_ARITIES),
          errors: errors.slice(0, 1),
        };
      } catch (error) {
        if (!(error instanceof AnerisError)) throw error;
        const { span } = errors[errors.push(error.diagnostic) - 1];
        if (text === undefined || span?.source.name !== path) break;
        text = withoutItemAt(
          text,
          span.start + Number(error.kind !== "syntax" || span.start === 0),
        );
      }
    }
    return { errors: errors.slice(0, 1) };
  }

  analyse(path: string): Analysis {
    const { program, errors } = this.load(path);
    const shapes = program && new Inference(program, false);
    const slips = program ? findSlips(program, shapes) : [];
    // A definition that was left out may be the one that makes or handles a name.
    const isLocal = ({ code }: Slip): boolean =>
      ["wrong-kind", "arguments", "unreachable", "impure-contract"].includes(code);
    return { program, shapes, errors, slips: errors.length > 0 ? slips.filter(isLocal) : slips };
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
