/**
 * What lowering learns of the types of values, so that checks can be left out. It learns from what
 * primitives give, and from what they have accepted: after `n < 2`, `n` is an integer.
 */
import type { PrimitiveName } from "../core/primitives.js";
import type { Fragment, KnownType } from "../ir/ir.js";
import { isConstantIn, ORDERINGS } from "./integers.js";
import { isInteger } from "./templates.js";

/** An expression that fails or goes round a loop gives `never`. */
export type ResultType = KnownType | "never" | undefined;

/** The type of a value that has one of these two. */
export function join(a: ResultType, b: ResultType): ResultType {
  if (a === "never" || a === b) return b;
  if (b === "never") return a;
  return isInteger(a) && isInteger(b) ? "integer" : undefined;
}

function having(type: KnownType, names: readonly PrimitiveName[]): [string, KnownType][] {
  return names.map((name) => [name, type]);
}

const ARITHMETIC: readonly PrimitiveName[] = ["+", "-", "*", "quot", "rem", "<<", ">>", "negate"];

/** These are stuck unless every operand has the type. */
export const OPERAND_TYPES: ReadonlyMap<string, KnownType> = new Map([
  ...having("integer", [...ARITHMETIC, ...ORDERINGS, "i2s"]),
  ...having("string", ["++", "len"]),
]);

const RESULT_TYPES: ReadonlyMap<string, KnownType> = new Map([
  ...having("boolean", [...ORDERINGS, "=", "<>", "not"]),
  ...having("string", ["++", "i2s", "substring", "show", "__chr"]),
  ...having("number", ["len", "find", "__compare", "__byte", "__array_length"]),
  ...having("integer", ARITHMETIC),
]);

export function resultType(name: string, operands: readonly Fragment[]): KnownType | undefined {
  const a = operands[0];
  const b = operands[1];
  switch (name) {
    case "rem":
      return a.type === "number" || isConstantIn(b, 1, Infinity) ? "number" : "integer";
    case "quot":
    case "negate":
      return a.type === "number" ? "number" : "integer";
    case "&":
    case "|":
    case "^":
      if (name === "&" && isConstantIn(b, 0, Infinity)) return "number";
      return isInteger(a.type) || isInteger(b.type) ? "integer" : undefined;
    default:
      return RESULT_TYPES.get(name);
  }
}
