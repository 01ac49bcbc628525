/**
 * Turns text into tokens, one at a time, for both notations. It follows OCaml's lexical rules;
 * `.anr` has fewer keywords, the paper's symbols, and no characters, floats or attributes.
 * Attributes mean nothing here, so they are skipped like comments, wherever they stand.
 */
import type { Literal, Notation } from "../core/core.js";
import type { Source, Span } from "../diagnostics/source.js";
import { IN_WORD, runEnd, Sort, sortAt } from "./characters.js";
import { skipComment } from "./comments.js";
import {
  characterLength,
  scanNumber,
  scanQuotedString,
  stringEnd,
  stringValue,
} from "./literals.js";
import { RESERVED_WORDS, syntaxError, type Token } from "./token.js";

const PAPER_SYMBOLS: Readonly<Record<string, readonly [kind: string, text: string]>> = {
  "←": ["<infix>", "<-"],
  "≤": ["<infix>", "<="],
  "≥": ["<infix>", ">="],
  "≠": ["<infix>", "<>"],
  "⇒": ["->", "=>"],
  "→": ["->", "->"],
  λ: ["λ", "λ"],
  "\\": ["λ", "\\"],
};

/** In `.anr`, `l<-!l`, `x=-1` and `!!r` are two operators each, where OCaml would read one. */
const BUILT_IN_THEN_PREFIXES = /^(<-|->|=>|<=|>=|<>|<<|>>|\+\+|&&|\|\||[-+*/=<>&|^@!~])[-!~]*$/;

