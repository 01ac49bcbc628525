/** Expressions that can be arguments: names, literals, and everything in brackets. */
import type { Span } from "../diagnostics/source.js";
import { NO_STOPS, type Cursor } from "./cursor.js";
import { applySyntax, nameSyntax, parseExpression, parseSequence } from "./expressions.js";
import { atOperatorName, parseFieldName, parseOperatorName } from "./patterns.js";
import { Level } from "./precedence.js";
import { unsupported } from "./slips.js";
import type { Token } from "./token.js";
import type { FieldSyntax, Name, Statement, Syntax } from "./tree.js";
import { skipAnnotation } from "./types.js";

const OPENERS = new Set(["<Name>", "<literal>", "<prefix>", "(", "[", "{", "[|", "begin"]);

const CLOSERS: Readonly<Record<string, string>> = {
  "(": ")",
  "{": "}",
  "[": "]",
  "[|": "|]",
  begin: "end",
};

export function startsAtom({ token, stops }: Cursor): boolean {
  if (token.kind !== "<name>") return OPENERS.has(token.kind);
  return stops === NO_STOPS || !stops.includes(token.text);
}

/** Without `suffixes` it stops before `.field`, because `!r.a` is `(!r).a`. */
export function parseAtom(cursor: Cursor, suffixes: boolean = true): Syntax {
  const first = cursor.token;
  let atom: Syntax;
  switch (first.kind) {
    case "<name>":
      cursor.advance();
      atom = atFork(cursor, first) ? parseFork(cursor, first) : nameSyntax(first);
      break;
    case "<literal>":
      atom = { kind: "literal", value: first.value!, span: cursor.advance() };
      break;
    case "<Name>":
      atom = parseQualified(cursor);
      break;
    case "<prefix>":
      atom = parsePrefixed(cursor);
      break;
    case "(":
    case "begin":
      atom = atOperatorName(cursor) ? nameSyntax(parseOperatorName(cursor)) : parseGroup(cursor);
      break;
    case "[":
    case "[|":
      atom = parseList(cursor);
      break;
    case "{":
      atom = parseRecord(cursor);
      break;
    default:
      throw cursor.unexpected("an expression");
  }
  while (suffixes && cursor.at(".")) atom = parseSuffix(cursor, atom, first);
  return atom;
}

function atFork(cursor: Cursor, name: Token): boolean {
  return name.text === "fork" && !cursor.isOcaml && cursor.at("{");
}

function parseFork(cursor: Cursor, keyword: Token): Syntax {
  return { kind: "fork", body: parseGroup(cursor), span: cursor.spanFrom(keyword) };
}

function parsePrefixed(cursor: Cursor): Syntax {
  const operator = cursor.advance();
  cursor.nesting.enter(operator);
  const operand = parseAtom(cursor, operator.text === "~");
  cursor.nesting.leave();
  return applySyntax(nameSyntax(operator), [operand], cursor.spanFrom(operator));
}

/** A sequence between any pair of brackets; an empty one is `()`. */
function parseGroup(cursor: Cursor): Syntax {
  const opener = cursor.advance();
  if (cursor.accept(CLOSERS[opener.kind])) {
    return { kind: "literal", value: null, span: cursor.spanFrom(opener) };
  }
  if (cursor.at("module")) throw unsupported(cursor.token, "first-class modules");
  const stops = cursor.swapStops(NO_STOPS);
  const inner = parseSequence(cursor);
  cursor.stops = stops;
  skipAnnotation(cursor);
  cursor.close(opener, CLOSERS[opener.kind]);
  return inner;
}

/** What follows `start ip`. */
export function parseBraces(cursor: Cursor): Syntax {
  const opener = cursor.token;
  if (cursor.peek(2).kind === "with") return parseAtom(cursor);
  return { kind: "braces", body: parseGroup(cursor), span: cursor.spanFrom(opener) };
}

function libraryCall(module: string, name: string, operands: Syntax[], span: Span): Syntax {
  return applySyntax({ kind: "library", module, name, span }, operands, span);
}

function parseSuffix(cursor: Cursor, record: Syntax, first: Token): Syntax {
  cursor.advance();
  if (cursor.at("(") || (cursor.isOcaml && cursor.at("["))) {
    const module = cursor.at("(") ? "Array" : "String";
    return libraryCall(module, "get", [record, parseGroup(cursor)], cursor.spanFrom(first));
  }
  return { kind: "field", record, name: parseFieldName(cursor).text, span: cursor.spanFrom(first) };
}

/** `Constructor`, `M.Constructor`, `M.name`, `M.( + )` or `M.(e)`. */
function parseQualified(cursor: Cursor): Syntax {
  const first = cursor.token;
  const path: Name[] = [];
  while (cursor.at("<Name>")) {
    const name = cursor.advance();
    if (!cursor.accept(".")) {
      return { kind: "construct", name: name.text, span: cursor.spanFrom(first) };
    }
    path.push(name);
  }
  if (cursor.isName(cursor.token) || atOperatorName(cursor)) {
    const { text } = cursor.at("(") ? parseOperatorName(cursor) : cursor.advance();
    return { kind: "name", path, name: text, span: cursor.spanFrom(first) };
  }
  if (!(cursor.token.kind in CLOSERS)) throw cursor.unexpectedInPattern("a name");
  const statements: Statement[] = [{ kind: "open", module: { kind: "path", path } }];
  cursor.nesting.enter(first);
  const result = parseAtom(cursor, false);
  cursor.nesting.leave();
  return { kind: "block", statements, result, span: cursor.spanFrom(first) };
}

function parseList(cursor: Cursor): Syntax {
  const opener = cursor.advance();
  const stops = cursor.swapStops(NO_STOPS);
  const items: Syntax[] = [];
  while (!cursor.at(CLOSERS[opener.kind]) && !cursor.at("<end>")) {
    items.push(parseExpression(cursor, Level.assign));
    if (!cursor.accept(";")) break;
  }
  cursor.stops = stops;
  cursor.close(opener, CLOSERS[opener.kind]);
  const list: Syntax = { kind: "list", items, span: cursor.spanFrom(opener) };
  return opener.kind === "[" ? list : libraryCall("Array", "of_list", [list], list.span);
}

/** Tells `{ a = ...` and `{ M.a; ...` from `{ base with ...`. */
function atField(cursor: Cursor): boolean {
  if (!startsAtom(cursor)) return true;
  const after = (distance: number): Token =>
    distance === 0 ? cursor.token : cursor.peek(distance);
  let distance = 0;
  while (after(distance).kind === "<Name>" && after(distance + 1).kind === ".") distance += 2;
  return ["=", ";", "}", ":", ",", "<end>"].includes(after(distance + 1).kind);
}

export function parseRecord(cursor: Cursor): Syntax {
  const opener = cursor.advance();
  const stops = cursor.swapStops(NO_STOPS);
  const base = atField(cursor) ? undefined : parseExpression(cursor, Level.remote);
  if (base && !cursor.accept("with")) {
    const hint = "braces hold a record, `{ a = 1 }`; group statements with parentheses";
    throw cursor.unexpected("`with`", hint);
  }
  const fields: FieldSyntax<Syntax>[] = [];
  do {
    const name = parseFieldName(cursor);
    skipAnnotation(cursor);
    const value = cursor.accept("=") ? parseExpression(cursor, Level.assign) : nameSyntax(name);
    fields.push({ name, value });
  } while (cursor.accept(";") && !cursor.at("}") && !cursor.at("<end>"));
  cursor.stops = stops;
  cursor.close(opener, "}");
  return { kind: "record", base, fields, span: cursor.spanFrom(opener) };
}
