/**
 * Half the calls of a function that recurses twice only reach a base case. Where the arguments show
 * that at a glance, the caller takes the result itself, and makes no call.
 *
 * Nothing here can fail or suspend, and whatever it leaves undecided the call decides. So
 * the frames, fuel and errors of a program are the same with it and without.
 */
import type { Expr, Lambda, Pattern, Variable } from "../core/core.js";
import { forEachChild, type CoreNode } from "../core/walk.js";
import { NONE, UNIT } from "../values/value.js";
import type { Builder } from "./builder.js";
import { Fragment } from "../ir/ir.js";
import { construct } from "./operations.js";
import { compilePattern, isUnit } from "./patterns.js";
import { allIntegers } from "./templates.js";

/** Each is paid for by every call that goes on to recurse. */
const MAX_TESTS = 2;

/** For each comparison of two numbers, its JavaScript and that of its opposite. */
const COMPARISONS: ReadonlyMap<string, readonly [holds: string, fails: string]> = new Map([
  ["<", ["<", ">="]],
  ["<=", ["<=", ">"]],
  [">", [">", "<="]],
  [">=", [">=", "<"]],
  ["=", ["===", "!=="]],
  ["<>", ["!==", "==="]],
]);

/** An or-pattern stores into slots, which only a statement can take. */
function hasAlternatives(pattern: Pattern): boolean {
  let found = false;
  const visit = (term: CoreNode): void => {
    found ||= term.kind === "or";
    forEachChild(term, visit);
  };
  visit(pattern);
  return found;
}

class BaseCaseFinder {
  /** The alternatives found, as `conditions?result:`. */
  text = "";
  private testsLeft = MAX_TESTS;

  constructor(
    private readonly builder: Builder,
    private readonly known: Map<Variable, Fragment>,
  ) {}

  /** `conditions` are those under which the body leads to `expr`. */
  follow(conditions: readonly string[], expr: Expr, of: Expr): void {
    const result = this.immediate(expr);
    const report = result && this.builder.branchReport(expr, of);
    if (result)
      this.text += `${conditions.join("&&") || "true"}?${report ? `(${report},${result.js})` : result.js}:`;
    else if (expr.kind === "if") this.branch(conditions, expr, expr.test, expr.yes, expr.no);
    else if (expr.kind === "match") this.match(conditions, expr);
  }

  private immediate(expr: Expr): Fragment | undefined {
    const { builder } = this;
    if (expr.kind === "variable") return this.known.get(expr.variable);
    if (expr.kind === "literal") return builder.constant(expr.value ?? UNIT);
    if (expr.kind === "construct" && !expr.payload) return construct(builder, expr.name, []);
    const isNone = expr.kind === "primitive" && expr.name === "inl" && isUnit(expr.operands[0]);
    return isNone ? builder.constant(NONE) : undefined;
  }

  private branch(before: readonly string[], of: Expr, test: Expr, yes: Expr, no: Expr): void {
    if (test.kind !== "primitive") return;
    if (test.name === "not") return this.branch(before, of, test.operands[0], no, yes);
    const signs = COMPARISONS.get(test.name);
    if (!signs || this.testsLeft-- <= 0) return;
    const [a, b] = test.operands.map((operand) => this.immediate(operand));
    if (!a || !b) return;
    const checks = [...before, ...allIntegers([a, b])];
    this.follow([...checks, a.js + signs[0] + b.js], yes, of);
    this.follow([...checks, a.js + signs[1] + b.js], no, of);
  }

  private match(before: readonly string[], expr: Extract<Expr, { kind: "match" }>): void {
    const subject = this.immediate(expr.subject);
    if (!subject) return;
    const conditions = [...before];
    for (const { pattern, guard, body } of expr.arms) {
      if (guard || hasAlternatives(pattern) || this.testsLeft-- <= 0) return;
      const { test, bindings } = compilePattern(this.builder, pattern, subject);
      for (const [variable, js] of bindings) this.known.set(variable, new Fragment(js, test.uses));
      this.follow([...conditions, test.js], body, expr);
      conditions.push(`!(${test.js})`);
    }
  }
}

/** What to write before a call of `lambda` on these operands, so that base cases skip it. */
export function baseCases(builder: Builder, lambda: Lambda, operands: readonly Fragment[]): string {
  const known = new Map(lambda.parameters.map((parameter, index) => [parameter, operands[index]]));
  const finder = new BaseCaseFinder(builder, known);
  finder.follow([], lambda.body, lambda);
  return finder.text;
}