export class Lexer {
  private readonly text: string;
  private reserved: ReadonlyMap<string, string>;
  /** A string that spans lines is the likely start of the trouble when a later one is unclosed. */
  private multilineString: Span | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly notation: Notation,
    private at: number,
  ) {
    this.text = source.text;
    this.reserved = RESERVED_WORDS[notation];
    if (at === 0) this.at = /^(?:#!.*)?/.exec(this.text)![0].length;
  }

  /** From here on the word is an ordinary name. */
  unreserve(word: string): void {
    this.reserved = new Map(this.reserved).set(word, "<name>");
  }

  next(): Token {
    let token = this.scan();
    while (token.kind === "[@") {
      this.skipAttribute(token);
      token = this.scan();
    }
    return token;
  }

  private skipAttribute(opener: Token): void {
    for (let depth = 1; depth > 0;) {
      const { kind } = this.scan();
      if (kind[0] === "[") depth++;
      else if (kind === "]" || kind === "|]") depth--;
      else if (kind === "<end>") {
        throw syntaxError(opener, "this attribute is never closed", "end it with `]`");
      }
    }
  }

  private take(kind: string, text: string, end: number, value?: Literal): Token {
    const token = { source: this.source, start: this.at, end, kind, text, value };
    this.at = end;
    return token;
  }

  private mark(text: string, kind: string = text): Token {
    return this.take(kind, text, this.at + text.length);
  }

  private literal(value: Literal, end: number): Token {
    return this.take("<literal>", this.text.slice(this.at, end), end, value);
  }

  private skipBlanks(): number {
    const { text } = this;
    for (let at = this.at; ; at = skipComment(this.source, at, this.notation)) {
      at = runEnd(text, at, Sort.space);
      if (at + 1 >= text.length || text[at] !== "(" || text[at + 1] !== "*") return (this.at = at);
    }
  }

  private scan(): Token {
    const { text, source } = this;
    const at = this.skipBlanks();
    if (at >= text.length) return this.mark("", "<end>");
    const sort = sortAt(text, at);
    if (sort === Sort.small) return this.scanWord("<name>");
    if (sort === Sort.capital) return this.scanWord("<Name>");
    if (sort === Sort.digit) {
      const { value, end } = scanNumber(source, at, this.notation);
      return this.literal(value, end);
    }
    if (text.startsWith("[|", at) || text.startsWith("|]", at))
      return this.mark(text.slice(at, at + 2));
    const first = text[at];
    return (this.notation === "ml" && this.scanOcamlOnly(first)) || this.scanMark(first);
  }

  private scanWord(kind: string): Token {
    const end = runEnd(this.text, this.at, IN_WORD);
    const word = this.text.slice(this.at, end);
    const reserved = this.reserved.get(word);
    if (reserved === "<literal>") return this.literal(word === "true", end);
    return this.take(reserved ?? kind, word, end);
  }

  private scanOcamlOnly(first: string): Token | undefined {
    const second = this.text[this.at + 1];
    switch (first) {
      case "[":
        return second === "@" || second === "%" ? this.mark(first + second) : undefined;
      case "{": {
        const quoted = scanQuotedString(this.source, this.at);
        return quoted && this.literal(quoted.value, quoted.end);
      }
      case "'":
        return this.scanApostrophe();
      case "`":
      case "#":
        return this.mark(first);
      default:
        return undefined;
    }
  }

  private scanApostrophe(): Token {
    const { source, text, at } = this;
    const length = characterLength(text, at);
    const value = length > 0 ? stringValue(source, at, at + length) : "";
    if (value.length === 1) return this.literal(value, at + length);
    const end = runEnd(text, at + 1, IN_WORD);
    if (end > at + 1 && text[end - 1] !== "'") {
      return this.mark(text.slice(at, end), "<type variable>");
    }
    const hint = "a character is one byte between apostrophes; strings take double quotes";
    throw syntaxError({ source, start: at, end: at + 1 }, "this is not a character", hint);
  }

  private scanMark(first: string): Token {
    const second = this.text[this.at + 1];
    switch (first) {
      case "(":
      case ")":
      case "[":
      case "]":
      case "{":
      case "}":
      case ",":
        return this.mark(first);
      case ";":
      case ".":
        return this.mark(second === first ? first + second : first);
      case ":":
        if (second === ":" || second === "=") return this.mark(first + second, "<infix>");
        return this.mark(second === ">" ? ":>" : ":");
      case '"':
        return this.scanString();
      default:
        return this.scanOperator();
    }
  }

  private scanString(): Token {
    const { source, at: start } = this;
    const end = stringEnd(this.text, start);
    if (end < 0) {
      const note = this.multilineString && {
        message: "this earlier string spans lines, so it may be the one that lacks its quote",
        span: this.multilineString,
      };
      const span = { source, start, end: start + 1 };
      throw syntaxError(span, "this string is never closed", 'end it with `"`', note);
    }
    const token = this.literal(stringValue(source, start, end), end);
    if (/[^\\]\n/.test(token.text)) this.multilineString ??= token;
    return token;
  }

  private scanOperator(): Token {
    const isAnr = this.notation === "anr";
    let text = this.text.slice(this.at, runEnd(this.text, this.at, Sort.symbol));
    if (text === "") return this.scanPaperSymbol();
    if (isAnr && text.length > 1) text = splitBuiltIn(text);
    if (text === "->" || (isAnr && text === "=>")) return this.mark(text, "->");
    if (text === "=" || text === "|") return this.mark(text);
    if (!isAnr && (text === "~" || text === "?")) return this.mark(text);
    return this.mark(text, "!~?".includes(text[0]) && text !== "!=" ? "<prefix>" : "<infix>");
  }

  private scanPaperSymbol(): Token {
    const { source, at: start } = this;
    const character = String.fromCodePoint(this.text.codePointAt(start)!);
    const symbol = this.notation === "anr" ? PAPER_SYMBOLS[character] : undefined;
    if (symbol) return this.take(symbol[0], symbol[1], start + 1);
    const code = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
    throw syntaxError(
      { source, start, end: start + character.length },
      `the character \`${character}\` (U+${code}) cannot stand outside a string or comment`,
      strayCharacterHint(character),
    );
  }
}

function splitBuiltIn(symbols: string): string {
  return BUILT_IN_THEN_PREFIXES.exec(symbols)?.[1] ?? symbols;
}

function strayCharacterHint(character: string): string | undefined {
  if ("'`‘’“”".includes(character)) return 'strings take straight double quotes: "text"';
  if (character === "#") return "comments are written `(* like this *)`";
  return /\p{L}/u.test(character) ? "names are ASCII letters, digits, `_` and `'`" : undefined;
}
