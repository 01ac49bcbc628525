import {
  MAX_NESTING,
  type Expr,
  type Program,
  type SequenceItem,
  type Variable,
} from "../core/core.js";
import { forEachChild, forEachInStep, type CoreNode } from "../core/walk.js";
import type { Source, Span } from "../diagnostics/source.js";
import { tooDeep } from "../syntax/nesting.js";

/** The variables of a step that only defines functions or constants, outside the entry files. */
function libraryDefinitions(
  step: SequenceItem,
  entries: ReadonlySet<Source>,
): Variable[] | undefined {
  let variables: Variable[];
  if (step.kind === "rec") variables = step.functions.map(({ variable }) => variable);
  else if (step.pattern.kind === "bind" && step.pattern.inner.kind === "any") {
    variables = [step.pattern.variable];
  } else return undefined;
  if (entries.has(variables[0].span.source)) return undefined;
  return step.kind === "rec" || isInert(step.value) ? variables : undefined;
}

/** Evaluating it can neither fail nor be observed. */
export function isInert(expr: Expr): boolean {
  switch (expr.kind) {
    case "lambda":
    case "literal":
    case "variable":
      return true;
    case "primitive":
      return ["inl", "inr", "pair"].includes(expr.name) && expr.operands.every(isInert);
    case "construct":
      return !expr.payload || isInert(expr.payload);
    case "record":
      return !expr.base && expr.fields.every(({ value }) => isInert(value));
    default:
      return false;
  }
}

/**
 * Makes the body of the program from the steps of all its files. It drops the definitions of modules
 * that nothing uses, and holds what remains to `MAX_NESTING`, which desugaring may have deepened.
 */
export function link(
  steps: readonly SequenceItem[],
  result: Expr,
  span: Span,
  entries: ReadonlySet<Source>,
): Program["body"] {
  const used = new Set<Variable>();
  let depth = 1;
  const visit = (term: CoreNode): void => {
    if (++depth > MAX_NESTING) throw tooDeep(term.span);
    if (term.kind !== "variable") forEachChild(term, visit);
    else if (term.variable.global) used.add(term.variable);
    depth--;
  };
  visit(result);
  const kept: SequenceItem[] = [];
  // A definition is used only by later steps, so one pass from the end finds all that are needed.
  for (const step of steps.toReversed()) {
    if (libraryDefinitions(step, entries)?.every((variable) => !used.has(variable))) continue;
    forEachInStep(step, visit);
    kept.push(step);
  }
  return { kind: "block", steps: kept.reverse(), result, span };
}
