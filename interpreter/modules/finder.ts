import type { Notation } from "../core/core.js";
import type { Source } from "../diagnostics/source.js";
import type { Name } from "../syntax/tree.js";

export interface ModuleFile {
  /** The same for every way of reaching one file, so that it is loaded once. */
  readonly id: string;
  readonly notation: Notation;
  readonly source: Source;
}

/** How the loader, which does no I/O, gets at modules. A search that finds none throws. */
export interface ModuleFinder<File extends ModuleFile> {
  find(name: Name, importer: File): File;
  /** A relative path counts from the importer's folder. */
  findFile(path: Name, importer: File): File;
  /** The bundled module of this name, whatever modules the program has of its own. */
  findBundled(name: Name): File;
  isBundled(name: string): boolean;
}
