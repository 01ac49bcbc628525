/** Loads a file in order to analyse it. Unlike a program to run, it may be one of the library's own. */
import { sep } from "node:path";
import type { Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import type { ModuleFinder } from "../../interpreter/modules/finder.js";
import { identity, type DiskFile } from "./module-finder.js";
import { packagePath } from "./package-root.js";
import { loadWeighed } from "./weighed-load.js";

export function isInLibrary(path: string): boolean {
  return identity(path).startsWith(identity(packagePath("lib", "std")) + sep);
}

export function loadForAnalysis(
  entry: DiskFile,
  finder: ModuleFinder<DiskFile>,
  hostArities: HostArities,
): Program {
  if (!isInLibrary(entry.id)) return loadWeighed(entry, finder, hostArities);
  // It loads only with the library's private names in scope, but is then judged as the user's code is.
  const source = { ...entry.source, bundled: true };
  const program = loadWeighed({ ...entry, source }, finder, hostArities);
  source.bundled = false;
  return program;
}
