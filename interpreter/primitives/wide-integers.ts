/**
 * Arithmetic on safe integers past 32 bits, without `bigint`. Each function gives `undefined` for
 * what it cannot do exactly, and compiled code then calls the primitive. They are small and share
 * no helper of several uses, so that V8 inlines them and keeps their operands as doubles.
 */
import type { Value } from "../values/value.js";

const MAX_SAFE = Number.MAX_SAFE_INTEGER;
/** Half of the bits of a modulus, such that two partial products add up to a safe integer. */
const HALF = 2 ** 17;
const MAX_MODULUS = HALF * HALF;

/** Exact for safe integers, and several times quicker than `%` on those past 32 bits. */
export function remainder(a: number, b: number): number {
  return a - Math.trunc(a / b) * b;
}

/** `(a * b + c) rem m`, where the product may be past the safe integers, as in a hash or a power. */
function productRem(a: Value, b: Value, c: Value, m: Value): number | undefined {
  if (typeof a !== "number" || typeof b !== "number") return undefined;
  if (typeof c !== "number" || typeof m !== "number" || m <= 0) return undefined;
  if (Math.abs(a * b) + Math.abs(c) <= MAX_SAFE) return remainder(a * b + c, m) + 0;
  if (a < 0 || b < 0 || c < 0 || m > MAX_MODULUS) return undefined;
  const x = a < m ? a : remainder(a, m);
  const y = b < m ? b : remainder(b, m);
  const high = Math.floor(y / HALF);
  const low = x * (y - high * HALF) + (c < m ? c : remainder(c, m));
  return remainder(remainder(x * high, m) * HALF + low, m);
}

/** `(a * b + c) & mask`, for which the low 32 bits of the product are enough. */
function productAnd(a: Value, b: Value, c: Value, mask: Value): number | undefined {
  if (typeof a !== "number" || typeof b !== "number") return undefined;
  if (typeof c !== "number" || typeof mask !== "number" || mask >>> 0 !== mask) return undefined;
  return ((Math.imul(a, b) + (c | 0)) & mask) >>> 0;
}

export const WIDE_INTEGERS = {
  /** The result of `+`, `-` or `*` on two numbers, if it is exact. Adding 0 turns -0 into 0. */
  exact: (result: number): number | undefined =>
    Math.abs(result) <= MAX_SAFE ? result + 0 : undefined,
  wideQuot: (a: number, b: number): number | undefined =>
    b === 0 ? undefined : Math.trunc(a / b) + 0,
  wideRem: (a: number, b: number): number | undefined =>
    b === 0 ? undefined : a - Math.trunc(a / b) * b + 0,
  productRem,
  productAnd,
};
