/** The parts of a program that must behave as they do in a process of OCaml. */
import type { Expr, ModuleState, Program, Variable } from "../core/core.js";
import { boundVariables, forEachChild, type CoreNode } from "../core/walk.js";
import type { Source, Span } from "../diagnostics/source.js";
import { isInert } from "./link.js";

const ALLOCATORS = ["ref", "ref_lbl", "newlock", "new_monitor", "__array_make", "__array_of_list"];

/** An `.anr` top level that changes these changes them for the system node alone. */
const FAULT_SETTINGS = /sendTo_sim_flag|set_send_fault_flags/;

export function findModuleState(
  { steps }: Program["body"],
  sources: readonly Source[],
  ocamlSources: ReadonlySet<Source>,
): ModuleState {
  const roots = new Set<Variable>();
  const excluded = new Set<Variable>();
  for (const step of steps) {
    if (step.kind === "rec") continue;
    const { pattern, value } = step;
    const allocates = value.kind === "primitive" && ALLOCATORS.includes(value.name);
    for (const variable of boundVariables(pattern)) {
      if (ocamlSources.has(variable.span.source)) roots.add(variable);
      else if (allocates) excluded.add(variable);
    }
  }
  const includesLibrary = sources.every(
    (source) => source.bundled || ocamlSources.has(source) || !FAULT_SETTINGS.test(source.text),
  );
  return { roots, excluded, includesLibrary };
}

/** Each `fork f x` in which evaluating `f` or `x` may take time or have an effect. */
export function findSlowForks(body: Expr): Set<Span> {
  const arities = new Map<Variable, number>();
  const spans = new Set<Span>();
  const isSlow = ({ callee, operands }: Extract<Expr, { kind: "apply" }>): boolean => {
    // `fork (f a) b` has become `f a b`, where `f a` does nothing if `f` takes both.
    const arity = (callee.kind === "variable" && arities.get(callee.variable)) || 1;
    return operands.length > arity || !isInert(callee) || !operands.every(isInert);
  };
  const visit = (term: CoreNode): void => {
    if (term.kind === "block") {
      for (const step of term.steps) {
        if (step.kind === "rec") {
          for (const { variable, lambda } of step.functions)
            arities.set(variable, lambda.parameters.length);
        } else if (step.pattern.kind === "bind" && step.value.kind === "lambda") {
          arities.set(step.pattern.variable, step.value.parameters.length);
        }
      }
    } else if (term.kind === "primitive" && term.name === "fork") {
      // The body of `fork { e }` has a span of its own; that of `fork f x` has the whole call's.
      const [thunk] = term.operands;
      const call = thunk.kind === "lambda" && thunk.span === term.span ? thunk.body : undefined;
      if (call?.kind === "apply" && isSlow(call)) spans.add(term.span);
    }
    forEachChild(term, visit);
  };
  visit(body);
  return spans;
}
