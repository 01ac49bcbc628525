/** Loops become tail-recursive functions. */
import type { SyntaxOf } from "../../syntax/tree.js";
import type { Expr, SequenceItem, Variable } from "../core.js";
import * as build from "./build.js";
import type { DesugarContext } from "./context.js";
import { desugar, desugarDropped } from "./expressions.js";
import { bindParameter } from "./functions.js";

/** `let rec loop parameter = if test then (steps; loop next) in loop first` */
function loop(
  parameter: Variable,
  first: Expr,
  test: Expr,
  steps: SequenceItem[],
  next: Expr,
): Expr {
  const { span } = test;
  const variable = build.local("loop", span);
  const call = (operand: Expr): Expr => build.apply(build.use(variable, span), [operand], span);
  const again = build.block(steps, call(next), span);
  const body = build.conditional(test, again, build.literal(null, span), span);
  const lambda = build.lambda([parameter], body, span, variable.name);
  return build.block([{ kind: "rec", functions: [{ variable, lambda }] }], call(first), span);
}

export function desugarWhile(
  context: DesugarContext,
  { test, body, span }: SyntaxOf<"while">,
): Expr {
  const condition = desugar(context, test);
  const steps = [build.discard(desugarDropped(context, body))];
  const unit = (): Expr => build.literal(null, span);
  return loop(build.local("_", span), unit(), condition, steps, unit());
}

export function desugarFor(context: DesugarContext, syntax: SyntaxOf<"for">): Expr {
  const { ascending } = syntax;
  const span = { ...syntax.span, end: syntax.last.span.end };
  const [first, last] = [build.local("first", span), build.local("last", span)];
  const bounds = [
    build.letStep(build.binder(first), desugar(context, syntax.first)),
    build.letStep(build.binder(last), desugar(context, syntax.last)),
  ];
  const mark = context.scope.mark();
  const steps: SequenceItem[] = [];
  const counter = bindParameter(context, syntax.counter, steps);
  steps.push(build.discard(desugarDropped(context, syntax.body)));
  context.scope.restore(mark);
  const withCounter = (operator: string, operand: Expr): Expr =>
    build.primitive(operator, [build.use(counter, span), operand], span);
  const test = withCounter(ascending ? "<=" : ">=", build.use(last, span));
  const next = withCounter(ascending ? "+" : "-", build.literal(1, span));
  return build.block(bounds, loop(counter, build.use(first, span), test, steps, next), syntax.span);
}
