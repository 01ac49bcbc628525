/**
 * Loads a program. A module is read when desugaring first meets its name, so a program pays only
 * for the modules it uses, and each module's steps come before those of the file that needs it.
 */
import type { Expr, Program, SequenceItem } from "../core/core.js";
import { DeclaredOrders } from "../core/declared-orders.js";
import { discard, literal } from "../core/desugar/build.js";
import type { Surroundings } from "../core/desugar/context.js";
import { DroppedCalls } from "../core/desugar/dropped-calls.js";
import { hiddenModuleAdvice } from "../core/desugar/library-hints.js";
import type { ModuleExports } from "../core/desugar/scope.js";
import { desugarFile, type DesugaredFile } from "../core/desugar/statements.js";
import type { HostArities } from "../core/primitives.js";
import { AnerisError } from "../diagnostics/diagnostic.js";
import type { Source, Span } from "../diagnostics/source.js";
import { Cursor } from "../syntax/cursor.js";
import { Nesting } from "../syntax/nesting.js";
import { parseFile } from "../syntax/statements.js";
import type { Name } from "../syntax/tree.js";
import type { ModuleFile, ModuleFinder } from "./finder.js";
import { link } from "./link.js";
import { findModuleState, findSlowForks } from "./ocaml-process.js";

/** The longest chain of modules that each need the next. */
export const MAX_IMPORT_DEPTH = 200;

export interface LoadedTogether<File> {
  /** Holds every definition of the files that loaded. It is for compiling, not for running. */
  readonly program: Program;
  readonly loaded: readonly File[];
}

function wholeFile({ source }: ModuleFile): Span {
  return { source, start: 0, end: source.text.length };
}

class Loader<File extends ModuleFile> {
  /** Words that the library asked about and that no file read by then contained. */
  readonly unmentioned = new Set<string>();
  private readonly sources: Source[] = [];
  private readonly ocamlSources = new Set<Source>();
  private readonly steps: SequenceItem[] = [];
  private readonly loaded = new Map<string, ModuleExports>();
  private readonly origins = new Map<ModuleExports, Source>();
  private readonly ownModules = new Map<string, Source>();
  /** For each file, the longest chain of modules that it needs. */
  private readonly chainLengths = new Map<string, number>();
  private readonly loading: File[] = [];
  private nesting = new Nesting();
  private readonly droppedCalls = new DroppedCalls();
  private readonly declaredOrders = new DeclaredOrders();
  private isSystem = false;

  constructor(
    private readonly finder: ModuleFinder<File>,
    private readonly hostArities: HostArities,
    private readonly mentioned: readonly string[],
  ) {}

  load(entry: File): Program {
    return this.finish(entry, this.read(entry).result, new Set([entry.source]));
  }

  loadTogether(files: readonly File[]): LoadedTogether<File> {
    const entries = new Set<Source>();
    const loaded = files.filter((file) => {
      try {
        entries.add(this.origins.get(this.import(file, wholeFile(file)))!);
        return (this.chainLengths.get(file.id) ?? 0) <= MAX_IMPORT_DEPTH;
      } catch (error) {
        if (!(error instanceof AnerisError)) throw error;
        this.loading.length = 0;
        this.nesting = new Nesting();
        return false;
      }
    });
    return { program: this.finish(files[0], literal(null, wholeFile(files[0])), entries), loaded };
  }

  private finish(entry: File, result: Expr, entries: ReadonlySet<Source>): Program {
    const body = link(this.steps, result, wholeFile(entry), entries);
    const { sources, ocamlSources, isSystem, droppedCalls } = this;
    const { notation } = entry;
    const mayForkSlowly = !isSystem && notation === "ml" && this.mentions("fork");
    return {
      body,
      sources,
      notation,
      isSystem,
      moduleState:
        isSystem && ocamlSources.size > 0
          ? findModuleState(body, sources, ocamlSources)
          : undefined,
      slowForks: mayForkSlowly ? findSlowForks(body) : new Set(),
      declaredOrders: this.declaredOrders,
      warnings: droppedCalls.warnings,
    };
  }

  mentions(word: string): boolean {
    if (this.mentioned.includes(word)) return true;
    return this.sources.some(({ bundled, text }) => !bundled && text.includes(word));
  }

