import type { Literal, Notation } from "../core/core.js";
import { AnerisError, type Note } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";

export interface Token extends Span {
  /**
   * A keyword or punctuation mark is its own kind. The others are `<name>`, `<Name>`, `<literal>`,
   * `<infix>`, `<prefix>`, `<type variable>` and `<end>`.
   */
  readonly kind: string;
  /** As written, except that a mathematical symbol has become its ASCII spelling. */
  readonly text: string;
  readonly value: Literal | undefined;
}

const words = (list: string): string[] => list.split(" ");

const SHARED_KEYWORDS = "_ and else end fun if in let match open rec then when with";

/** Keywords in `.anr` only until the file binds them as names. */
export const SOFT_KEYWORDS: ReadonlySet<string> = new Set(words("as begin for function while"));

const OCAML_KEYWORDS =
  "class constraint do done downto exception external functor include inherit initializer lazy " +
  "method module mutable new nonrec object of private sig struct to try type val virtual";

function reservedWords(notation: Notation): Map<string, string> {
  const kinds = new Map<string, string>();
  const keywords = notation === "ml" ? `${SHARED_KEYWORDS} ${OCAML_KEYWORDS}` : SHARED_KEYWORDS;
  const infixes = notation === "ml" ? "mod land lor lxor lsl lsr asr or" : "mod quot rem";
  for (const word of [...words(keywords), ...SOFT_KEYWORDS]) kinds.set(word, word);
  for (const word of words(infixes)) kinds.set(word, "<infix>");
  for (const word of words("true false")) kinds.set(word, "<literal>");
  if (notation === "anr") kinds.set("CAS", "<name>");
  return kinds;
}

/** The kind of every word that its first letter does not settle. */
export const RESERVED_WORDS: Readonly<Record<Notation, ReadonlyMap<string, string>>> = {
  anr: reservedWords("anr"),
  ml: reservedWords("ml"),
};

export function syntaxError(span: Span, message: string, hint?: string, note?: Note): AnerisError {
  return new AnerisError({ kind: "syntax", message, span, hint, notes: note && [note] });
}
