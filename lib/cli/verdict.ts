/** How a command that gives a verdict ends: with a report or one JSON object, and a status. */
import { counted } from "../../interpreter/diagnostics/counts.js";
import { AnerisError, exitFailure } from "../../interpreter/diagnostics/diagnostic.js";
import { printableJson } from "../../interpreter/diagnostics/render.js";
import { locate } from "../../interpreter/diagnostics/source.js";
import type { BranchCoverage } from "../files/coverage-file.js";
import { countWarnings, ExitStatus, exitStatusOf, report, say, warn } from "./terminal.js";

const STATUS = { ok: ExitStatus.fine, failed: ExitStatus.failed, unknown: ExitStatus.noVerdict };

export interface VerdictReport {
  readonly verdict: keyof typeof STATUS;
  readonly failure?: AnerisError;
  /** How the failure came about, a line at a time. */
  readonly story?: readonly string[];
  /** Where the trace was saved. */
  readonly trace?: string;
  readonly warnings?: readonly string[];
}

/** Why there is no verdict, after a subject such as "the search". */
export const STOPPED = {
  timeout: "ran out of time (raise --timeout)",
  memory: "ran out of memory (raise --max-memory, or Node's --max-old-space-size)",
  aborted: "was interrupted",
};

/** As it must be typed in a shell. */
function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function toJson({ kind, message, node, location, diagnostic }: AnerisError): object {
  const calls = diagnostic.calls?.map(({ span, times }) => ({ ...locate(span), times }));
  const { file = null, line = null } = location ?? {};
  return { kind, message, node: node ?? null, file, line, calls };
}

export function printJson<Result extends VerdictReport>(result: Result): void {
  const failure = result.failure && toJson(result.failure);
  countWarnings(result.warnings?.length ?? 0);
  process.stdout.write(`${printableJson({ ...result, failure })}\n`);
}

/** Of a single run that ended. */
export function verdictOfExit(status: number): VerdictReport {
  if (status === 0) return { verdict: "ok" };
  return { verdict: "failed", failure: new AnerisError(exitFailure(status)) };
}

/** Of a single run that did not end. An error that is no verdict on the program is thrown on. */
export function verdictOfError(error: unknown): VerdictReport & { readonly reason?: string } {
  if (!(error instanceof AnerisError)) throw error;
  const status = exitStatusOf(error.kind);
  if (status === ExitStatus.refused) throw error;
  return status === ExitStatus.failed
    ? { verdict: "failed", failure: error }
    : { verdict: "unknown", reason: error.kind };
}

/**
 * Prints the whole result as JSON, or else the failure, its story, and the lines of `summary`.
 * Gives the exit status.
 */
export function conclude(
  result: VerdictReport,
  summary: readonly string[],
  asJson = false,
): number {
  const { failure, story = [], warnings = [] } = result;
  if (asJson) {
    printJson(result);
  } else {
    warnings.forEach(warn);
    if (failure) report(failure.diagnostic);
    if (story.length > 0) say(["", ...story, ""].join("\n"));
    summary.forEach(say);
  }
  return STATUS[result.verdict];
}

export function describeUnreached(names: readonly string[]): string[] {
  return names.map((name) => `never reached: sometimes ${JSON.stringify(name)}`);
}

/** `--json` and `--coverage` have them all. */
const MAX_BRANCHES_LISTED = 8;

/** Nothing for a program without branches. */
export function describeCoverage(
  { branches, covered, missed }: BranchCoverage,
  remark = "",
): string[] {
  if (branches === 0) return [];
  const more = missed.length - MAX_BRANCHES_LISTED;
  return [
    `coverage: ${covered} of ${counted(branches, "branch", "branches")} ran (${Math.floor((100 * covered) / branches)}%)${remark}`,
    ...missed
      .slice(0, MAX_BRANCHES_LISTED)
      .map(({ file, line, text }) => `  never ran: ${file}:${line}: ${text}`),
    ...(more > 0 ? [`  and ${more} more (see --coverage FILE)`] : []),
  ];
}

export function viewAdvice(path: string | undefined): string[] {
  return path === undefined ? [] : [`draw it:   aneris view ${shellWord(path)}`];
}

/** The lines that say what to do with a saved trace. */
export function traceAdvice(path: string | undefined): string[] {
  if (path === undefined) return [];
  return [`repeat it: aneris replay ${shellWord(path)}`, ...viewAdvice(path)];
}
