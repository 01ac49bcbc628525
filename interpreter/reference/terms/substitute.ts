import type { Pattern, Variable } from "../../core/core.js";
import { constantOf, fieldOf, foldTerm, literal, Term } from "./term.js";

export type Bindings = Map<Variable, Term>;

/**
 * `e[v/x]`, for all the variables of the binder at `depth`. That binder is part of a redex, which
 * is closed, so its variables are the outermost free ones, and the values can capture nothing.
 */
export function substitute(body: Term, depth: number, bindings: Bindings): Term {
  return foldTerm(
    body,
    (term) => {
      if (term.freeDepth !== depth) return term;
      return term.form.kind === "variable" ? bindings.get(term.form.variable) : undefined;
    },
    (term, parts) => new Term(term.form, parts),
  );
}

/** What the pattern binds, if it accepts the value. */
export function matchPattern(pattern: Pattern, value: Term): Bindings | undefined {
  const bindings: Bindings = new Map();
  return accepts(pattern, value, bindings) ? bindings : undefined;
}

function accepts(pattern: Pattern, value: Term, bindings: Bindings): boolean {
  const { form, parts } = value;
  switch (pattern.kind) {
    case "any":
      return true;
    case "bind":
      bindings.set(pattern.variable, value);
      return accepts(pattern.inner, value, bindings);
    case "literal":
      return constantOf(value) === constantOf(literal(pattern.value));
    case "pair":
      return (
        form.kind === "pair" &&
        accepts(pattern.first, parts[0], bindings) &&
        accepts(pattern.second, parts[1], bindings)
      );
    case "inl":
    case "inr":
      return form.kind === pattern.kind && accepts(pattern.inner, parts[0], bindings);
    case "construct":
      if (form.kind !== "constructor" || form.name !== pattern.name) return false;
      if (!pattern.payload) return parts.length === 0;
      return parts.length === 1 && accepts(pattern.payload, parts[0], bindings);
    case "record":
      return (
        form.kind === "record" &&
        pattern.fields.every((field) => {
          const part = fieldOf(value, field.name);
          return part !== undefined && accepts(field.value, part, bindings);
        })
      );
    case "or":
      return pattern.alternatives.some((alternative) => accepts(alternative, value, bindings));
  }
}
