/**
 * Sequences, operators and application, by precedence climbing.
 *
 * `let`, `fun`, `match` and `if` may begin any operand and then reach as far right as they can,
 * which is how OCaml's grammar resolves them. Chains of `let ... in`, `;`, `,` and `::` are read by
 * loops into flat arrays. Every cycle of recursive calls passes through `parseExpression`, which
 * counts the depth; the functions on those cycles keep few locals, to keep their frames small.
 */
import type { Span } from "../diagnostics/source.js";
import { parseAtom, parseBraces, startsAtom } from "./atoms.js";
import { parseControl, startsControl } from "./control.js";
import type { Cursor } from "./cursor.js";
import { negated } from "./patterns.js";
import { groupsRight, infixLevel, Level } from "./precedence.js";
import { runOnLine, unsupported } from "./slips.js";
import { parseLocalStatement } from "./statements.js";
import { syntaxError, type Token } from "./token.js";
import type { Name, Statement, Syntax } from "./tree.js";

const SIGNS = new Set(["-", "-.", "+", "+."]);

export function startsExpression(cursor: Cursor): boolean {
  return startsAtom(cursor) || startsControl(cursor) || SIGNS.has(cursor.token.text);
}

export function nameSyntax(name: Name): Syntax {
  return { kind: "name", path: undefined, name: name.text, span: name };
}

export function applySyntax(callee: Syntax, operands: readonly Syntax[], span: Span): Syntax {
  return { kind: "apply", callee, operands, span };
}

/** Statements joined by `;` and `let ... in`, after any that the caller has read already. */
export function parseSequence(
  cursor: Cursor,
  statements: Statement[] = [],
  first: Span = cursor.token,
): Syntax {
  for (;;) {
    if (cursor.at("let")) {
      statements.push(parseLocalStatement(cursor));
      continue;
    }
    const result = parseExpression(cursor, Level.assign);
    if (!cursor.accept(";") || !startsExpression(cursor)) {
      if (statements.length === 0) return result;
      return { kind: "block", statements, result, span: cursor.spanFrom(first) };
    }
    statements.push({ kind: "do", value: result });
  }
}

function levelHere(cursor: Cursor): number {
  const { kind, text } = cursor.token;
  if (kind === "<infix>" || kind === "=") return infixLevel(text, cursor.notation);
  if (kind === ",") return Level.tuple;
  return kind === "|" && !cursor.isOcaml && !cursor.stops.includes("|") ? Level.bitOr : Level.none;
}

/** An expression whose operators are all at least as tight as `loosest`. */
export function parseExpression(cursor: Cursor, loosest: number): Syntax {
  const first = cursor.token;
  cursor.nesting.enter(first);
  let left: Syntax;
  if (startsControl(cursor)) left = parseControl(cursor);
  else if (isSign(cursor)) left = parseSigned(cursor);
  else {
    left = parseAtom(cursor);
    if (startsAtom(cursor)) left = parseApplication(cursor, left, first);
  }
  while (levelHere(cursor) >= loosest) left = parseInfix(cursor, left, first);
  cursor.nesting.leave();
  return left;
}

function isSign({ token, isOcaml }: Cursor): boolean {
  return token.kind === "<infix>" ? SIGNS.has(token.text) : token.text === "~" && !isOcaml;
}

function parseSigned(cursor: Cursor): Syntax {
  const sign = cursor.advance();
  const operand = parseExpression(cursor, Level.remote);
  const span = cursor.spanFrom(sign);
  if (sign.text[0] === "+") return operand;
  if (sign.text === "~") return applySyntax(nameSyntax(sign), [operand], span);
  const value = operand.kind === "literal" ? negated(operand.value) : undefined;
  if (value !== undefined) return { kind: "literal", value, span };
  return applySyntax({ kind: "name", name: "~-", span: sign }, [operand], span);
}

