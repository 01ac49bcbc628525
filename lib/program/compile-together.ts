/** Checks a project's files in one pass; one by one, each would load all that it needs again. */
import { compile } from "../../interpreter/compiler/compile.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { loadTogether } from "../../interpreter/modules/loader.js";
import { DiskFinder, readModuleFile } from "../files/module-finder.js";
import { WeighingFinder } from "../files/weighed-load.js";
import { HOST_ARITIES } from "./program.js";

/** The paths that surely compile. Each of the others must be compiled alone, to learn its error. */
export function soundFiles(paths: readonly string[], include: readonly string[] = []): Set<string> {
  if (paths.length < 2) return new Set();
  try {
    const finder = new WeighingFinder(new DiskFinder(include));
    const files = paths.map((path) => finder.admit(readModuleFile(path)));
    const { program, loaded } = loadTogether(files, finder, HOST_ARITIES);
    compile(program);
    return new Set(loaded.map(({ source }) => source.name));
  } catch (error) {
    if (error instanceof AnerisError) return new Set();
    throw error;
  }
}
