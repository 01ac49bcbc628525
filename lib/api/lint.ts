/** Finds slips without running anything. */
import { resolve } from "node:path";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { locate } from "../../interpreter/diagnostics/source.js";
import { loadTogether } from "../../interpreter/modules/loader.js";
import type { FindingCode, Slip } from "../../logic/lint/finding.js";
import { findSlips } from "../../logic/lint/lint.js";
import { externalArities } from "../bridge/externals.js";
import { isInLibrary, loadForAnalysis } from "../files/load-for-analysis.js";
import { DiskFinder, notationOf, readModuleFile } from "../files/module-finder.js";
import { WeighingFinder } from "../files/weighed-load.js";
import { LINT_OPTIONS, type LintOptions } from "../options/lint-options.js";
import { checkOptions } from "../options/option-checks.js";
import { HOST_ARITIES, loadSource, type ProgramSource } from "../program/program.js";

export interface Finding {
  readonly code: FindingCode;
  readonly message: string;
  readonly hint?: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface LintResult {
  readonly verdict: "ok" | "failed";
  readonly findings: readonly Finding[];
}

/** The `.ml` files of a project mostly use each other, so they are read once, together. */
function programsOf(
  sources: readonly ProgramSource[],
  { include = [], externals = {} }: LintOptions,
  onError?: (error: AnerisError) => void,
): Program[] {
  const arities = externalArities(externals);
  const load = (source: ProgramSource): Program[] => {
    try {
      if (typeof source === "string" && isInLibrary(source))
        return [loadForAnalysis(readModuleFile(source), new DiskFinder(include), HOST_ARITIES)];
      return [loadSource(source, { include }, arities)];
    } catch (error) {
      if (!onError || !(error instanceof AnerisError)) throw error;
      onError(error);
      return [];
    }
  };
  const modules = sources.filter(
    (source) => typeof source === "string" && notationOf(source) === "ml",
  ) as string[];
  const together =
    modules.length > 1
      ? loadTogether(
          modules.map((path) => readModuleFile(path)),
          new WeighingFinder(new DiskFinder(include)),
          HOST_ARITIES,
        )
      : undefined;
  const loaded = new Set<ProgramSource>(together?.loaded.map(({ source }) => source.name));
  const others = sources.filter((source) => !loaded.has(source)).flatMap(load);
  return together ? [together.program, ...others] : others;
}

/** With `onError`, a file that does not load does not stop the others. */
export function slipsIn(
  sources: readonly ProgramSource[],
  options: LintOptions,
  onError?: (error: AnerisError) => void,
): Slip[] {
  return slipsInLoaded(programsOf(sources, options, onError));
}

export function slipsInLoaded(programs: readonly Program[]): Slip[] {
  const slips = programs.flatMap((program) => findSlips(program));
  return [
    ...new Map(
      slips.map((slip) => [
        `${slip.span.start} ${slip.message} ${resolve(slip.span.source.name)}`,
        slip,
      ]),
    ).values(),
  ];
}

export function resultOf(slips: readonly Slip[]): LintResult {
  const findings = slips.map(({ code, message, hint, span }) => ({
    code,
    message,
    hint,
    ...locate(span),
  }));
  return { verdict: findings.length > 0 ? "failed" : "ok", findings };
}

/** Rejects only if a program cannot be loaded. */
export async function lintProgram(
  source: ProgramSource | readonly ProgramSource[],
  options: LintOptions = {},
): Promise<LintResult> {
  return resultOf(slipsIn([source].flat(), checkOptions("lintProgram", LINT_OPTIONS, options)));
}