function parseChain(cursor: Cursor, left: Syntax, first: Token, level: number): Syntax {
  const separator = cursor.token.text;
  const items = [left];
  while (cursor.accept(separator)) items.push(parseExpression(cursor, level + 1));
  const span = cursor.spanFrom(first);
  if (level === Level.tuple) return { kind: "tuple", items, span };
  return { kind: "list", tail: items.pop(), items, span };
}

function parseInfix(cursor: Cursor, left: Syntax, first: Token): Syntax {
  const level = levelHere(cursor);
  if (level === Level.tuple || level === Level.cons) return parseChain(cursor, left, first, level);
  const operator = cursor.advance();
  const right = parseExpression(cursor, groupsRight(level) ? level : level + 1);
  const span = cursor.spanFrom(first);
  if (level === Level.remote) return { kind: "remote", body: left, location: right, span };
  const isElement = left.kind === "apply" && left.callee.kind === "library";
  if (operator.text === "<-" && (cursor.isOcaml || isElement))
    return elementAssignment(left, operator, right, span);
  return applySyntax(nameSyntax(operator), [left, right], span);
}

function elementAssignment(target: Syntax, arrow: Token, value: Syntax, span: Span): Syntax {
  if (target.kind === "field") throw unsupported(span, "mutable record fields");
  if (target.kind === "apply" && target.callee.kind === "library") {
    const { callee, operands } = target;
    if (callee.module === "Array" && callee.name === "get") {
      return applySyntax({ ...callee, name: "set" }, [...operands, value], span);
    }
  }
  const hint = "write `:=` to set a reference";
  throw syntaxError(arrow, "in OCaml, `<-` sets an element of an array", hint);
}

/** The argument just read is a call or a `fork`, if its line is read on its own. */
function looksLikeStatement(cursor: Cursor, argument: Syntax): boolean {
  if (argument.kind !== "name") return argument.kind === "fork";
  const gap = cursor.source.text.slice(argument.span.end, cursor.token.start);
  return startsAtom(cursor) && !gap.includes("\n");
}

function startsLine({ source }: Cursor, token: Token): boolean {
  return source.text[token.start - 1] === "\n";
}

/** The last two things read are `start ip`, which may be a line that has run on. */
function followsStart(
  { isOcaml }: Cursor,
  callee: Syntax,
  operands: readonly Syntax[],
  doubtful: number | undefined,
): boolean {
  const head = operands.length === 1 ? callee : operands[operands.length - 2];
  const isCall = operands.length === 1 || doubtful === operands.length - 2;
  return !isOcaml && isCall && head.kind === "name" && head.name === "start";
}

function parseApplication(cursor: Cursor, callee: Syntax, first: Token): Syntax {
  const operands: Syntax[] = [];
  let doubtful: number | undefined;
  do {
    const { token } = cursor;
    const isBody = cursor.at("{") && followsStart(cursor, callee, operands, doubtful);
    operands.push(isBody ? parseBraces(cursor) : parseAtom(cursor));
    if (!startsLine(cursor, token)) continue;
    if (callee.kind === "literal") throw runOnLine(token);
    cursor.unindented ??= token;
    if (!cursor.isOcaml && looksLikeStatement(cursor, operands.at(-1)!)) {
      doubtful ??= operands.length - 1;
    }
  } while (startsAtom(cursor));
  const span = cursor.spanFrom(first);
  if (callee.kind !== "construct" || first.kind !== "<Name>") {
    return { kind: "apply", callee, operands, doubtful, span };
  }
  if (doubtful !== undefined && operands.length > 1) throw runOnLine(operands[doubtful].span);
  if (operands.length > 1) throw tooManyPayloads(callee.name, span);
  return { kind: "construct", name: callee.name, payload: operands[0], span };
}

function tooManyPayloads(name: string, span: Span): Error {
  const hint = `write \`${name} (a, b)\` for several values, or \`${name} (f x)\` for a call`;
  return syntaxError(span, `the constructor \`${name}\` takes one argument at most`, hint);
}
