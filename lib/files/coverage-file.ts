/** Which of a program's own branches ran: as data for a report, and as LCOV for other tools. */
import { resolve } from "node:path";
import { locate, type Source } from "../../interpreter/diagnostics/source.js";
import type { Branch } from "../../interpreter/ir/branches.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { Coverage } from "../../net/coverage/coverage.js";
import { writeOutput } from "./output-file.js";
import { fileError } from "./text-file.js";

const MAX_QUOTED_COLUMNS = 60;

export interface BranchCoverage {
  readonly branches: number;
  readonly covered: number;
  /** Those that never ran, without the ones inside them. */
  readonly missed: readonly {
    readonly file: string;
    readonly line: number;
    readonly text: string;
  }[];
}

interface Counted extends Branch {
  readonly hasRun: boolean;
}

function outermostMissed(branches: readonly Counted[]): BranchCoverage["missed"] {
  let end = -1;
  return branches.flatMap(({ span, hasRun }) => {
    if (hasRun || span.end <= end) return [];
    end = span.end;
    const { file, line } = locate(span);
    const [text] = span.source.text
      .slice(span.start, Math.min(span.end, span.start + MAX_QUOTED_COLUMNS))
      .split("\n");
    return { file, line, text };
  });
}

/** A line counts as run if any branch that begins on it has. Counts are 0 or 1. */
function lcovRecord(source: Source, branches: readonly Counted[]): string {
  const lines = new Map<number, boolean>();
  const decisions = new Map<Branch["of"], { readonly block: number; arms: number }>();
  const [functions, arms]: string[][] = [[], []];
  for (const { span, of, hasRun } of branches) {
    const [{ line }, count] = [locate(span), Number(hasRun)];
    lines.set(line, hasRun || lines.get(line) === true);
    const at = locate(of.span);
    if (of.kind === "lambda") {
      const name = `${of.name ?? "fun"}@${at.line}:${at.column}`;
      functions.push(`FN:${at.line},${name}`, `FNDA:${count},${name}`);
      continue;
    }
    const decision = decisions.get(of) ?? { block: decisions.size, arms: 0 };
    decisions.set(of, decision);
    arms.push(`BRDA:${line},${decision.block},${decision.arms++},${count}`);
  }
  const run = [...lines.values()].filter(Boolean).length;
  const counts = [...lines].map(([line, hasRun]) => `DA:${line},${Number(hasRun)}`);
  const rows = ["TN:", `SF:${resolve(source.name)}`, ...functions, ...arms, ...counts];
  return `${[...rows, `LF:${lines.size}`, `LH:${run}`, "end_of_record"].join("\n")}\n`;
}

/** Writes LCOV to `path`, if that is given. */
export function reportCoverage(
  { tables, core }: CompiledProgram,
  coverage: Coverage,
  path: string | undefined,
): BranchCoverage {
  const ran = coverage.of("branch");
  const all = (tables.branches?.all ?? []).map((branch, id) => ({
    ...branch,
    hasRun: ran.has(String(id)),
  }));
  const bySource = core.sources
    .map((source) => [source, all.filter(({ span }) => span.source === source)] as const)
    .filter(([, own]) => own.length > 0);
  for (const [, own] of bySource)
    own.sort((a, b) => a.span.start - b.span.start || b.span.end - a.span.end);
  try {
    if (path !== undefined)
      writeOutput(
        path,
        bySource.map(([source, own]) => lcovRecord(source, own)),
        true,
      );
  } catch (error) {
    throw fileError(`write the coverage to ${path}`, error);
  }
  return {
    branches: all.length,
    covered: all.filter(({ hasRun }) => hasRun).length,
    missed: bySource.flatMap(([, own]) => outermostMissed(own)),
  };
}
