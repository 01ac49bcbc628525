/** A program that has JavaScript nodes beside its own. */
import type { Program } from "../../interpreter/core/core.js";
import type { Source } from "../../interpreter/diagnostics/source.js";

/** A program's first source is its entry, whatever that is called, and modules have an extension. */
export function isScriptSource({ name }: Source, index: number): boolean {
  return index > 0 && !/\.(anr|ml)$/i.test(name);
}

/** It is a system even if it starts no node, unless it has been given an ip of its own. */
export function withScripts(
  program: Program,
  scripts: readonly Source[],
  ip: string | undefined,
): Program {
  if (scripts.length === 0) return program;
  const sources = [...program.sources, ...scripts];
  return ip === undefined
    ? { ...program, sources, isSystem: true, slowForks: new Set() }
    : { ...program, sources };
}
