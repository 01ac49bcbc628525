import { basename, dirname, isAbsolute, relative, resolve } from "node:path";
import type { Notation } from "../../interpreter/core/core.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import type { Name } from "../../interpreter/syntax/tree.js";
import { DiskFinder, notationOf, type DiskFile, type LibraryTexts } from "./module-finder.js";

/** No folder has this name, so the disk is searched only for the bundled library. */
const NOWHERE = "";

export function recordedFile({ name, text }: Source, notation?: Notation): DiskFile {
  return {
    id: `recorded ${name}`,
    notation: notation ?? notationOf(name),
    source: { name, text },
    folder: NOWHERE,
  };
}

function moduleName({ source }: DiskFile): string {
  const stem = basename(source.name).replace(/\.(anr|ml)$/i, "");
  return stem.charAt(0).toUpperCase() + stem.slice(1);
}

/** Finds modules among files that were read earlier, by the rules that found them on disk. */
export class RecordedFinder extends DiskFinder {
  private readonly recorded: readonly DiskFile[];

  constructor(
    sources: readonly Source[],
    private readonly folders: readonly string[],
    library?: LibraryTexts,
  ) {
    super([], library);
    this.recorded = sources.filter(({ bundled }) => !bundled).map((each) => recordedFile(each));
  }

  override findFile(name: Name, importer: DiskFile): DiskFile {
    const path = resolve(dirname(importer.source.name), name.text);
    return (
      this.recorded.find(({ source }) => resolve(source.name) === path) ??
      super.findFile(name, importer)
    );
  }

  override find(name: Name, importer: DiskFile): DiskFile {
    if (importer.source.bundled || name.text === "Ast") return super.find(name, importer);
    const named = this.recorded.filter(
      (file) => moduleName(file) === name.text && file.id !== importer.id,
    );
    const folderOf = ({ source }: DiskFile): string => resolve(dirname(source.name));
    const under = (folder: string): DiskFile[] =>
      named.filter((file) => {
        const path = relative(folder, folderOf(file));
        return !path.startsWith("..") && !isAbsolute(path);
      });
    const beside = named.filter((file) => folderOf(file) === folderOf(importer));
    return [...beside, ...this.folders.flatMap(under)][0] ?? super.find(name, importer);
  }
}
