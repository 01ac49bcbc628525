/**
 * Finds the local functions that can become JavaScript loops, and the references that can become
 * variables. Both change what a thread's frames hold, so only the `full` optimisation uses them.
 */
import type { Expr, Lambda, RecursiveFunction, SequenceItem, Variable } from "../core/core.js";
import { forEachChild, type CoreNode } from "../core/walk.js";

export interface LocalControl {
  /** Each is called once, right after its definition, and otherwise only by its own tail calls. */
  readonly loops: ReadonlyMap<Variable, Lambda>;
  /** Each is a `let r = ref ...` that is only read and written, and only by the function that made it. */
  readonly registers: ReadonlySet<Variable>;
}

export const NO_LOCAL_CONTROL: LocalControl = { loops: new Map(), registers: new Set() };

/** A resumer repeats each loop once for every loop around it. */
const MAX_LOOP_DEPTH = 8;

const STEPS: ReadonlyMap<string, "+" | "-"> = new Map([
  ["incr", "+"],
  ["decr", "-"],
]);
const COUNTING_MODULES = ["std/prelude.anr", "std/ocaml/stdlib.anr"];

/** If `expr` is the library's `incr r` or `decr r`: the operator, and `r`. */
export function asCounting(expr: Expr): readonly ["+" | "-", Variable] | undefined {
  if (expr.kind !== "apply" || expr.operands.length > 1) return undefined;
  const [callee, operand] = [expr.callee, expr.operands[0]];
  if (callee.kind !== "variable" || operand.kind !== "variable") return undefined;
  const { name, span } = callee.variable;
  const operator = STEPS.get(name);
  const isLibrary = span.source.bundled && COUNTING_MODULES.includes(span.source.name);
  return operator && isLibrary ? [operator, operand.variable] : undefined;
}

function isCallOf(expr: Expr, { variable, lambda }: RecursiveFunction): boolean {
  return (
    expr.kind === "apply" &&
    expr.callee.kind === "variable" &&
    expr.callee.variable === variable &&
    expr.operands.length === lambda.parameters.length
  );
}

function countTailCalls(expr: Expr, loop: RecursiveFunction): number {
  switch (expr.kind) {
    case "block":
      return countTailCalls(expr.result, loop);
    case "if":
      return countTailCalls(expr.yes, loop) + countTailCalls(expr.no, loop);
    case "match":
      return expr.arms.reduce((count, { body }) => count + countTailCalls(body, loop), 0);
    default:
      return Number(isCallOf(expr, loop));
  }
}

function countUses(body: Expr): Map<Variable, number> {
  const uses = new Map<Variable, number>();
  const visit = (term: CoreNode): void => {
    if (term.kind !== "variable") forEachChild(term, visit);
    else if (!term.variable.global) uses.set(term.variable, (uses.get(term.variable) ?? 0) + 1);
  };
  visit(body);
  return uses;
}

class Finder {
  readonly loops = new Map<Variable, Lambda>();
  /** For each reference that may yet qualify, the function that made it. */
  readonly owners = new Map<Variable, Lambda | undefined>();
  /** Absent at the top level, which runs once and so is too long for V8 to optimise. */
  private owner: Lambda | undefined = undefined;
  private loopDepth = 0;

  constructor(private readonly uses: ReadonlyMap<Variable, number>) {}

  readonly visit = (term: CoreNode): void => {
    switch (term.kind) {
      case "variable":
        return void this.owners.delete(term.variable);
      case "lambda":
        return this.within(term, 0, term.body);
      case "block":
        for (const step of term.steps) this.step(step, step === term.steps.at(-1) && term.result);
        return this.visit(term.result);
      case "apply": {
        const counted = asCounting(term)?.[1];
        return counted ? this.access(counted) : forEachChild(term, this.visit);
      }
      case "primitive": {
        if (term.name !== "!" && term.name !== "<-") break;
        const [target, value] = term.operands;
        if (target.kind !== "variable") break;
        this.access(target.variable);
        return value && this.visit(value);
      }
    }
    forEachChild(term, this.visit);
  };

  private access(reference: Variable): void {
    if (this.owners.get(reference) !== this.owner) this.owners.delete(reference);
  }

  private within(owner: Lambda | undefined, loopDepth: number, body: Expr): void {
    const outer = [this.owner, this.loopDepth] as const;
    [this.owner, this.loopDepth] = [owner, loopDepth];
    this.visit(body);
    [this.owner, this.loopDepth] = outer;
  }

  /** `result` is that of the block, if this is its last step. */
  private step(step: SequenceItem, result: Expr | false): void {
    if (step.kind === "let") {
      const { pattern, value } = step;
      this.visit(value);
      const isName = pattern.kind === "bind" && pattern.inner.kind === "any";
      if (isName && !pattern.variable.global && value.kind === "primitive" && value.name === "ref")
        this.owners.set(pattern.variable, this.owner);
      return;
    }
    const [first] = step.functions;
    if (result && step.functions.length === 1 && this.isLoop(first, result)) {
      this.loops.set(first.variable, first.lambda);
      this.within(this.owner, this.loopDepth + 1, first.lambda.body);
    } else for (const { lambda } of step.functions) this.visit(lambda);
  }

  private isLoop(loop: RecursiveFunction, result: Expr): boolean {
    return (
      this.owner !== undefined &&
      this.loopDepth < MAX_LOOP_DEPTH &&
      isCallOf(result, loop) &&
      this.uses.get(loop.variable) === 1 + countTailCalls(loop.lambda.body, loop)
    );
  }
}

export function findLocalControl(body: Expr): LocalControl {
  const finder = new Finder(countUses(body));
  finder.visit(body);
  return { loops: finder.loops, registers: new Set(finder.owners.keys()) };
}
