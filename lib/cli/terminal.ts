import colors from "picocolors";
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

function palette(): Palette {
  const { NO_COLOR, TERM } = process.env;
  return colors.createColors(process.stderr.isTTY === true && !NO_COLOR && TERM !== "dumb");
}

/** One line for the person at the terminal, on standard error. */
export function say(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

export function report(diagnostic: Diagnostic, severity: "error" | "warning" = "error"): void {
  process.stderr.write(`${renderDiagnostic(diagnostic, palette(), severity)}\n`);
}

/** Aborts at the first SIGINT or SIGTERM, with its name as the reason; a second one kills. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => controller.abort(name));
  return controller.signal;
}
