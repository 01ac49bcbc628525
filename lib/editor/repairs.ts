/** Ways to make a half-written file load. Each keeps all other text in its place. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";

export interface Range {
  readonly start: number;
  readonly end: number;
}

export function blanked(text: string, { start, end }: Range, filler = ""): string {
  const blanks = text.slice(start + filler.length, end).replace(/[^\n]/g, " ");
  return text.slice(0, start) + filler + blanks + text.slice(end);
}

/** The top-level item that an error is in. A syntax error shows only at the token after it. */
export function brokenItem(text: string, kind: Diagnostic["kind"], span: Span): Range {
  const at = span.start + Number(kind !== "syntax" || span.start === 0);
  const starts = Array.from(text.matchAll(/^(?:let\b|open\b|;;)/gm), ({ index }) => index);
  const start = starts.findLast((each) => each < at) ?? 0;
  return { start, end: starts.find((each) => each > start) ?? text.length };
}

/** The text without the word being typed: a name that is not yet whole, or a sign that nothing follows. */
export function withoutUnfinishedWord(text: string, kind: Diagnostic["kind"], span: Span): string {
  if (kind === "name") return blanked(text, span, "0");
  const before = text.slice(0, span.start + Number(text[span.start] === ".")).trimEnd();
  const signs = /[-+*/<>=&|^:.,!@]*$/.exec(before.slice(-10)) as RegExpExecArray;
  return blanked(text, { start: before.length - signs[0].length, end: before.length });
}
