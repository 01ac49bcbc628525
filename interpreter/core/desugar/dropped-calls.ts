/** `sendto s "x"; ...` is a correct program that sends nothing, so it gets a warning, not an error. */
import { formatLocation, locate } from "../../diagnostics/source.js";
import type { Expr } from "../core.js";

const MAX_WARNINGS = 10;

export class DroppedCalls {
  readonly warnings: string[] = [];
  private readonly incomplete = new Map<Expr, string>();

  noteIncomplete(call: Expr, name: string, given: number, arity: number): void {
    const message = `this call does nothing: \`${name}\` takes ${arity} arguments, but gets ${given}`;
    this.incomplete.set(call, message);
  }

  /** Nothing will use the value of `expr`. */
  drop(expr: Expr): void {
    if (this.incomplete.size === 0) return;
    if (expr.kind === "block") this.drop(expr.result);
    else if (expr.kind === "if") for (const branch of [expr.yes, expr.no]) this.drop(branch);
    else if (expr.kind === "match") for (const { body } of expr.arms) this.drop(body);
    const message = this.incomplete.get(expr);
    if (message && this.warnings.length < MAX_WARNINGS) {
      this.warnings.push(`${formatLocation(locate(expr.span))}: ${message}`);
    }
  }
}
