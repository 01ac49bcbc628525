/** OCaml's type expressions and declarations, which are checked for form and then dropped. */
import type { Cursor } from "./cursor.js";
import { unsupported } from "./slips.js";

function skipTypeName(cursor: Cursor): void {
  while (cursor.at("<Name>")) {
    cursor.advance();
    cursor.expect(".");
  }
  cursor.expect("<name>", "a type");
}

/** `t`, `'a`, `(a, b) t` or `t list option`: a type that has no `*` or `->` outside brackets. */
export function skipSimpleType(cursor: Cursor): void {
  const first = cursor.token;
  if (cursor.accept("(")) {
    if (cursor.at("module")) throw unsupported(cursor.token, "first-class modules");
    do skipType(cursor);
    while (cursor.accept(","));
    cursor.close(first, ")");
  } else if (cursor.at("<type variable>") || cursor.at("_")) cursor.advance();
  else if (cursor.at("[")) throw unsupported(first, "polymorphic variants");
  else if (first.text === "<") throw unsupported(first, "objects and classes");
  else skipTypeName(cursor);
  while (cursor.at("<name>") || (cursor.at("<Name>") && cursor.peek().kind === ".")) {
    skipTypeName(cursor);
  }
}

/** `'a 'b.` or `type a b.` */
function skipQuantifier(cursor: Cursor): void {
  if (cursor.accept("type")) {
    while (cursor.at("<name>")) cursor.advance();
    cursor.expect(".");
  } else if (
    cursor.at("<type variable>") &&
    [".", "<type variable>"].includes(cursor.peek().kind)
  ) {
    while (cursor.at("<type variable>")) cursor.advance();
    cursor.expect(".");
  }
}

function skipType(cursor: Cursor): void {
  cursor.nesting.enter(cursor.token);
  skipQuantifier(cursor);
  do {
    if (cursor.at("<name>") && cursor.peek().kind === ":") {
      throw unsupported(cursor.token, "labelled and optional arguments");
    }
    skipSimpleType(cursor);
  } while (cursor.accept("*") || cursor.accept("->"));
  if (cursor.accept("as")) cursor.expect("<type variable>", "a type variable");
  cursor.nesting.leave();
}

/** `: t`, `:> t`, both or neither. */
export function skipAnnotation(cursor: Cursor): void {
  if (!cursor.isOcaml) return;
  if (cursor.accept(":")) skipType(cursor);
  if (cursor.accept(":>")) skipType(cursor);
}

function skipFields(cursor: Cursor): void {
  const opener = cursor.advance();
  const names: string[] = [];
  do {
    cursor.accept("mutable");
    names.push(cursor.expect("<name>", "a field name").text);
    cursor.expect(":");
    skipType(cursor);
  } while (cursor.accept(";") && !cursor.at("}"));
  cursor.close(opener, "}");
  cursor.declaredTypes.push(names);
}

function skipConstructors(cursor: Cursor): void {
  if (cursor.accept("|") && !cursor.at("<Name>")) return;
  const [constants, others]: string[][] = [[], []];
  do {
    const { text } = cursor.expect("<Name>", "a constructor");
    (cursor.at("of") || cursor.at(":") ? others : constants).push(text);
    if (!cursor.accept("of") && !cursor.accept(":")) continue;
    if (!cursor.at("{")) skipType(cursor);
    else {
      skipFields(cursor);
      if (cursor.accept("->")) skipType(cursor);
    }
  } while (cursor.accept("|"));
  cursor.declaredTypes.push([...constants, ...others]);
}

function skipRepresentation(cursor: Cursor): void {
  cursor.accept("private");
  if (cursor.at("{")) skipFields(cursor);
  else if (cursor.at("|") || (cursor.at("<Name>") && cursor.peek().kind !== ".")) {
    skipConstructors(cursor);
  } else if (!cursor.accept("..")) skipType(cursor);
}

function skipTypeParameter(cursor: Cursor): void {
  if (/^[-+!]+$/.test(cursor.token.text)) cursor.advance();
  if (!cursor.accept("_")) cursor.expect("<type variable>", "the name of a type");
}

/** `type ... and ...` */
export function skipTypeDeclarations(cursor: Cursor): void {
  cursor.advance();
  cursor.accept("nonrec");
  do {
    const first = cursor.token;
    if (cursor.accept("(")) {
      do skipTypeParameter(cursor);
      while (cursor.accept(","));
      cursor.close(first, ")");
    } else if (!cursor.at("<name>") && !cursor.at("<Name>")) skipTypeParameter(cursor);
    skipTypeName(cursor);
    while (cursor.accept("=") || cursor.accept("+=")) skipRepresentation(cursor);
    while (cursor.accept("constraint")) {
      skipType(cursor);
      cursor.expect("=");
      skipType(cursor);
    }
  } while (cursor.accept("and"));
}

/** A module's signature is ignored, as an `.mli` file is. */
export function skipSignature(cursor: Cursor): void {
  const opener = cursor.token;
  if (cursor.accept("sig")) {
    for (let depth = 1; depth > 1 || !cursor.at("end"); cursor.advance()) {
      if (cursor.at("<end>")) break;
      if (cursor.at("sig")) depth++;
      if (cursor.at("end")) depth--;
    }
    cursor.close(opener, "end");
  } else {
    do cursor.expect("<Name>", "a signature");
    while (cursor.accept("."));
  }
}
