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

/** The text with its comments and strings turned into spaces. */
export function codeOf(text: string): string {
  return text.replace(/'"'|"(?:[^"\\]|\\[^])*"|\(\*[^]*?\*\)/g, (part) =>
    part.replace(/[^\n]/g, " "),
  );
}

export interface Landmark {
  readonly name: string;
  readonly kind: "function" | "variable" | "module" | "type" | "node" | "contract";
  readonly span: Span;
}

const LANDMARK =
  /^(module|type) +(?:'\w+ +|\([^)\n]*\) *)?(\w+)|\b(start|invariant|sometimes|eventually|constraint|protocol) +("[^"\n]*"|[\w.]+|\([^()\n]*\))/gm;

/** Its definitions, nodes and contracts, in order. */
export function outlineOf(source: Source): Landmark[] {
  const code = codeOf(source.text);
  const others = [...source.text.matchAll(LANDMARK)]
    .filter(
      ({ index }) =>
        code[index] !== " " &&
        !/(let|rec|fun) $|\.$/.test(code.slice(Math.max(0, index - 4), index)),
    )
    .map(({ 0: whole, 1: declared, 2: name, 3: call, index }): Landmark => ({
      name: name ?? whole,
      kind: (declared as "module" | "type" | undefined) ?? (call === "start" ? "node" : "contract"),
      span: { source, start: index, end: index + whole.length },
    }));
  const definitions = topLevelNames(source).map(({ name, span, isFunction }): Landmark => ({
    name,
    span,
    kind: isFunction ? "function" : "variable",
  }));
  return [...definitions, ...others].sort((a, b) => a.span.start - b.span.start);
}

export function topLevelNames(source: Source): TopLevelName[] {
  return Array.from(
    codeOf(source.text).matchAll(/^((?:let(?: rec)?|and) +)([a-z_][\w']*)([^=\n]*)/gm),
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
