/** Finds a script's modules by Node's own rules, and the files of the user's among them. */
import type { Program } from "acorn";
import { moduleResolve } from "import-meta-resolve";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { basename, dirname, extname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { AnerisError, usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../../interpreter/diagnostics/source.js";
import { readTextFile } from "../../files/text-file.js";
import { literalSpecifiers, parseScript, type ModuleFormat } from "./syntax.js";

/** The simulator answers this name itself, whether or not the package is installed. */
export const PROBE_MODULE = "aneris/simulator";

/** Gives a real path, or the name of a built-in module with `node:` before it. */
export function resolveModule(specifier: string, from: string, format: ModuleFormat): string {
  if (specifier === PROBE_MODULE) return specifier;
  if (isBuiltin(specifier)) return specifier.replace(/^(node:)?/, "node:");
  if (format === "commonjs") return createRequire(from).resolve(specifier);
  const url = moduleResolve(specifier, pathToFileURL(from), new Set(["node", "import"]));
  return url.protocol === "node:" ? url.href : fileURLToPath(url);
}

function declaredFormat(path: string): ModuleFormat | undefined {
  if (/\.[cm]js$/.test(path)) return path.endsWith(".mjs") ? "module" : "commonjs";
  for (let folder = dirname(path); basename(folder) !== "node_modules"; folder = dirname(folder)) {
    const manifest = join(folder, "package.json");
    if (existsSync(manifest))
      return /"type"\s*:\s*"(module|commonjs)"/.test(readFileSync(manifest, "utf8"))
        ? JSON.parse(readTextFile(manifest)).type
        : undefined;
    if (folder === dirname(folder)) break;
  }
  return undefined;
}

export function parseFile(path: string, source: Source): Program {
  if (/\.[cm]?ts$/.test(path))
    throw usageError(`${source.name} is TypeScript`, "compile it, and give the JavaScript");
  try {
    return parseScript(source.text, declaredFormat(path));
  } catch (error) {
    if (!(error instanceof SyntaxError && "pos" in error)) throw error;
    const start = Number(error.pos);
    const message = error.message
      .replace(/^\w/, (c) => c.toLowerCase())
      .replace(/ \(\d+:\d+\)$/, "");
    throw new AnerisError({ kind: "syntax", message, span: { source, start, end: start + 1 } });
  }
}

/** The same file must have one name, however it was reached. */
export function realPath(directory: string, name: string): string {
  const path = resolve(directory, name);
  return existsSync(path) ? realpathSync(path) : path;
}

/** The scripts, and the files outside `node_modules` that they name by a literal relative path. */
export function findOwnScripts(entries: readonly string[]): Source[] {
  const found = new Map<string, Source>();
  const visit = (name: string): void => {
    const path = realPath(".", name);
    if (found.has(path)) return;
    const source = { name, text: readTextFile(name) };
    found.set(path, source);
    const tree = parseFile(path, source);
    for (const specifier of literalSpecifiers(tree).filter((each) => each.startsWith("."))) {
      let next: string;
      try {
        next = resolveModule(specifier, path, tree.sourceType === "module" ? "module" : "commonjs");
      } catch {
        // It may be optional. If not, the node fails at that line.
        continue;
      }
      if (/^\.[cm]?js$/.test(extname(next)) && !next.includes(`${sep}node_modules${sep}`))
        visit(relative(".", next));
    }
  };
  entries.forEach(visit);
  return [...found.values()];
}
