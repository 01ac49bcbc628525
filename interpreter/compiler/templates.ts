/**
 * A template is the common case of a primitive, as JavaScript; every other case goes to the
 * primitive. V8 inlines by the size of the bytecode, cold parts included, so each is kept short.
 *
 * Each way out of the common case must lead straight to a call or to arithmetic. V8 cuts off such
 * a path if it has never run, and then knows the type of the result. A path that only gives
 * `undefined` would stay, and make V8 box the result and test it again.
 */
import type { Fragment, KnownType } from "../ir/ir.js";
import { LARGE_BYTES } from "../runtime/processor.js";
import { LONG_STRING_BYTES } from "../values/compare.js";

/** Operands are names or literals. `general` is the call of the whole primitive. */
export type Template = (operands: readonly Fragment[], general: () => string) => string;

export function guarded(
  conditions: readonly string[],
  fast: string,
  general: () => string,
): string {
  return conditions.length === 0 ? `(${fast})` : `(${conditions.join("&&")}?${fast}:${general()})`;
}

export function allOf(
  type: Exclude<KnownType, "integer">,
  operands: readonly Fragment[],
): string[] {
  const checks: string[] = [];
  for (let index = 0; index < operands.length; index++) {
    if (operands[index].type !== type) checks.push(`typeof ${operands[index].js}==="${type}"`);
  }
  return checks;
}

/** A long string may have to be copied when it is first read, which the primitives allow for. */
function isReadable(text: Fragment): string[] {
  const isCheap = `(${text.js}.length<${LONG_STRING_BYTES}||cpu.joinedBytes<${LARGE_BYTES})`;
  return [...allOf("string", [text]), isCheap];
}

/** Whether `at` is the index of a byte that can be read at once. */
export function isByteOf(text: Fragment, at: Fragment): string[] {
  return [...isReadable(text), ...allIntegers([at]), `${at.js}>=0&&${at.js}<${text.js}.length`];
}

export function isInteger(type: KnownType | undefined): boolean {
  return type === "integer" || type === "number";
}

/** Enough for a comparison, which JavaScript does also between a number and a `bigint`. */
export function allIntegers(operands: readonly Fragment[]): string[] {
  return allOf(
    "number",
    operands.filter(({ type }) => type !== "integer"),
  );
}
