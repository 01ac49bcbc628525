/** Checks a project's files in one pass; one by one, each would load all that it needs again. */
import { compile } from "../../interpreter/compiler/compile.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { loadTogether, type LoadedTogether } from "../../interpreter/modules/loader.js";
import { DiskFinder, readModuleFile, type DiskFile } from "../files/module-finder.js";
import { WeighingFinder } from "../files/weighed-load.js";
import { HOST_ARITIES } from "./program.js";

/** The files that surely compile. Each of the others must be compiled alone, to learn its error. */
export function compileTogether(
  paths: readonly string[],
  include: readonly string[] = [],
): LoadedTogether<DiskFile> | undefined {
  if (paths.length < 2) return undefined;
  try {
    const finder = new WeighingFinder(new DiskFinder(include));
    const files = paths.map((path) => finder.admit(readModuleFile(path)));
    const together = loadTogether(files, finder, HOST_ARITIES);
    compile(together.program);
    return together;
  } catch (error) {
    if (error instanceof AnerisError) return undefined;
    throw error;
  }
}
