import type { Literal } from "../core/core.js";
import type { Cursor } from "./cursor.js";
import { unsupported } from "./slips.js";
import { syntaxError, type Token } from "./token.js";
import type { FieldSyntax, Name, PatternSyntax } from "./tree.js";
import { skipAnnotation } from "./types.js";

/** From the loosest to the tightest. */
const PatternLevel = { alias: 0, or: 1, tuple: 2, cons: 3, operand: 4 } as const;

const OPENERS = new Set(["_", "<Name>", "<literal>", "(", "[", "{", "[|"]);

export function startsPattern(cursor: Cursor, token: Token = cursor.token): boolean {
  return (
    OPENERS.has(token.kind) || token.text === "-" || (cursor.isName(token) && token.kind !== "as")
  );
}

/** `( + )`: an operator used as a name. */
export function atOperatorName(cursor: Cursor): boolean {
  if (!cursor.at("(")) return false;
  const { kind } = cursor.peek();
  const isOperator = kind === "<infix>" || kind === "<prefix>" || kind === "=" || kind === "|";
  return isOperator && cursor.peek(2).kind === ")";
}

export function parseOperatorName(cursor: Cursor): Name {
  cursor.advance();
  const operator = cursor.advance();
  cursor.advance();
  return operator;
}

/** `field` or `Module.field`. Records need no declaration, so the module says nothing. */
export function parseFieldName(cursor: Cursor): Name {
  while (cursor.at("<Name>") && cursor.peek().kind === ".") {
    cursor.advance();
    cursor.advance();
  }
  if (!cursor.isName(cursor.token)) throw cursor.unexpectedInPattern("a field name");
  return cursor.advance();
}

export function negated(value: Literal | undefined): Literal | undefined {
  if (typeof value === "number") return 0 - value;
  return typeof value === "bigint" ? -value : undefined;
}

/** In `.anr`, `inl` and `inr` are constructors when a pattern follows them. */
export function atInjection(cursor: Cursor): boolean {
  const { text } = cursor.token;
  if (cursor.isOcaml || (text !== "inl" && text !== "inr")) return false;
  return startsPattern(cursor, cursor.peek());
}

function parseItems(cursor: Cursor, first: PatternSyntax, level: number): PatternSyntax[] {
  const separator = cursor.token.text;
  const items = [first];
  while (cursor.accept(separator)) items.push(parsePattern(cursor, level + 1));
  return items;
}

export function parsePattern(cursor: Cursor, loosest: number = PatternLevel.alias): PatternSyntax {
  const first = cursor.token;
  cursor.nesting.enter(first);
  let pattern =
    cursor.at("<Name>") || atInjection(cursor)
      ? parseConstructor(cursor, true)
      : parseSimplePattern(cursor);
  for (;;) {
    const { text } = cursor.token;
    if (text === "::" && loosest <= PatternLevel.cons) {
      const items = parseItems(cursor, pattern, PatternLevel.cons);
      pattern = { kind: "list", tail: items.pop(), items, span: cursor.spanFrom(first) };
    } else if (text === "," && loosest <= PatternLevel.tuple) {
      const items = parseItems(cursor, pattern, PatternLevel.tuple);
      pattern = { kind: "tuple", items, span: cursor.spanFrom(first) };
    } else if (text === "|" && loosest <= PatternLevel.or) {
      const items = parseItems(cursor, pattern, PatternLevel.or);
      pattern = { kind: "or", items, span: cursor.spanFrom(first) };
    } else if (loosest === PatternLevel.alias && cursor.accept("as")) {
      const name = cursor.bindName();
      pattern = { kind: "name", name, inner: pattern, span: cursor.spanFrom(first) };
    } else break;
  }
  cursor.nesting.leave();
  return pattern;
}

function parseConstructor(cursor: Cursor, takesPayload: boolean): PatternSyntax {
  const first = cursor.advance();
  let name = first.text;
  while (cursor.at(".") && cursor.token.start === cursor.spanFrom(first).end) {
    const { kind } = cursor.peek();
    const opensModule = cursor.isOcaml && (kind === "(" || kind === "[" || kind === "{");
    if (kind !== "<Name>" && !opensModule) break;
    cursor.advance();
    if (opensModule) return parseSimplePattern(cursor);
    name = cursor.advance().text;
  }
  const hasPayload = takesPayload && startsPattern(cursor);
  const payload = hasPayload ? parsePattern(cursor, PatternLevel.operand) : undefined;
  return { kind: "construct", name, payload, span: cursor.spanFrom(first) };
}

