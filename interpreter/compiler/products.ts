/** Recognises a product that is reduced at once, as in `(hash * 31 + byte) mod prime`. */
import type { Expr } from "../core/core.js";
import { literal } from "../core/desugar/build.js";

export type PrimitiveCall = Extract<Expr, { kind: "primitive" }>;

export interface ProductChain {
  readonly product: PrimitiveCall;
  readonly sum: PrimitiveCall | undefined;
  /** `rem` or `&`. */
  readonly reduction: PrimitiveCall;
  /** The two factors, the addend and the modulus or mask. Last to first is their proper order. */
  readonly operands: readonly Expr[];
}

function asCallOf(name: string, expr: Expr): PrimitiveCall | undefined {
  return expr.kind === "primitive" && expr.name === name ? expr : undefined;
}

export function productChainOf(reduction: PrimitiveCall): ProductChain | undefined {
  if (reduction.name !== "rem" && reduction.name !== "&") return undefined;
  const [reduced, modulus] = reduction.operands;
  const sum = asCallOf("+", reduced);
  let [multiplied, addend] = sum?.operands ?? [reduced, literal(0, reduced.span)];
  // A left addend is evaluated after the product, which makes no difference to a name.
  if (multiplied.kind === "variable" || multiplied.kind === "literal")
    [multiplied, addend] = [addend, multiplied];
  const product = asCallOf("*", multiplied);
  return product && { product, sum, reduction, operands: [...product.operands, addend, modulus] };
}
