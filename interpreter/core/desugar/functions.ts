import type { ArmSyntax, PatternSyntax, Syntax, SyntaxOf } from "../../syntax/tree.js";
import type { Arm, Expr, Lambda, SequenceItem, Variable } from "../core.js";
import { block, lambda, letStep, local, remote, use } from "./build.js";
import type { DesugarContext } from "./context.js";
import { desugar } from "./expressions.js";
import { Binder } from "./patterns.js";

export function isFunction(syntax: Syntax): syntax is SyntaxOf<"fun" | "function"> {
  return syntax.kind === "fun" || syntax.kind === "function";
}

export function desugarArms(context: DesugarContext, syntax: readonly ArmSyntax[]): Arm[] {
  const arms: Arm[] = [];
  const mark = context.scope.mark();
  for (let index = 0; index < syntax.length; index++) {
    const arm = syntax[index];
    const binder = new Binder(context, false);
    const pattern = binder.pattern(arm.pattern);
    binder.commit();
    const guard = arm.guard && desugar(context, arm.guard);
    arms.push({ pattern, guard, body: desugar(context, arm.body) });
    context.scope.restore(mark);
  }
  return arms;
}

/** Brings a parameter into scope. If it is a real pattern, a step of the body takes it apart. */
export function bindParameter(
  context: DesugarContext,
  syntax: PatternSyntax,
  steps: SequenceItem[],
): Variable {
  const { span } = syntax;
  if (syntax.kind === "any") return local("_", span);
  if (syntax.kind === "name" && !syntax.inner) {
    const variable = local(syntax.name.text, span);
    context.scope.bindVariable(variable);
    return variable;
  }
  const argument = local("argument", span);
  const binder = new Binder(context, false);
  steps.push(letStep(binder.pattern(syntax), use(argument, span)));
  binder.commit();
  return argument;
}

/** Directly nested functions become one lambda, so that the compiler can uncurry it. */
export function desugarFunction(
  context: DesugarContext,
  syntax: SyntaxOf<"fun" | "function">,
  name?: string,
): Lambda {
  const mark = context.scope.mark();
  const location = syntax.kind === "fun" && syntax.location && desugar(context, syntax.location);
  const parameters: Variable[] = [];
  const steps: SequenceItem[] = [];
  let rest: Syntax = syntax;
  for (; rest.kind === "fun"; rest = rest.body) {
    for (const pattern of rest.parameters) parameters.push(bindParameter(context, pattern, steps));
  }
  let body: Expr;
  if (rest.kind === "function") {
    const { span, arms } = rest;
    const argument = local("argument", span);
    parameters.push(argument);
    body = { kind: "match", subject: use(argument, span), arms: desugarArms(context, arms), span };
  } else body = desugar(context, rest);
  context.scope.restore(mark);
  body = block(steps, body, rest.span);
  return lambda(
    parameters,
    location ? remote(body, location, syntax.span) : body,
    syntax.span,
    name,
  );
}
