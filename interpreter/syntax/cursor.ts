import type { Notation } from "../core/core.js";
import type { AnerisError } from "../diagnostics/diagnostic.js";
import type { Source, Span } from "../diagnostics/source.js";
import { Lexer } from "./lexer.js";
import type { Nesting } from "./nesting.js";
import { missingPartner, unexpected } from "./slips.js";
import { SOFT_KEYWORDS, type Token } from "./token.js";

/** What ends an `.anr` expression here, though elsewhere it would be an operator or a name. */
export type Stops = readonly string[];

export const NO_STOPS: Stops = [];

/** The parser's state: its place in the tokens, and the little context that the grammar needs. */
export class Cursor {
  /** The fields or constructors of each type that has been skipped, in the order in which OCaml compares them. */
  readonly declaredTypes: string[][] = [];
  token: Token;
  stops: Stops = NO_STOPS;
  /** The first argument, in the current top-level definition, that begins a line. */
  unindented: Span | undefined = undefined;
  readonly isOcaml: boolean;
  private previousEnd: number;
  private readonly lexer: Lexer;
  private readonly ahead: Token[] = [];

  constructor(
    readonly source: Source,
    readonly notation: Notation,
    readonly nesting: Nesting,
    start: number = 0,
  ) {
    this.isOcaml = notation === "ml";
    this.previousEnd = start;
    this.lexer = new Lexer(source, notation, start);
    this.token = this.lexer.next();
  }

  at(kind: string): boolean {
    return this.token.kind === kind;
  }

  /** The token `distance` places after the current one. */
  peek(distance: number = 1): Token {
    while (this.ahead.length < distance) this.ahead.push(this.lexer.next());
    return this.ahead[distance - 1];
  }

  advance(): Token {
    const { token } = this;
    this.previousEnd = token.end;
    this.token = this.ahead.length > 0 ? this.ahead.shift()! : this.lexer.next();
    return token;
  }

  /** Passes the current token if it is written so. */
  accept(text: string): boolean {
    if (this.token.text !== text) return false;
    this.advance();
    return true;
  }

  expect(kind: string, description: string = `\`${kind}\``): Token {
    if (!this.at(kind)) throw this.unexpected(description);
    return this.advance();
  }

  /** Passes the word or bracket that must follow `opener`. */
  close(opener: Token, partner: string): void {
    if (!this.accept(partner)) throw missingPartner(opener, partner, this.token, this.notation);
  }

  /** Sets the stops, and gives the old ones for the caller to put back. */
  swapStops(stops: Stops): Stops {
    const old = this.stops;
    this.stops = stops;
    return old;
  }

  /** A lower-case name, or a keyword that `.anr` lets programs use as one. */
  isName({ kind }: Token): boolean {
    return kind === "<name>" || (!this.isOcaml && SOFT_KEYWORDS.has(kind));
  }

  /** Passes a name that is being bound. */
  bindName(): Token {
    if (!this.isName(this.token)) throw this.unexpectedInPattern("a name");
    if (!this.at("<name>")) this.lexer.unreserve(this.token.text);
    return this.advance();
  }

  /** From the start of `first` to the end of the last token passed. */
  spanFrom(first: Span): Span {
    return { source: this.source, start: first.start, end: this.previousEnd };
  }

  unexpected(expected: string, hint?: string): AnerisError {
    return unexpected(this.token, expected, this.notation, hint);
  }

  unexpectedInPattern(expected: string): AnerisError {
    const { text, kind } = this.token;
    const isKeyword = /^[a-z]/.test(text) && kind !== "<name>";
    return this.unexpected(expected, isKeyword ? `\`${text}\` is a reserved word` : undefined);
  }
}
