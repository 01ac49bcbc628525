/**
 * Arithmetic whose result is reduced at once, as in `(hash * 31 + byte) mod prime` or
 * `(x lxor (x lsl 13)) land mask`. Done in one step, it needs no `bigint` on the way.
 */
import type { Expr } from "../core/core.js";
import { compound, type Fragment } from "../ir/ir.js";
import { MAX_ESTIMATED_QUOTIENT } from "../primitives/wide-integers.js";
import type { Builder } from "./builder.js";
import { isAtLeast, isConstantIn, isSmall, isWord } from "./integers.js";
import { allOf, guarded } from "./templates.js";

type PrimitiveCall = Extract<Expr, { kind: "primitive" }>;

/** An operation on two parts, or the index of an operand. */
type Term = number | { readonly call: PrimitiveCall; readonly left: Term; readonly right: Term };

export interface Reduction {
  /** A `rem` or an `&`, whose right part is the last operand. */
  readonly term: Exclude<Term, number>;
  /** Last to first is their proper order. */
  readonly operands: readonly Expr[];
}

/** What the function being lowered knows of an expression, without evaluating it. */
export interface Knowledge {
  /** It has no effect and cannot fail. */
  isQuiet(expr: Expr): boolean;
  isWordConstant(expr: Expr): boolean;
}

/** The low 32 bits of the result of each depend only on those of its operands. */
const LOW_WORD_OPERATORS: readonly string[] = ["+", "-", "*", "&", "|", "^", "<<"];

const MAX_OPERATIONS = 6;

function isCallOf(expr: Expr, names: readonly string[]): expr is PrimitiveCall {
  if (expr.kind !== "primitive" || !names.includes(expr.name)) return false;
  const count = expr.operands[1];
  if (expr.name !== "<<") return true;
  return (
    count.kind === "literal" &&
    typeof count.value === "number" &&
    (count.value & 31) === count.value
  );
}

/**
 * Follows one operand of each operation, with the next of `levels` saying which operations count.
 * The operations are put off until all operands are known, so whatever would have been evaluated
 * after one of them must be quiet.
 */
function chain(
  expr: Expr,
  levels: readonly (readonly string[])[],
  operands: Expr[],
  knowledge: Knowledge,
): Term {
  if (levels.length === 0 || !isCallOf(expr, levels[0])) return operands.push(expr) - 1;
  const [first, second] = expr.operands;
  const inner = levels.slice(1);
  const left = chain(first, inner, operands, knowledge);
  const right = chain(second, knowledge.isQuiet(first) ? inner : [], operands, knowledge);
  return { call: expr, left, right };
}

function hasProduct(term: Term): boolean {
  if (typeof term === "number") return false;
  return term.call.name === "*" || hasProduct(term.left) || hasProduct(term.right);
}

export function reductionOf(call: PrimitiveCall, knowledge: Knowledge): Reduction | undefined {
  if (call.name !== "rem" && call.name !== "&") return undefined;
  const [reduced, limit] = call.operands;
  const isMask = call.name === "&";
  const levels = isMask
    ? new Array<readonly string[]>(MAX_OPERATIONS).fill(LOW_WORD_OPERATORS)
    : isCallOf(reduced, ["+"])
      ? [["+"], ["*"]]
      : [["*"]];
  const operands: Expr[] = [];
  const left = chain(reduced, levels, operands, knowledge);
  const pays = hasProduct(left) || (isMask && left !== 0 && knowledge.isWordConstant(limit));
  return pays ? { term: { call, left, right: operands.push(limit) - 1 }, operands } : undefined;
}

function byPrimitives(builder: Builder, term: Term, operands: readonly Fragment[]): string {
  if (typeof term === "number") return operands[term].js;
  const [left, right] = [term.left, term.right].map((part) =>
    byPrimitives(builder, part, operands),
  );
  return `${builder.tables.callerOf(term.call.name)}(${builder.site(term.call.span)},${left},${right})`;
}

function lowWord(term: Term, operands: readonly Fragment[]): string {
  if (typeof term === "number") return `(${operands[term].js}|0)`;
  const [left, right] = [lowWord(term.left, operands), lowWord(term.right, operands)];
  return term.call.name === "*" ? `imul(${left},${right})` : `(${left}${term.call.name}${right}|0)`;
}

/** `(a * b + c) rem m` */
function productRemainder([a, b, c, m]: readonly Fragment[], general: string): string {
  const conditions = [
    ...allOf("number", [a, b, c, m]),
    ...[...isAtLeast(1, m), ...isSmall(m), ...isAtLeast(0, c)],
    `(t=${a.js}*${b.js})>=0&&(((t+=${c.js})|0)===t||t<${m.js}*${MAX_ESTIMATED_QUOTIENT})`,
  ];
  const low = `imul(${a.js},${b.js})+(${c.js}|0)`;
  const fast = `(t|0)===t?(t|0)%(${m.js}|0):estimatedRem(t,${low},${m.js})`;
  return guarded(conditions, fast, () => `productRem(${a.js},${b.js},${c.js},${m.js})??${general}`);
}

export function reduce(
  builder: Builder,
  { term }: Reduction,
  given: readonly Fragment[],
): Fragment {
  const operands = given.map((operand) => builder.named(operand, term.call));
  const limit = operands[term.right as number];
  const general = byPrimitives(builder, term, operands);
  let js: string;
  if (term.call.name === "&") {
    const conditions = [...allOf("number", operands), ...isWord(limit)];
    js = guarded(conditions, `${lowWord(term, operands)}>>>0`, () => general);
    const report = builder.operandReport(operands, term.call.span);
    if (report) js = `(${report},${js})`;
  } else {
    const [x, y, z] = operands;
    const addsFirst = typeof term.left !== "number" && term.left.left === 0;
    const parts =
      operands.length === 3 ? [x, y, builder.constant(0)] : addsFirst ? [y, z, x] : [x, y, z];
    js = productRemainder([...parts, limit], general);
  }
  return compound(js, operands, isConstantIn(limit, 1, Infinity) ? "number" : "integer");
}
