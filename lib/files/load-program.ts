import type { Notation, Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import {
  DiskFinder,
  notationOf,
  readModuleFile,
  type DiskFile,
  type LibraryTexts,
} from "./module-finder.js";
import { normalizeText } from "./text-file.js";
import { loadWeighed } from "./weighed-load.js";

export interface LoadOptions {
  /** Folders to search for modules, at any depth, in this order. */
  readonly include?: readonly string[];
  readonly hostArities?: HostArities;
  readonly library?: LibraryTexts;
}

function load(entry: DiskFile, { include = [], hostArities, library }: LoadOptions): Program {
  return loadWeighed(entry, new DiskFinder(include, library), hostArities);
}

/** Loads a file and the modules it uses. A name that ends in `.ml` selects that notation. */
export function loadFile(path: string, options: LoadOptions = {}): Program {
  if (/\.mli$/i.test(path)) {
    const hint = `give ${path.slice(0, -1)} instead`;
    throw usageError(`${path} is an interface, not a program`, hint);
  }
  const entry = readModuleFile(path);
  if (/^\{\s*"format":\s*"aneris-trace"/.test(entry.source.text)) {
    const hint = "give it to `aneris replay` or `aneris view`";
    throw usageError(`${path} is a trace, not a program`, hint);
  }
  return load(entry, options);
}

/** Loads text as if it were a file in `directory`, by default the working directory. */
export function loadText(
  text: string,
  options: LoadOptions & { name?: string; notation?: Notation; directory?: string } = {},
): Program {
  const { name = "<text>", directory = "." } = options;
  const notation = options.notation ?? notationOf(name);
  const source = { name, text: normalizeText(text) };
  return load({ id: "<text>", notation, source, folder: directory }, options);
}
