/** Definitions, modules, and the items that make up a file. */
import { bytesToText } from "../values/bytes.js";
import { parseAtom } from "./atoms.js";
import { parseEnclosed } from "./control.js";
import type { Cursor } from "./cursor.js";
import { parseSequence, startsExpression } from "./expressions.js";
import {
  atInjection,
  atOperatorName,
  parseParameters,
  parsePattern,
  parseSimplePattern,
  startsPattern,
} from "./patterns.js";
import { strayToken, unsupported } from "./slips.js";
import { syntaxError, type Token } from "./token.js";
import type { Definition, ModuleSyntax, Name, PatternSyntax, Statement, Syntax } from "./tree.js";
import { skipAnnotation, skipSignature, skipTypeDeclarations } from "./types.js";

function atFunctionName(cursor: Cursor): boolean {
  if (atOperatorName(cursor)) return true;
  if (!cursor.isName(cursor.token) || atInjection(cursor)) return false;
  const next = cursor.peek();
  return startsPattern(cursor, next) || next.text === "@";
}

function expectEquals(cursor: Cursor, pattern: PatternSyntax): void {
  skipAnnotation(cursor);
  if (cursor.accept("=")) return;
  if (pattern.kind !== "construct") throw cursor.unexpectedInPattern("`=`");
  throw cursor.unexpected("`=`", "the name of a value or function starts with a small letter");
}

function locate(value: Syntax, location: Syntax): Syntax {
  if (value.kind === "fun") return { ...value, location };
  return { kind: "remote", body: value, location, span: value.span };
}

function parseDefinition(cursor: Cursor): Definition {
  const isFunction = atFunctionName(cursor);
  const pattern = isFunction ? parseSimplePattern(cursor) : parsePattern(cursor);
  const location = !cursor.isOcaml && cursor.accept("@") ? parseAtom(cursor) : undefined;
  const parameters = isFunction ? parseParameters(cursor) : [];
  expectEquals(cursor, pattern);
  let value = parseEnclosed(cursor);
  if (parameters.length > 0) {
    value = { kind: "fun", parameters, body: value, span: cursor.spanFrom(pattern.span) };
  }
  return { pattern, value: location ? locate(value, location) : value };
}

/** What follows `let`, up to any `in`. */
function parseAfterLet(cursor: Cursor, keyword: Token): Statement {
  if (cursor.at("open")) return parseOpen(cursor);
  if (cursor.at("module")) return parseModuleDefinition(cursor);
  if (cursor.isOcaml && cursor.at("<infix>") && cursor.token.start === keyword.end) {
    const feature = cursor.token.text === "%" ? "extension nodes" : "binding operators";
    throw unsupported(cursor.token, feature);
  }
  const recursive = cursor.accept("rec");
  const definitions: Definition[] = [];
  do definitions.push(parseDefinition(cursor));
  while (cursor.accept("and"));
  return { kind: "let", recursive, definitions, unindented: cursor.unindented };
}

/** `let ... in` */
export function parseLocalStatement(cursor: Cursor): Statement {
  const keyword = cursor.advance();
  cursor.nesting.enter(keyword);
  const statement = parseAfterLet(cursor, keyword);
  cursor.nesting.leave();
  cursor.close(keyword, "in");
  return statement;
}

function parseModulePath(cursor: Cursor): ModuleSyntax {
  const path: Name[] = [];
  do {
    if (!cursor.at("<Name>")) {
      throw cursor.unexpected("the name of a module", "the file `my_lib.anr` is `My_lib`");
    }
    path.push(cursor.advance());
  } while (cursor.accept("."));
  if (cursor.isOcaml && cursor.at("(")) throw unsupported(cursor.spanFrom(path[0]), "functors");
  return { kind: "path", path };
}

function parseModule(cursor: Cursor): ModuleSyntax {
  const opener = cursor.token;
  if (cursor.at("(") && cursor.peek().kind === "val") {
    throw unsupported(opener, "first-class modules");
  }
  if (cursor.notation === "anr" && typeof opener.value === "string") {
    const { source, start, end } = cursor.advance();
    return { kind: "file", file: { text: bytesToText(opener.value), source, start, end } };
  }
  if (!cursor.accept("struct")) return parseModulePath(cursor);
  cursor.nesting.enter(opener);
  const items = parseItems(cursor);
  cursor.nesting.leave();
  cursor.close(opener, "end");
  return { kind: "struct", items };
}

function parseOpen(cursor: Cursor): Statement {
  const kind = cursor.advance().kind === "open" ? "open" : "include";
  cursor.accept("!");
  return { kind, module: parseModule(cursor) };
}

function parseModuleDefinition(cursor: Cursor): Statement {
  cursor.advance();
  if (cursor.at("rec")) throw unsupported(cursor.token, "recursive modules");
  const name = cursor.expect("<Name>", "the name of a module");
  if (cursor.at("(")) throw unsupported(name, "functors");
  if (cursor.accept(":")) skipSignature(cursor);
  cursor.expect("=");
  return { kind: "module", name, module: parseModule(cursor) };
}

function skipModuleType(cursor: Cursor): void {
  cursor.advance();
  cursor.advance();
  cursor.expect("<Name>", "the name of a signature");
  if (cursor.accept("=")) skipSignature(cursor);
}

/** A definition, or an expression if `in` follows it. */
function parseTopLevelLet(cursor: Cursor): Statement {
  const keyword = cursor.advance();
  const statement = parseAfterLet(cursor, keyword);
  if (statement.kind === "let" && !cursor.at("in")) return statement;
  cursor.close(keyword, "in");
  return { kind: "do", value: parseSequence(cursor, [statement], keyword) };
}

/** The items of a file or of a `struct`, up to the first token that can start none. */
function parseItems(cursor: Cursor): Statement[] {
  const items: Statement[] = [];
  for (let separated = true; ; separated = false) {
    while (cursor.accept(";;")) separated = true;
    cursor.unindented = undefined;
    const last = items.at(-1)?.kind;
    if (cursor.at("let")) items.push(parseTopLevelLet(cursor));
    else if (cursor.at("open") || cursor.at("include")) items.push(parseOpen(cursor));
    else if (cursor.at("type")) skipTypeDeclarations(cursor);
    else if (cursor.at("module")) {
      if (cursor.peek().kind === "type") skipModuleType(cursor);
      else items.push(parseModuleDefinition(cursor));
    } else if (!startsExpression(cursor)) return items;
    else if (separated || last === "open") items.push({ kind: "do", value: parseSequence(cursor) });
    else throw missingSeparator(cursor.token, last === "do");
  }
}

function missingSeparator(token: Token, afterExpression: boolean): Error {
  const [separator, before] = afterExpression ? [";", "statement"] : [";;", "definition"];
  return syntaxError(
    token,
    `expected \`${separator}\` between the ${before} and this expression`,
    `add \`${separator}\` before it, or put it in parentheses if it is an argument`,
  );
}

export function parseFile(cursor: Cursor): Statement[] {
  const items = parseItems(cursor);
  if (!cursor.at("<end>")) throw strayToken(cursor.token, cursor.notation);
  return items;
}