/** A pattern that can be a parameter without parentheses. */
export function parseSimplePattern(cursor: Cursor): PatternSyntax {
  const first = cursor.token;
  switch (first.kind) {
    case "_":
      return { kind: "any", span: cursor.advance() };
    case "<Name>":
      return parseConstructor(cursor, false);
    case "<literal>":
      return parseLiteral(cursor);
    case "(":
      return parseParenthesised(cursor);
    case "[":
      return parseList(cursor);
    case "{":
      return parseRecord(cursor);
    case "[|":
      throw unsupported(first, "array patterns");
  }
  if (cursor.isName(first)) return { kind: "name", name: cursor.bindName(), span: first };
  const value = first.text === "-" ? negated(cursor.peek().value) : undefined;
  if (value === undefined) throw cursor.unexpectedInPattern("a pattern");
  cursor.advance();
  cursor.advance();
  return { kind: "literal", value, span: cursor.spanFrom(first) };
}

/** A literal, or a range of characters such as `'a'..'z'`. */
function parseLiteral(cursor: Cursor): PatternSyntax {
  const first = cursor.advance();
  if (!cursor.accept("..")) return { kind: "literal", value: first.value!, span: first };
  const last = cursor.advance();
  const span = cursor.spanFrom(first);
  const [low, high] = [first, last]
    .map(({ text, value }) => {
      if (text[0] === "'" && typeof value === "string") return value.charCodeAt(0);
      throw syntaxError(span, "only characters make a range", "test the bounds with `when`");
    })
    .sort((a, b) => a - b);
  const items = Array.from({ length: high - low + 1 }, (_, offset): PatternSyntax => {
    return { kind: "literal", value: String.fromCharCode(low + offset), span };
  });
  return { kind: "or", items, span };
}

function parseParenthesised(cursor: Cursor): PatternSyntax {
  if (atOperatorName(cursor)) {
    const name = parseOperatorName(cursor);
    return { kind: "name", name, span: name };
  }
  const opener = cursor.advance();
  if (cursor.accept(")")) {
    const span = cursor.spanFrom(opener);
    // Some primitives that OCaml types as unit give a number here, so `.ml` must not test for `()`.
    return cursor.isOcaml ? { kind: "any", span } : { kind: "literal", value: null, span };
  }
  if (cursor.at("module")) throw unsupported(cursor.token, "first-class modules");
  const pattern = parsePattern(cursor);
  skipAnnotation(cursor);
  cursor.close(opener, ")");
  return pattern;
}

function parseList(cursor: Cursor): PatternSyntax {
  const opener = cursor.advance();
  const items: PatternSyntax[] = [];
  while (!cursor.at("]")) {
    items.push(parsePattern(cursor));
    if (!cursor.accept(";")) break;
  }
  cursor.close(opener, "]");
  return { kind: "list", items, span: cursor.spanFrom(opener) };
}

function parseRecord(cursor: Cursor): PatternSyntax {
  const opener = cursor.advance();
  const fields: FieldSyntax<PatternSyntax>[] = [];
  do {
    if (fields.length > 0 && cursor.accept("_")) continue;
    const name = parseFieldName(cursor);
    skipAnnotation(cursor);
    const value = cursor.accept("=") ? parsePattern(cursor) : undefined;
    fields.push({ name, value: value ?? { kind: "name", name, span: name } });
  } while (cursor.accept(";") && !cursor.at("}"));
  cursor.close(opener, "}");
  return { kind: "record", fields, span: cursor.spanFrom(opener) };
}

/** The parameters of a function, of which there may be none. `(type a)` is not one. */
export function parseParameters(cursor: Cursor): PatternSyntax[] {
  const parameters: PatternSyntax[] = [];
  while (startsPattern(cursor)) {
    if (cursor.at("(") && cursor.peek().kind === "type") {
      const opener = cursor.advance();
      do cursor.advance();
      while (cursor.at("<name>"));
      cursor.close(opener, ")");
    } else parameters.push(parseSimplePattern(cursor));
  }
  return parameters;
}
