/** From what a caller names to a loaded program, the same way for every command. */
import { fileURLToPath } from "node:url";
import type { Notation, Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { MachineOptions } from "../../interpreter/runtime/machine.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { CONTRACT_NAMES } from "../../logic/contracts/vocabulary.js";
import type { Parameter } from "../../net/addresses/cluster.js";
import { REMOTE_ARITIES } from "../../net/remote/primitives.js";
import { loadFile, loadText } from "../files/load-program.js";
import type { LibraryTexts } from "../files/module-finder.js";

/** A file's path, or the text of a program. */
export type ProgramSource =
  string | URL | { readonly text: string; readonly name?: string; readonly notation?: Notation };

export interface ProgramOptions {
  /** Folders to search for modules, at any depth. */
  readonly include?: readonly string[];
  /** Values for `param`. */
  readonly params?: Readonly<Record<string, Parameter>>;
  /** `Sys.argv`, after the program's name. */
  readonly args?: readonly string[];
}

/** The primitives that every program may name, beyond the engine's. */
export const HOST_ARITIES: HostArities = new Map([...CONTRACT_NAMES, ...REMOTE_ARITIES]);

/** `arities` adds to the usual host primitives, or overrides them. */
export function loadSource(
  source: ProgramSource,
  { include }: ProgramOptions,
  arities: HostArities = new Map(),
  library?: LibraryTexts,
): Program {
  const options = {
    include,
    library,
    hostArities: new Map([...HOST_ARITIES, ...arities]),
  };
  if (source instanceof URL) return loadFile(fileURLToPath(source), options);
  if (typeof source === "string") return loadFile(source, options);
  if (typeof source?.text === "string") return loadText(source.text, { ...source, ...options });
  throw usageError("give the program as a path, or as its text");
}

/** For the functions that cannot take one node out of a system, as `runProgram` can. */
export function loadWhole(
  source: ProgramSource,
  options: ProgramOptions & { readonly ip?: string },
  arities?: HostArities,
): Program {
  const program = loadSource(source, options, arities);
  if (!program.isSystem || options.ip === undefined) return program;
  throw usageError("a system is taken as a whole here, so it takes no ip", "leave out --ip");
}

/** As `--param` would give them: a list is its items with commas between. */
export function parameterTexts({ params = {} }: ProgramOptions): Record<string, string> {
  return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, String(value)]));
}

/** A machine takes bytes. */
export function machineOptions(program: Program, options: ProgramOptions): MachineOptions {
  const { args = [] } = options;
  const entries = Object.entries(parameterTexts(options));
  return {
    parameters: new Map(
      entries.map(([name, value]) => [bytesFromText(name), bytesFromText(value)]),
    ),
    argv: [program.sources[0].name, ...args].map(bytesFromText),
  };
}
