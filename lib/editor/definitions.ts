/** The top-level definitions of a file, from its text alone, which need not be whole. */
import type { Source, Span } from "../../interpreter/diagnostics/source.js";

export interface TopLevelName {
  readonly name: string;
  readonly span: Span;
  /** Up to the `=`. */
  readonly head: string;
  readonly isFunction: boolean;
  readonly comment: string | undefined;
}

/** The comment that ends on the line before `at`. */
export function commentBefore(text: string, at: number): string | undefined {
  const before = text.slice(0, text.lastIndexOf("\n", at) + 1);
  if (!/\*\)[ \t\r]*\n$/.test(before.slice(-100))) return undefined;
  const start = before.lastIndexOf("(*");
  const isAlone = /(^|\n)[ \t]*$/.test(before.slice(Math.max(0, start - 100), start));
  return isAlone
    ? before
        .slice(start + 2, before.lastIndexOf("*)"))
        .replace(/\s+/g, " ")
        .trim()
    : undefined;
}

export function topLevelNames(source: Source): TopLevelName[] {
  return Array.from(
    source.text.matchAll(/^((?:let(?: rec)?|and) +)([a-z_][\w']*)([^=\n]*)/gm),
    (match) => {
      const [, keyword, name, parameters] = match;
      const start = match.index + keyword.length;
      const comment = commentBefore(source.text, start);
      return {
        name,
        span: { source, start, end: start + name.length },
        head: (name + parameters).trim(),
        isFunction: parameters.trim() !== "",
        comment,
      };
    },
  );
}