  private read(file: File): DesugaredFile {
    const { source, notation } = file;
    this.sources.push(source);
    if (notation === "ml") this.ocamlSources.add(source);
    this.loading.push(file);
    const cursor = new Cursor(source, notation, this.nesting);
    const items = parseFile(cursor);
    const desugared = desugarFile(this.surroundings(file), source, items);
    this.loading.pop();
    for (const names of cursor.declaredTypes) this.declaredOrders.add(names);
    for (const step of desugared.steps) this.steps.push(step);
    return desugared;
  }

  private surroundings(file: File): Surroundings {
    return {
      notation: file.notation,
      bundled: file.source.bundled === true,
      nesting: this.nesting,
      hostArities: this.hostArities,
      droppedCalls: this.droppedCalls,
      importModule: (name) => this.importNamed(this.finder.find(name, file), name),
      importProgram: (path) => this.import(this.finder.findFile(path, file), path, false),
      hiders: () => this.hiders(),
      importBundled: (text, { source, start, end }) => {
        const name = { text, source, start, end };
        return this.import(this.finder.findBundled(name), name);
      },
      sourceOf: (module) => this.origins.get(module),
      mentions: (word) => {
        const found = this.mentions(word);
        if (!found) this.unmentioned.add(word);
        return found;
      },
      noteStart: () => {
        this.isSystem = true;
      },
    };
  }

  private hiders(): Map<string, Source> {
    return new Map([...this.ownModules].filter(([name]) => this.finder.isBundled(name)));
  }

  /** An error inside a file that hides a bundled module may mean that the file was not wanted. */
  private importNamed(file: File, name: Name): ModuleExports {
    if (!file.source.bundled) this.ownModules.set(name.text, file.source);
    try {
      return this.import(file, name);
    } catch (error) {
      if (!(error instanceof AnerisError) || this.hiders().get(name.text) !== file.source)
        throw error;
      const { diagnostic } = error;
      const note = { message: hiddenModuleAdvice(name.text, file.source), span: name };
      throw new AnerisError({ ...diagnostic, notes: [...(diagnostic.notes ?? []), note] });
    }
  }

  private import(file: File, name: Span, runsResult = true): ModuleExports {
    const exports = this.loaded.get(file.id) ?? this.readModule(file, name, runsResult);
    const { chainLengths } = this;
    const length = chainLengths.get(file.id) ?? 0;
    const importer = this.loading.at(-1)?.id;
    if (importer) chainLengths.set(importer, Math.max(length + 1, chainLengths.get(importer) ?? 0));
    return exports;
  }

  private readModule(file: File, name: Span, runsResult: boolean): ModuleExports {
    this.checkImportChain(file, name);
    this.nesting.enter(name);
    const { result, exports } = this.read(file);
    this.nesting.leave();
    if (runsResult && result.kind !== "literal") this.steps.push(discard(result));
    this.loaded.set(file.id, exports);
    this.origins.set(exports, file.source);
    return exports;
  }

  private checkImportChain(file: File, span: Span): void {
    const start = this.loading.findIndex(({ id }) => id === file.id);
    if (start >= 0) {
      const cycle = [...this.loading.slice(start), file].map(({ source }) => source.name);
      throw new AnerisError({
        kind: "module",
        message: `modules depend on each other in a cycle: ${cycle.join(" -> ")}`,
        span,
        hint: "move what they share into a module of its own",
      });
    }
    if (this.loading.length > MAX_IMPORT_DEPTH) {
      const message = `more than ${MAX_IMPORT_DEPTH} modules each need the next`;
      throw new AnerisError({ kind: "module", message, span });
    }
  }
}

export function loadProgram<File extends ModuleFile>(
  entry: File,
  finder: ModuleFinder<File>,
  hostArities: HostArities = new Map(),
): Program {
  const loader = new Loader(finder, hostArities, []);
  const program = loader.load(entry);
  // A file read late may contain a word that the library was told is absent.
  const late = [...loader.unmentioned].filter((word) => loader.mentions(word));
  return late.length === 0 ? program : new Loader(finder, hostArities, late).load(entry);
}

/** Reads each module once, however many of the files need it, and leaves out those with errors. */
export function loadTogether<File extends ModuleFile>(
  files: readonly File[],
  finder: ModuleFinder<File>,
  hostArities: HostArities,
): LoadedTogether<File> {
  return new Loader(finder, hostArities, []).loadTogether(files);
}
