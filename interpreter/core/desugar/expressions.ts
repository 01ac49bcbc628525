/**
 * From syntax to core: resolves every name, and spells out each convenience in core terms.
 * Subterms are visited in the order written, so the first error in a file is the one reported.
 */
import { parseRecord } from "../../syntax/atoms.js";
import { Cursor } from "../../syntax/cursor.js";
import type { Syntax, SyntaxOf } from "../../syntax/tree.js";
import type { Expr, Field, SequenceItem } from "../core.js";
import * as build from "./build.js";
import { INJECTIONS, primitiveMeaning } from "./builtins.js";
import { applyMeaning, desugarCall } from "./calls.js";
import type { DesugarContext } from "./context.js";
import { desugarArms, desugarFunction } from "./functions.js";
import { desugarFor, desugarWhile } from "./loops.js";
import { checkDistinctFields, noneTakesNothing } from "./patterns.js";
import { labelledIfPeeked } from "./peeked-names.js";
import { desugarStatement } from "./statements.js";

type Rule<Node> = (context: DesugarContext, syntax: Node) => Expr;
type Rules = { readonly [Node in Syntax as Node["kind"]]: Rule<Node> };

const RULES: Rules = {
  literal: (_, syntax) => syntax,
  name: desugarCall,
  library: desugarCall,
  apply: desugarCall,
  construct: desugarConstructor,
  tuple: (context, { items, span }) =>
    desugarAll(context, items).reduce((left, right) =>
      build.primitive("pair", [left, right], span),
    ),
  list: desugarList,
  record: desugarRecord,
  field: (context, { record, name, span }) => {
    return { kind: "field", record: desugar(context, record), name, span };
  },
  fun: desugarFunction,
  function: desugarFunction,
  block: desugarBlock,
  if: (context, { test, yes, no, span }) =>
    build.conditional(
      desugar(context, test),
      desugar(context, yes),
      no ? desugar(context, no) : build.literal(null, span),
      span,
    ),
  match: (context, { subject, arms, span }) => {
    const value = desugar(context, subject);
    return { kind: "match", subject: value, arms: desugarArms(context, arms), span };
  },
  while: desugarWhile,
  for: desugarFor,
  fork: (context, { body, span }) =>
    build.primitive("fork", [build.thunk(desugarDropped(context, body))], span),
  remote: (context, { body, location, span }) =>
    build.remote(desugar(context, body), desugar(context, location), span),
  braces: (context, { span }) =>
    desugar(context, parseRecord(new Cursor(span.source, "anr", context.nesting, span.start))),
};

export function desugar(context: DesugarContext, syntax: Syntax): Expr {
  context.nesting.enter(syntax.span);
  const expr = (RULES[syntax.kind] as Rule<Syntax>)(context, syntax);
  context.nesting.leave();
  return expr;
}

/** For an expression whose value nothing will use. */
export function desugarDropped(context: DesugarContext, syntax: Syntax): Expr {
  const expr = desugar(context, syntax);
  context.droppedCalls.drop(expr);
  return expr;
}

export function desugarAll(context: DesugarContext, items: readonly Syntax[]): Expr[] {
  // An array that grows by `push` keeps room for sixteen more.
  const exprs = new Array<Expr>(items.length);
  for (let index = 0; index < items.length; index++) exprs[index] = desugar(context, items[index]);
  return exprs;
}

function desugarConstructor(context: DesugarContext, syntax: SyntaxOf<"construct">): Expr {
  const { name, span } = syntax;
  const payload = syntax.payload && desugar(context, syntax.payload);
  const injection = INJECTIONS.get(name);
  if (injection || name === "SADDR") {
    // An address is its pair, which `getaddress` checks and gives back.
    const meaning = primitiveMeaning(injection ?? "getaddress");
    return applyMeaning(meaning, payload ? [payload] : [], span, span);
  }
  if (name !== "None") return { kind: "construct", name, payload, span };
  if (payload) throw noneTakesNothing(span);
  return build.none(span);
}

function desugarList(context: DesugarContext, syntax: SyntaxOf<"list">): Expr {
  const { span } = syntax;
  const items = desugarAll(context, syntax.items);
  const tail = syntax.tail ? desugar(context, syntax.tail) : build.none(span);
  return items.length === 0 ? tail : { kind: "list", items, tail, span };
}

function desugarRecord(context: DesugarContext, syntax: SyntaxOf<"record">): Expr {
  checkDistinctFields(syntax.fields);
  const base = syntax.base && desugar(context, syntax.base);
  const fields: Field<Expr>[] = [];
  for (const { name, value } of syntax.fields) {
    fields.push({
      name: name.text,
      value: labelledIfPeeked(context, name.text, desugar(context, value)),
    });
  }
  return { kind: "record", base, fields, span: syntax.span };
}

function desugarBlock(
  context: DesugarContext,
  { statements, result, span }: SyntaxOf<"block">,
): Expr {
  const mark = context.scope.mark();
  const steps: SequenceItem[] = [];
  const target = { steps, global: false };
  for (let index = 0; index < statements.length; index++) {
    desugarStatement(context, statements[index], target);
  }
  const value = desugar(context, result);
  context.scope.restore(mark);
  return build.block(steps, value, span);
}
