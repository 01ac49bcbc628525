import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import type { Notation } from "../../interpreter/core/core.js";
import { didYouMean } from "../../interpreter/core/desugar/spelling.js";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import type { ModuleFile, ModuleFinder } from "../../interpreter/modules/finder.js";
import type { Name } from "../../interpreter/syntax/tree.js";
import { checkIncludeFolder, indexModules, type ModuleIndex } from "./module-index.js";
import { packagePath } from "./package-root.js";
import { readTextFile } from "./text-file.js";

export interface DiskFile extends ModuleFile {
  /** Where its neighbours are. */
  readonly folder: string;
}

/** Texts to use in place of bundled modules, by the names that their sources have. */
export type LibraryTexts = Readonly<Record<string, string>>;

/** The public modules, their internals, the Aneris project's modules, and OCaml's. */
export const LIBRARY_FOLDERS = ["", "internal", "aneris", "ocaml"];

interface Place {
  readonly folder: string;
  readonly deep: boolean;
  readonly bundled: boolean;
}

/** A pipe such as `/dev/stdin` has no real path. */
export function identity(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

export function libraryOf(sources: readonly Source[]): LibraryTexts {
  const bundled = sources.filter((source) => source.bundled);
  return Object.fromEntries(bundled.map(({ name, text }) => [name, text]));
}

export function notationOf(path: string): Notation {
  return /\.ml$/i.test(path) ? "ml" : "anr";
}

export function readModuleFile(path: string, bundledName?: string): DiskFile {
  if (/\.v$/i.test(path)) {
    throw usageError(
      `${path} is a Coq file, which aneris cannot run`,
      "give the .ml file that it was made from; the Aneris project keeps those under ml_sources/",
    );
  }
  const text = readTextFile(path);
  const source = bundledName ? { name: bundledName, text, bundled: true } : { name: path, text };
  return { id: identity(path), notation: notationOf(path), source, folder: dirname(path) };
}

/** Finds modules on disk. It lists a folder when a search first reaches it, and only once. */
export class DiskFinder implements ModuleFinder<DiskFile> {
  private readonly indexes = new Map<string, ModuleIndex>();
  private readonly answers = new Map<string, DiskFile>();
  private readonly files = new Map<string, DiskFile>();
  private libraryRoot: string | undefined = undefined;

  constructor(
    private readonly include: readonly string[],
    private readonly pinned?: LibraryTexts,
  ) {
    include.forEach(checkIncludeFolder);
  }

  find(name: Name, importer: DiskFile): DiskFile {
    if (name.text === "Ast" || importer.source.bundled) return this.findBundled(name);
    return this.search(name, importer.id, () => this.placesFor(importer), importer.id);
  }

  findFile(name: Name, { folder }: DiskFile): DiskFile {
    const path = isAbsolute(name.text) ? name.text : join(folder, name.text);
    const id = identity(path);
    try {
      if (!this.files.has(id)) this.files.set(id, readModuleFile(path));
    } catch (error) {
      if (!(error instanceof AnerisError) || error.diagnostic.span) throw error;
      throw new AnerisError({ ...error.diagnostic, kind: "module", span: name });
    }
    return this.files.get(id)!;
  }

  findBundled(name: Name): DiskFile {
    return this.search(name, "", () => this.library());
  }

  isBundled(name: string): boolean {
    return this.library().some((place) => this.index(place).has(name));
  }

  private library(): Place[] {
    const root = (this.libraryRoot ??= packagePath("lib", "std"));
    return LIBRARY_FOLDERS.map((name) => ({
      folder: join(root, name),
      deep: false,
      bundled: true,
    }));
  }

  /** Best first. */
  private placesFor({ folder }: DiskFile): Place[] {
    const included = this.include.map((folder) => ({ folder, deep: true, bundled: false }));
    return [{ folder, deep: false, bundled: false }, ...included, ...this.library()];
  }

  private index({ folder, deep }: Place): ModuleIndex {
    const key = `${deep} ${folder}`;
    if (!this.indexes.has(key)) this.indexes.set(key, indexModules(folder, deep));
    return this.indexes.get(key)!;
  }

  /** A file never means itself: `list.anr` may build on the bundled `List`. */
  private search(name: Name, asker: string, places: () => Place[], self?: string): DiskFile {
    const key = `${name.text} ${asker}`;
    const known = this.answers.get(key);
    if (known) return known;
    for (const place of places()) {
      const pinned = place.bundled && this.findPinned(name);
      if (pinned) return pinned;
      const paths = this.index(place).get(name.text) ?? [];
      const distinct = new Map(paths.map((path) => [identity(path), path]));
      if (self !== undefined) distinct.delete(self);
      if (distinct.size > 1) throw ambiguous(name, [...distinct.values()]);
      for (const [id, path] of distinct) {
        const file = this.files.get(id) ?? this.read(path, place);
        this.files.set(id, file);
        this.answers.set(key, file);
        return file;
      }
    }
    const candidates = places().flatMap((place) => [...this.index(place).keys()]);
    throw missing(name, candidates);
  }

  private read(path: string, { bundled }: Place): DiskFile {
    if (!bundled) return readModuleFile(path);
    return readModuleFile(path, this.bundledName(path));
  }

  /** Traces and checkpoints know a module by this name, so only OCaml's have a folder in it. */
  private bundledName(path: string): string {
    const isOcaml = dirname(path) === join(this.libraryRoot!, "ocaml");
    return `std/${isOcaml ? "ocaml/" : ""}${basename(path)}`;
  }

  /** The module need no longer be on disk, and one that has appeared there since must not hide it. */
  private findPinned({ text: module }: Name): DiskFile | undefined {
    if (!this.pinned) return undefined;
    for (const { folder } of this.library()) {
      const path = join(folder, `${fileStem(module)}.anr`);
      const name = this.bundledName(path);
      const source = { name, text: this.pinned[name], bundled: true };
      if (source.text !== undefined) return { id: identity(path), notation: "anr", source, folder };
    }
    return undefined;
  }
}

function fileStem(module: string): string {
  return module[0].toLowerCase() + module.slice(1);
}

function ambiguous(name: Name, paths: string[]): AnerisError {
  return new AnerisError({
    kind: "module",
    message: `the module \`${name.text}\` is ambiguous: it could be ${paths.sort().join(" or ")}`,
    span: name,
    hint: "rename one of them, or put the right one's folder in an earlier `-I`",
  });
}

const UNBUNDLED_OCAML = /^(Arg|Bytes|Condition|Filename|Fun|Hashtbl|Int\d*|Queue|Seq|Stack|Str)$/;

function hintForMissing(name: Name, candidates: readonly string[]): string {
  if (candidates.includes(name.text)) return "a file cannot use itself; its names need no prefix";
  if (UNBUNDLED_OCAML.test(name.text)) return "only part of OCaml's library is bundled";
  const stem = fileStem(name.text);
  const advice = `put ${stem}.anr or ${stem}.ml beside this file, or name its folder with \`-I\``;
  return didYouMean(name.text, candidates) ?? advice;
}

function missing(name: Name, candidates: readonly string[]): AnerisError {
  return new AnerisError({
    kind: "module",
    message: `cannot find the module \`${name.text}\``,
    span: name,
    hint: hintForMissing(name, candidates),
  });
}
