import type { Expr, Pattern, SequenceItem, Variable } from "./core.js";

export type CoreNode = Expr | Pattern;

function visitAll(terms: readonly CoreNode[], visit: (child: CoreNode) => void): void {
  for (let index = 0; index < terms.length; index++) visit(terms[index]);
}

export function forEachInStep(step: SequenceItem, visit: (child: CoreNode) => void): void {
  if (step.kind === "rec") for (const { lambda } of step.functions) visit(lambda);
  else {
    visit(step.pattern);
    visit(step.value);
  }
}

/** Visits the expressions and patterns directly inside a term. */
export function forEachChild(term: CoreNode, visit: (child: CoreNode) => void): void {
  switch (term.kind) {
    case "any":
    case "literal":
    case "variable":
      return;
    case "lambda":
      return visit(term.body);
    case "apply":
      visit(term.callee);
      return visitAll(term.operands, visit);
    case "primitive":
      return visitAll(term.operands, visit);
    case "block":
      for (const step of term.steps) forEachInStep(step, visit);
      return visit(term.result);
    case "if":
      visit(term.test);
      visit(term.yes);
      return visit(term.no);
    case "match":
      visit(term.subject);
      for (const { pattern, guard, body } of term.arms) {
        visit(pattern);
        if (guard) visit(guard);
        visit(body);
      }
      return;
    case "list":
      visitAll(term.items, visit);
      return visit(term.tail);
    case "construct":
      return term.payload && visit(term.payload);
    case "record":
      if ("base" in term && term.base) visit(term.base);
      for (const { value } of term.fields) visit(value);
      return;
    case "field":
      return visit(term.record);
    case "bind":
    case "inl":
    case "inr":
      return visit(term.inner);
    case "pair":
      visit(term.first);
      return visit(term.second);
    case "or":
      return visitAll(term.alternatives, visit);
  }
}

/** As `forEachChild`, but leaves out patterns. */
export function forEachSubexpression(expr: Expr, visit: (child: Expr) => void): void {
  if (expr.kind === "block") {
    for (const step of expr.steps) {
      if (step.kind === "let") visit(step.value);
      else for (const { lambda } of step.functions) visit(lambda);
    }
    visit(expr.result);
  } else if (expr.kind === "match") {
    visit(expr.subject);
    for (const { guard, body } of expr.arms) {
      if (guard) visit(guard);
      visit(body);
    }
  } else forEachChild(expr, visit as (child: CoreNode) => void);
}

export function boundVariables(pattern: Pattern): Variable[] {
  const variables = new Set<Variable>();
  const visit = (term: CoreNode): void => {
    if (term.kind === "bind") variables.add(term.variable);
    forEachChild(term, visit);
  };
  visit(pattern);
  return [...variables];
}
