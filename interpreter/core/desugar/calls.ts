/** Names and their applications: calls, primitives, and the forms that delay an operand. */
import type { Span } from "../../diagnostics/source.js";
import { runOnLine } from "../../syntax/slips.js";
import { syntaxError } from "../../syntax/token.js";
import type { Syntax, SyntaxOf } from "../../syntax/tree.js";
import type { Expr } from "../core.js";
import { apply, conditional, lambda, literal, local, primitive, thunk, use } from "./build.js";
import type { DesugarContext } from "./context.js";
import { desugar, desugarAll, desugarDropped } from "./expressions.js";
import { resolveName } from "./names.js";
import type { SpecialForm, Meaning } from "./scope.js";

const FORM_ARITY = 2;

const NO_OPERANDS: readonly Syntax[] = [];

function expandForm(form: SpecialForm, [left, right]: readonly Expr[], span: Span): Expr {
  switch (form) {
    case "and":
      return conditional(left, right, literal(false, span), span);
    case "or":
      return conditional(left, literal(true, span), right, span);
    case "pipe":
      return apply(right, [left], span);
    case "apply":
      return apply(left, [right], span);
    case "fork":
      return primitive("fork", [thunk(apply(left, [right], span))], span);
  }
}

type BuiltIn = Extract<Meaning, { kind: "form" | "primitive" }>;

function expand(meaning: BuiltIn, operands: readonly Expr[], span: Span): Expr {
  if (meaning.kind === "form") return expandForm(meaning.form, operands, span);
  return meaning.expand?.(operands, span) ?? primitive(meaning.name, operands, span);
}

function asFunction(meaning: BuiltIn, arity: number, name: Span, span: Span): Expr {
  const parameters = Array.from({ length: arity }, (_, index) => local(`x${index + 1}`, name));
  const operands = parameters.map((parameter) => use(parameter, name));
  const title = meaning.kind === "primitive" ? meaning.name : undefined;
  return lambda(parameters, expand(meaning, operands, span), name, title);
}

/** What a name means when applied to these operands, of which there may be none. */
export function applyMeaning(meaning: Meaning, operands: Expr[], name: Span, span: Span): Expr {
  switch (meaning.kind) {
    case "variable":
      return apply(use(meaning.variable, name), operands, span);
    case "computed":
      return apply(use(meaning.variable, name), [literal(null, name), ...operands], span);
    case "module":
      throw syntaxError(name, "a module is not a value");
  }
  const arity = meaning.kind === "form" ? FORM_ARITY : meaning.arity;
  if (operands.length === arity) return expand(meaning, operands, span);
  if (operands.length < arity) return apply(asFunction(meaning, arity, name, span), operands, span);
  return apply(expand(meaning, operands.slice(0, arity), span), operands.slice(arity), span);
}

function isPrimitive(meaning: Meaning, name: string): boolean {
  return meaning.kind === "primitive" && meaning.name === name;
}

function isStringLiteral(syntax: Syntax): boolean {
  return syntax.kind === "literal" && typeof syntax.value === "string";
}

/** The body of `start ip e` waits for the new node, with or without its braces. */
function startOperands(context: DesugarContext, operands: readonly Syntax[]): Expr[] {
  return operands.map((operand, index) => {
    if (index !== 1) return desugar(context, operand);
    return thunk(desugarDropped(context, operand.kind === "braces" ? operand.body : operand));
  });
}

/** How many operands it takes, if it is a name that is known to stand for a function. */
function knownArity(context: DesugarContext, syntax: Syntax): number | undefined {
  if (syntax.kind !== "name") return undefined;
  const meaning = resolveName(context, syntax);
  return "arity" in meaning ? meaning.arity : undefined;
}

/** Layout has no meaning, but a line that is a call is no argument for a call that is complete. */
function checkRunOn(
  context: DesugarContext,
  { callee, operands, doubtful }: SyntaxOf<"apply">,
): void {
  if (doubtful === undefined || (knownArity(context, callee) ?? 0) > doubtful) return;
  const head = operands[doubtful];
  if (head.kind === "fork" || knownArity(context, head)) throw runOnLine(head.span);
}

export function desugarCall(
  context: DesugarContext,
  call: SyntaxOf<"apply" | "name" | "library">,
): Expr {
  if (call.kind === "apply") checkRunOn(context, call);
  let callee: Syntax = call;
  let operands = NO_OPERANDS;
  for (; callee.kind === "apply"; callee = callee.callee) {
    operands = operands.length === 0 ? callee.operands : callee.operands.concat(operands);
  }
  if (callee.kind !== "name" && callee.kind !== "library") {
    return apply(desugar(context, callee), desugarAll(context, operands), call.span);
  }
  const meaning = resolveName(context, callee);
  if (isPrimitive(meaning, "start")) {
    context.noteStart();
    return applyMeaning(meaning, startOperands(context, operands), callee.span, call.span);
  }
  if (isPrimitive(meaning, "^") && operands.some(isStringLiteral)) {
    throw syntaxError(callee.span, "`^` is exclusive or, not for strings", "join them with `++`");
  }
  const expr = applyMeaning(meaning, desugarAll(context, operands), callee.span, call.span);
  const arity = ("arity" in meaning && meaning.arity) || 0;
  if (operands.length > 0 && operands.length < arity && !context.bundled) {
    context.droppedCalls.noteIncomplete(expr, callee.name, operands.length, arity);
  }
  return expr;
}
