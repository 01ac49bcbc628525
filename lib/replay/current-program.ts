/** Finds a trace's program as it is now, from whichever directory the trace is replayed. */
import { statSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { Program } from "../../interpreter/core/core.js";
import { sha256 } from "../../logic/trace/assemble.js";
import type { Trace, TraceProgram, TraceSource } from "../../logic/trace/format.js";
import { libraryOf } from "../files/module-finder.js";
import { readTextFile } from "../files/text-file.js";
import { loadSource } from "../program/program.js";
import { isScriptSource, withScripts } from "../program/with-scripts.js";
import { externalsOf, loadTraced } from "./traced-program.js";

export interface CurrentProgram {
  readonly program: Program;
  readonly options: TraceProgram;
  /** The names of the sources that differ from the trace's copies. */
  readonly changed: readonly string[];
  /** The program had a file, which is not to be found. */
  readonly isMissing: boolean;
}

/** Not a pipe or a device, which reading might never finish. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Where it was recorded; else here or by the trace, as in another checkout of the project. */
function findDirectory(entry: string, recorded: string, tracePath: string): string | undefined {
  const beside = dirname(resolve(tracePath));
  return [recorded, process.cwd(), beside, dirname(beside)].find((directory) =>
    isFile(resolve(directory, entry)),
  );
}

function hasChanged({ name, sha256: recorded }: TraceSource, directory: string): boolean {
  const path = resolve(directory, name);
  return !isFile(path) || sha256(readTextFile(path)) !== recorded;
}

/** Unless `prefersRecorded`, files that have changed are loaded as they are now. */
export function currentProgram(
  { sources }: Trace,
  recorded: TraceProgram,
  tracePath: string,
  prefersRecorded: boolean,
): CurrentProgram {
  const hasFile = recorded.path !== undefined && !recorded.path.startsWith("/dev/");
  const entry = sources[0].name;
  const scripts = recorded.nodes ? sources.filter(isScriptSource) : [];
  const anchor = hasFile ? entry : scripts[0]?.name;
  const directory = anchor && findDirectory(anchor, recorded.directory, tracePath);
  const own = hasFile ? sources.filter(({ bundled }) => !bundled) : scripts;
  const edited = directory === undefined ? [] : own.filter((each) => hasChanged(each, directory));
  const changed = edited.map(({ name }) => name);
  if (directory !== undefined && changed.length > 0 && !prefersRecorded) {
    const fromHere = (name: string): string =>
      directory === process.cwd() ? name : relative(".", resolve(directory, name)) || ".";
    const nodes =
      recorded.nodes &&
      Object.fromEntries(
        Object.entries(recorded.nodes).map(([ip, node]) => [
          ip,
          { ...node, script: fromHere(node.script) },
        ]),
      );
    const options = { ...recorded, directory: ".", include: recorded.include.map(fromHere), nodes };
    const source = hasFile ? fromHere(entry) : { ...sources[0], notation: recorded.notation };
    const names = scripts.map(({ name }) => fromHere(name)).filter(isFile);
    const program = withScripts(
      loadSource(source, options, externalsOf(recorded)),
      names.map((name) => ({ name, text: readTextFile(name) })),
      recorded.ip,
    );
    return { program, options, changed, isMissing: false };
  }
  const isMissing = hasFile && directory === undefined;
  const library = prefersRecorded || isMissing ? libraryOf(sources) : undefined;
  const program = loadTraced({ program: recorded, sources }, library);
  const upgraded = program.sources.filter(
    ({ name, text, bundled }) =>
      bundled && !sources.some((source) => source.name === name && source.text === text),
  );
  return {
    program,
    options: { ...recorded, directory: directory ?? recorded.directory },
    changed: [...changed, ...upgraded.map(({ name }) => name)],
    isMissing,
  };
}
