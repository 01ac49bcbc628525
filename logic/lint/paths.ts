/** What of an expression always runs, and what depends on a test. */
import type { Expr } from "../../interpreter/core/core.js";
import { forEachSubexpression } from "../../interpreter/core/walk.js";

/** Visits the parts directly inside it that run whenever it does. */
export function forEachCertain(expr: Expr, visit: (part: Expr) => void): void {
  if (expr.kind === "if") visit(expr.test);
  else if (expr.kind === "match") visit(expr.subject);
  else if (expr.kind !== "lambda") forEachSubexpression(expr, visit);
}

/** The parts of which one runs. */
export function branchesOf(expr: Expr): Expr[] {
  if (expr.kind === "match") return expr.arms.map(({ body }) => body);
  return expr.kind === "if" ? [expr.yes, expr.no] : [];
}

/** The expressions that can give it its value. */
export function resultsOf(expr: Expr): Expr[] {
  const parts = expr.kind === "block" ? [expr.result] : branchesOf(expr);
  return parts.length > 0 ? parts.flatMap(resultsOf) : [expr];
}
