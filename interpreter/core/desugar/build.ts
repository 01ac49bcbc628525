/** Constructors of core terms. */
import type { Span } from "../../diagnostics/source.js";
import type { Expr, Lambda, Literal, Pattern, SequenceItem, Variable } from "../core.js";

export function literal(value: Literal, span: Span): Expr {
  return { kind: "literal", value, span };
}

export function use(variable: Variable, span: Span): Expr {
  return { kind: "variable", variable, span };
}

export function primitive(name: string, operands: readonly Expr[], span: Span): Expr {
  return { kind: "primitive", name, operands, span };
}

export function none(span: Span): Expr {
  return primitive("inl", [literal(null, span)], span);
}

export function conditional(test: Expr, yes: Expr, no: Expr, span: Span): Expr {
  return { kind: "if", test, yes, no, span };
}

/** `(f a) b` becomes `f a b`, which evaluates in the same order. */
export function apply(callee: Expr, operands: readonly Expr[], span: Span): Expr {
  if (operands.length === 0) return callee;
  if (callee.kind !== "apply") return { kind: "apply", callee, operands, span };
  return { kind: "apply", callee: callee.callee, operands: callee.operands.concat(operands), span };
}

export function block(steps: readonly SequenceItem[], result: Expr, span: Span): Expr {
  if (steps.length === 0) return result;
  if (result.kind !== "block") return { kind: "block", steps, result, span };
  return { kind: "block", steps: steps.concat(result.steps), result: result.result, span };
}

export function local(name: string, span: Span): Variable {
  return { name, span, global: false };
}

export function lambda(
  parameters: readonly Variable[],
  body: Expr,
  span: Span,
  name?: string,
): Lambda {
  return { kind: "lambda", name, parameters, body, span };
}

export function thunk(body: Expr): Lambda {
  return lambda([local("_", body.span)], body, body.span);
}

/** `body @ location` */
export function remote(body: Expr, location: Expr, span: Span): Expr {
  return primitive("@", [location, thunk(body)], span);
}

export function binder(variable: Variable): Pattern {
  const { span } = variable;
  return { kind: "bind", variable, inner: { kind: "any", span }, span };
}

export function letStep(pattern: Pattern, value: Expr): SequenceItem {
  return { kind: "let", pattern, value };
}

export function discard(value: Expr): SequenceItem {
  return letStep({ kind: "any", span: value.span }, value);
}
