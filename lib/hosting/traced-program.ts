/** The program as a trace holds it. */
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Program } from "../../interpreter/core/core.js";
import type { TraceParts } from "../../logic/trace/assemble.js";
import type { ProgramOptions, ProgramSource } from "./program.js";

export type TracedProgram = Required<Pick<TraceParts, "program" | "sources">>;

export function describeProgram(
  source: ProgramSource,
  { sources, notation }: Program,
  { include = [], params = {}, args = [], ip }: ProgramOptions & { readonly ip?: string },
): TracedProgram {
  const file = source instanceof URL ? fileURLToPath(source) : source;
  const texts = Object.entries(params).map(([name, value]) => [name, String(value)]);
  return {
    sources,
    program: {
      path: typeof file === "string" ? resolve(file) : undefined,
      directory: process.cwd(),
      notation,
      include,
      params: Object.fromEntries(texts),
      args,
      ip,
    },
  };
}
