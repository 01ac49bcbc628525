import { writeSync } from "node:fs";
import * as util from "node:util";
import type { Diagnostic, ErrorKind } from "../../interpreter/diagnostics/diagnostic.js";
import { printable, renderDiagnostic, type Palette } from "../../interpreter/diagnostics/render.js";

export const ExitStatus = { fine: 0, failed: 1, refused: 2, noVerdict: 3 } as const;

export function exitStatusOf(kind: ErrorKind): number {
  switch (kind) {
    case "syntax":
    case "name":
    case "module":
    case "usage":
    case "config":
    case "environment":
      return ExitStatus.refused;
    case "timeout":
    case "aborted":
      return ExitStatus.noVerdict;
    default:
      return ExitStatus.failed;
  }
}

/** Node has `styleText` from 20.12 on. */
function palette(): Palette | undefined {
  const { NO_COLOR, TERM } = process.env;
  if (!process.stderr.isTTY || NO_COLOR || TERM === "dumb" || !util.styleText) return undefined;
  const paint = (style: keyof Palette) => (text: string) =>
    util.styleText(style, text, { validateStream: false });
  return { red: paint("red"), cyan: paint("cyan"), bold: paint("bold"), dim: paint("dim") };
}

/** Every system writes this much ASCII to a pipe whole, or not at all. */
const SHORT_LINE = /^[ -~]{0,511}$/;

/**
 * The last line of standard output, when nothing is waiting to be written before it. Setting up
 * `process.stdout` for one short line would be a tenth of a small program's time.
 */
export function printLastLine(line: string): void {
  try {
    if (SHORT_LINE.test(line)) return void writeSync(1, `${line}\n`);
  } catch {
    // The pipe is full or closed, and the stream knows what to do about either.
  }
  process.stdout.write(`${line}\n`);
}

/** One line for the person at the terminal, on standard error. */
export function say(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

let warningCount = 0;

/** For warnings that are given in JSON, and so do not come through `report`. */
export function countWarnings(count: number): void {
  warningCount += count;
}

export function hasWarned(): boolean {
  return warningCount > 0;
}

export function report(diagnostic: Diagnostic, severity: "error" | "warning" = "error"): void {
  if (severity === "warning") countWarnings(1);
  process.stderr.write(`${renderDiagnostic(diagnostic, palette(), severity)}\n`);
}

export function warn(message: string): void {
  report({ kind: "usage", message }, "warning");
}

/** Aborts at the first SIGINT or SIGTERM, with its name as the reason; a second one kills. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => controller.abort(name));
  return controller.signal;
}
