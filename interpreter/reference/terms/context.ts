/** Evaluation contexts, kept inside out so that a step costs the same at any depth. */
import { Term } from "./term.js";

/** `K`: `term` has a hole among its parts, and itself stands in `outer`. `undefined` is `•`. */
export interface EvaluationContext {
  readonly term: Term;
  readonly outer: EvaluationContext | undefined;
}

/** `K[e]`, where `e` is the redex, or else the whole is the value `e`. */
export interface Decomposition {
  readonly context: EvaluationContext | undefined;
  readonly focus: Term;
}

export const HOLE: Term = new Term({ kind: "hole" });

export function plug({ form, parts }: Term, filling: Term): Term {
  return new Term(form, parts.with(parts.indexOf(HOLE), filling));
}

/** The grammar of `K`: the rightmost part that is no value, but never a branch or a body. */
function nextToEvaluate({ form, parts }: Term): number {
  switch (form.kind) {
    case "if":
    case "let":
    case "let rec":
    case "match":
      return parts[0].isValue ? -1 : 0;
    default:
      return parts.findLastIndex((part) => !part.isValue);
  }
}

/** Finds the next redex of `context[focus]`. */
export function decompose(focus: Term, context?: EvaluationContext): Decomposition {
  for (; focus.isValue && context; context = context.outer) focus = plug(context.term, focus);
  while (!focus.isValue) {
    const index = nextToEvaluate(focus);
    if (index < 0) break;
    context = { term: new Term(focus.form, focus.parts.with(index, HOLE)), outer: context };
    focus = focus.parts[index];
  }
  return { context, focus };
}
