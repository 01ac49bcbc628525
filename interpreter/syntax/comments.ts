import type { Notation } from "../core/core.js";
import type { Source } from "../diagnostics/source.js";
import { characterLength, scanQuotedString, stringEnd } from "./literals.js";
import { syntaxError } from "./token.js";

/** OCaml reads strings inside comments, so that commenting out code always works. */
function skipOcamlString(source: Source, start: number): number {
  const end = stringEnd(source.text, start);
  if (end >= 0) return end;
  throw syntaxError(
    { source, start, end: start + 1 },
    "this string, inside a comment, is never closed",
    "OCaml reads strings in comments too, so quotes must come in pairs",
  );
}

/** `.anr` is kinder: a quote with no partner on its line is just a quote. */
function skipOneLineString(text: string, start: number): number {
  for (let at = start + 1; at < text.length && text[at] !== "\n"; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === "\\") at++;
  }
  return start + 1;
}

/** The offset after the comment that opens at `start`. */
export function skipComment(source: Source, start: number, notation: Notation): number {
  const { text } = source;
  const landmarks = /\(\*|\*\)|\\"|["{]|(?<![\w'])'/g;
  landmarks.lastIndex = start;
  let depth = 0;
  for (let found = landmarks.exec(text); found; found = landmarks.exec(text)) {
    const [mark] = found;
    const at = found.index;
    if (mark === "(*") depth++;
    else if (mark === "*)") {
      if (--depth === 0) return at + 2;
    } else if (mark === "'") landmarks.lastIndex = at + (characterLength(text, at) || 1);
    else if (notation === "anr") {
      if (mark === '"') landmarks.lastIndex = skipOneLineString(text, at);
    } else if (mark === "{") landmarks.lastIndex = scanQuotedString(source, at)?.end ?? at + 1;
    else landmarks.lastIndex = skipOcamlString(source, at + mark.length - 1);
  }
  throw syntaxError(
    { source, start, end: start + 2 },
    "this comment is never closed",
    text[start + 2] === ")"
      ? "`(*)` opens a comment; for multiplication as a function, write `( * )`"
      : "end it with `*)`; comments nest, so each `(*` inside it needs its own",
  );
}
