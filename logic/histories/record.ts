import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { Datum } from "./datum.js";

/** One entry of a history file, in any format, before its fields are checked. */
export interface HistoryRecord {
  readonly datum: Datum;
  readonly span: Span;
}

/** About what a value, an event or an operation takes on the heap, its parts apart. */
export const ITEM_BYTES = 200;

export function malformed(span: Span, message: string, hint?: string): AnerisError {
  return new AnerisError({ kind: "syntax", message, span, hint });
}

/** The end of the string literal that opens at `start`, or -1 if it has none. */
export function endOfString(text: string, start: number, spansLines = false): number {
  for (let at = start + 1; at < text.length && (spansLines || text[at] !== "\n"); at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === "\\") at++;
  }
  return -1;
}

export function parseInteger(digits: string): number | string {
  const value = Number(digits);
  return Number.isSafeInteger(value) ? value : BigInt(digits).toString();
}
