/** How `test`, `check`, `replay` and `linearize` end: with a report or one JSON object, and a status. */
import type { Command } from "commander";
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { ExitStatus, report, say } from "./terminal.js";

const STATUS = { ok: ExitStatus.fine, failed: ExitStatus.failed, unknown: ExitStatus.noVerdict };

export interface Verdict {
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
  memory: "ran out of memory (raise --max-memory)",
  aborted: "was interrupted",
};

export function addTraceFlag(command: Command): Command {
  return command.option("--trace <file>", "where to save a failure's trace (default: in .aneris/)");
}

/** As it must be typed in a shell. */
function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function toJson(result: Verdict): object {
  if (!result.failure) return result;
  const { kind, message, node = null, location } = result.failure;
  const { file = null, line = null } = location ?? {};
  return { ...result, failure: { kind, message, node, file, line } };
}

/**
 * Prints the whole result as JSON, or else the failure, its story, and the lines of `summary`.
 * Gives the exit status.
 */
export function conclude(result: Verdict, summary: readonly string[], asJson = false): number {
  const { failure, story = [], warnings = [] } = result;
  if (asJson) {
    process.stdout.write(`${JSON.stringify(toJson(result))}\n`);
  } else {
    for (const message of warnings) report({ kind: "usage", message }, "warning");
    if (failure) report(failure.diagnostic);
    if (story.length > 0) say(["", ...story, ""].join("\n"));
    summary.forEach(say);
  }
  return STATUS[result.verdict];
}

export function describeUnreached(names: readonly string[]): string[] {
  return names.map((name) => `never reached: sometimes ${JSON.stringify(name)}`);
}

export function viewAdvice(path: string | undefined): string[] {
  return path === undefined ? [] : [`draw it:   aneris view ${shellWord(path)}`];
}

/** The lines that say what to do with a saved trace. */
export function traceAdvice(path: string | undefined): string[] {
  if (path === undefined) return [];
  return [`repeat it: aneris replay ${shellWord(path)}`, ...viewAdvice(path)];
}
