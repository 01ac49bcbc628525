/** Where each variable of a program is bound and used. */
import type { Program, Variable } from "../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import type { Span } from "../../interpreter/diagnostics/source.js";

export interface Occurrence {
  readonly variable: Variable;
  /** Of the name alone, without a module before it. */
  readonly span: Span;
  readonly isDefinition: boolean;
  /** It also names a field, as in `{ term }`. */
  readonly isPun: boolean;
}

/** Leaves out the variables that desugaring has made up. */
export function occurrencesIn(program: Program): Occurrence[] {
  const found = new Map<string, Occurrence>();
  const puns = new Set<CoreNode>();
  const add = (
    variable: Variable,
    { source, end }: Span,
    isDefinition: boolean,
    isPun = false,
  ): void => {
    const start = end - variable.name.length;
    const key = `${start} ${source.name}`;
    const isWritten =
      source.text.startsWith(variable.name, start) && !/[\w']/.test(source.text[start - 1] ?? "");
    if (isWritten && !found.has(key))
      found.set(key, { variable, span: { source, start, end }, isDefinition, isPun });
  };
  const visit = (term: CoreNode): void => {
    if (term.kind === "variable") add(term.variable, term.span, false, puns.has(term));
    if (term.kind === "bind")
      add(
        term.variable,
        term.inner.kind === "any" ? term.span : term.variable.span,
        true,
        puns.has(term),
      );
    if (term.kind === "lambda")
      for (const parameter of term.parameters) add(parameter, parameter.span, true);
    for (const step of term.kind === "block" ? term.steps : []) {
      for (const { variable } of step.kind === "rec" ? step.functions : [])
        add(variable, variable.span, true);
    }
    for (const { value } of term.kind === "record" ? term.fields : []) {
      const { source, start } = value.span;
      if (!/=[\s(]*$/.test(source.text.slice(Math.max(0, start - 200), start))) puns.add(value);
    }
    forEachChild(term, visit);
  };
  visit(program.body);
  return [...found.values()];
}
