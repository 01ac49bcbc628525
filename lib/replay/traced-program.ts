/** The program as a trace holds it. */
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Program } from "../../interpreter/core/core.js";
import type { HostArities } from "../../interpreter/core/primitives.js";
import type { TraceParts } from "../../logic/trace/assemble.js";
import type { TraceProgram } from "../../logic/trace/format.js";
import type { LibraryTexts } from "../files/module-finder.js";
import { recordedFile, RecordedFinder } from "../files/recorded-finder.js";
import { loadWeighed } from "../files/weighed-load.js";
import {
  HOST_ARITIES,
  parameterTexts,
  type ProgramOptions,
  type ProgramSource,
} from "../program/program.js";
import { isScriptSource, withScripts } from "../program/with-scripts.js";

export type TracedProgram = Required<Pick<TraceParts, "program" | "sources">>;

export function describeProgram(
  source: ProgramSource,
  { sources, notation }: Program,
  options: ProgramOptions &
    Pick<TraceProgram, "ip" | "contracts" | "strict" | "recovery" | "nodes" | "waitFor">,
  arities?: ReadonlyMap<string, number>,
): TracedProgram {
  const { include = [], args = [], ip, contracts, strict, recovery, nodes, waitFor } = options;
  const file = source instanceof URL ? fileURLToPath(source) : source;
  return {
    sources,
    program: {
      path: typeof file === "string" ? resolve(file) : undefined,
      directory: process.cwd(),
      notation,
      include,
      params: parameterTexts(options),
      args,
      ip,
      contracts,
      strict,
      recovery,
      nodes,
      waitFor,
      externals: arities?.size ? Object.fromEntries(arities) : undefined,
    },
  };
}

/** Loads the program from the text that was recorded, with the bundled library as it is now or then. */
export function loadTraced({ program, sources }: TracedProgram, library?: LibraryTexts): Program {
  const entry = recordedFile(sources[0], program.notation);
  const finder = new RecordedFinder(sources, program.include, library);
  const loaded = loadWeighed(entry, finder, new Map([...HOST_ARITIES, ...externalsOf(program)]));
  return program.nodes ? withScripts(loaded, sources.filter(isScriptSource), program.ip) : loaded;
}

export function externalsOf({ externals = {} }: TraceProgram): HostArities {
  return new Map(Object.entries(externals));
}
