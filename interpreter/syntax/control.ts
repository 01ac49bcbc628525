/** The expressions that begin with a keyword. */
import { NO_STOPS, type Cursor, type Stops } from "./cursor.js";
import { nameSyntax, parseExpression, parseSequence } from "./expressions.js";
import { parseParameters, parsePattern, parseSimplePattern } from "./patterns.js";
import { Level } from "./precedence.js";
import type { Token } from "./token.js";
import type { ArmSyntax, PatternSyntax, Statement, Syntax } from "./tree.js";
import { skipSimpleType } from "./types.js";

const KEYWORDS = new Set(["let", "if", "match", "fun", "λ", "function", "rec", "while", "for"]);

export function startsControl({ token, isOcaml }: Cursor): boolean {
  return KEYWORDS.has(token.kind) && !(isOcaml && token.kind === "rec");
}

export function parseControl(cursor: Cursor): Syntax {
  if (cursor.at("let")) return parseSequence(cursor);
  const keyword = cursor.advance();
  switch (keyword.kind) {
    case "if":
      return parseIf(cursor, keyword);
    case "match":
      return parseMatch(cursor, keyword);
    case "function":
      return { kind: "function", arms: parseArms(cursor), span: cursor.spanFrom(keyword) };
    case "rec":
      return parseRec(cursor, keyword);
    case "while":
      return parseWhile(cursor, keyword);
    case "for":
      return parseFor(cursor, keyword);
    default:
      return parseFun(cursor, keyword);
  }
}

/** A sequence that some keyword will end, so that the stops around it do not apply inside. */
export function parseEnclosed(cursor: Cursor, stops: Stops = NO_STOPS): Syntax {
  const outer = cursor.swapStops(stops);
  const inner = parseSequence(cursor);
  cursor.stops = outer;
  return inner;
}

function parseIf(cursor: Cursor, keyword: Token): Syntax {
  const test = parseEnclosed(cursor);
  cursor.close(keyword, "then");
  const yes = parseExpression(cursor, Level.assign);
  const no = cursor.accept("else") ? parseExpression(cursor, Level.assign) : undefined;
  return { kind: "if", test, yes, no, span: cursor.spanFrom(keyword) };
}

function parseArms(cursor: Cursor): ArmSyntax[] {
  const outer = cursor.stops;
  if (!cursor.isOcaml && !outer.includes("|")) cursor.stops = [...outer, "|"];
  const arms: ArmSyntax[] = [];
  cursor.accept("|");
  do {
    const pattern = parsePattern(cursor);
    const guard = cursor.accept("when") ? parseEnclosed(cursor) : undefined;
    cursor.expect("->", cursor.isOcaml ? "`->` after the pattern" : "`=>` after the pattern");
    arms.push({ pattern, guard, body: parseSequence(cursor) });
  } while (cursor.accept("|"));
  cursor.stops = outer;
  return arms;
}

function parseMatch(cursor: Cursor, keyword: Token): Syntax {
  const subject = parseEnclosed(cursor);
  cursor.close(keyword, "with");
  const arms = parseArms(cursor);
  if (!cursor.isOcaml) cursor.close(keyword, "end");
  return { kind: "match", subject, arms, span: cursor.spanFrom(keyword) };
}

function parseSomeParameters(cursor: Cursor): PatternSyntax[] {
  const first = cursor.token;
  const parameters = parseParameters(cursor);
  if (cursor.token === first) throw cursor.unexpectedInPattern("a parameter, or `()`");
  return parameters;
}

function parseFun(cursor: Cursor, keyword: Token): Syntax {
  const parameters = parseSomeParameters(cursor);
  if (cursor.isOcaml && cursor.accept(":")) skipSimpleType(cursor);
  const isLambda = keyword.kind === "λ";
  if (!isLambda || !cursor.accept(".")) {
    cursor.expect("->", `\`${isLambda ? "." : "->"}\` after the parameters`);
  }
  const body = parseSequence(cursor);
  if (parameters.length === 0) return body;
  return { kind: "fun", parameters, body, span: cursor.spanFrom(keyword) };
}

/** The paper's `rec f x = e` is `let rec f x = e in f`. */
function parseRec(cursor: Cursor, keyword: Token): Syntax {
  const name = cursor.accept("_") ? undefined : cursor.bindName();
  const parameters = parseSomeParameters(cursor);
  if (cursor.at("->") || cursor.token.text === ":=") cursor.advance();
  else cursor.expect("=", "`=` after the parameters");
  const body = parseSequence(cursor);
  const span = cursor.spanFrom(keyword);
  const value: Syntax = { kind: "fun", parameters, body, span };
  if (!name) return value;
  const pattern: PatternSyntax = { kind: "name", name, span: name };
  const statement: Statement = { kind: "let", recursive: true, definitions: [{ pattern, value }] };
  return { kind: "block", statements: [statement], result: nameSyntax(name), span };
}

function parseLoopBody(cursor: Cursor, keyword: Token): Syntax {
  cursor.close(keyword, "do");
  const body = parseEnclosed(cursor, ["done"]);
  cursor.close(keyword, "done");
  return body;
}

function parseWhile(cursor: Cursor, keyword: Token): Syntax {
  const test = parseEnclosed(cursor, ["do"]);
  const body = parseLoopBody(cursor, keyword);
  return { kind: "while", test, body, span: cursor.spanFrom(keyword) };
}

function parseFor(cursor: Cursor, keyword: Token): Syntax {
  const counter = parseSimplePattern(cursor);
  cursor.expect("=");
  const first = parseEnclosed(cursor, ["to", "downto"]);
  const ascending = !cursor.accept("downto");
  if (ascending) cursor.close(keyword, "to");
  const last = parseEnclosed(cursor, ["do"]);
  const body = parseLoopBody(cursor, keyword);
  return { kind: "for", counter, first, last, ascending, body, span: cursor.spanFrom(keyword) };
}
