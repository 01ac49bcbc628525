import { readdirSync, realpathSync, statSync, type Dirent, type Stats } from "node:fs";
import { join } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { fileError } from "./text-file.js";

/** Far above any source tree, and low enough that `-I /` is refused within seconds. */
const MAX_INCLUDED_ENTRIES = 200_000;

/** From the name of a module to the paths of the files that could be it. */
export type ModuleIndex = ReadonlyMap<string, readonly string[]>;

const MODULE_FILE = /^([a-z])([\w']*)\.(?:anr|ml)$/i;

/** Build output and installed packages hold copies of sources, which would all be ambiguous. */
const SKIPPED_FOLDER = /^(?:\.|_build$|_opam$|node_modules$)/;

function followLink(entry: Dirent, path: string): Dirent | Stats | undefined {
  if (!entry.isSymbolicLink()) return entry;
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** A folder that cannot be listed holds no modules that could be read. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

export function checkIncludeFolder(folder: string): void {
  try {
    readdirSync(folder);
  } catch (error) {
    throw fileError(`search the folder ${folder}`, error);
  }
}

/** The modules in a folder and, if `deep`, at any depth under it. */
export function indexModules(
  root: string,
  deep: boolean,
  maxEntries: number = MAX_INCLUDED_ENTRIES,
): ModuleIndex {
  const index = new Map<string, string[]>();
  const folders = [root];
  const seen = new Set(deep ? [realpathSync.native(root)] : []);
  let count = 0;
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      if (deep && ++count > maxEntries) throw tooManyEntries(root, maxEntries);
      const match = MODULE_FILE.exec(entry.name);
      if (!match && (!deep || entry.isFile())) continue;
      const path = join(folder, entry.name);
      const target = followLink(entry, path);
      if (match && target?.isFile()) {
        const name = match[1].toUpperCase() + match[2];
        index.set(name, [...(index.get(name) ?? []), path]);
      } else if (deep && target?.isDirectory() && !SKIPPED_FOLDER.test(entry.name)) {
        const real = realpathSync.native(path);
        if (!seen.has(real)) folders.push(path);
        seen.add(real);
      }
    }
  }
  return index;
}

function tooManyEntries(root: string, limit: number): AnerisError {
  return new AnerisError({
    kind: "module",
    message: `${root} holds more than the limit of ${limit} files and folders`,
    hint: "give `-I` the folder that holds the sources",
  });
}
