import { MAX_NESTING } from "../core/core.js";
import type { AnerisError } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";
import { syntaxError } from "./token.js";

export function tooDeep(span: Span): AnerisError {
  return syntaxError(
    span,
    `this is nested more than ${MAX_NESTING} levels deep`,
    "name its parts with `let`; each operator of a chain, and each `else if`, is a level",
  );
}

/** Bounds recursion. Parsing, desugaring and loading call each other, so they share one count. */
export class Nesting {
  private depth = 0;

  enter(span: Span): void {
    if (++this.depth > MAX_NESTING) throw tooDeep(span);
  }

  leave(): void {
    this.depth--;
  }
}
