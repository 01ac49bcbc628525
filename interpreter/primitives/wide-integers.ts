/**
 * What compiled code calls for arithmetic on safe integers past 32 bits, without `bigint`. The
 * functions are small, so that V8 inlines them and keeps their operands as doubles.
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

/** Up to here, four roundings leave a quotient within an eighth of the true one. */
export const MAX_ESTIMATED_QUOTIENT = 2 ** 48;

/**
 * The remainder of a natural number by an `m` below 2^31, from its nearest double and its low 32
 * bits. Taking away the nearest multiple of `m` leaves so little that those bits are all of it.
 */
function estimatedRem(estimate: number, low: number, m: number): number {
  const rest = (low - Math.imul(estimate * (1 / m) + 0.5, m)) | 0;
  return (rest + ((rest >> 31) & m)) | 0;
}

/** `(a * b + c) rem m` for a larger `m` or a negative part, or `undefined` if it needs `bigint`. */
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

const WORD = 2 ** 32;

export function highWord(value: number): number {
  return Math.floor(value / WORD);
}

export function fromWords(high: number, low: number): number {
  return high * WORD + (low >>> 0);
}

const { floor, imul, trunc } = Math;

export const WIDE_INTEGERS = { floor, imul, trunc, highWord, fromWords, estimatedRem, productRem };
