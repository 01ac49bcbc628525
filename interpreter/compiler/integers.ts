/** The templates of arithmetic. Each is quickest within 32 bits, and covers all safe integers. */
import type { PrimitiveName } from "../core/primitives.js";
import type { Fragment } from "../ir/ir.js";
import { allIntegers, allOf, guarded, type Template } from "./templates.js";

const MAX_INT32 = 2 ** 31 - 1;
export const MAX_UINT32 = 2 ** 32 - 1;

/** A little under the square of the largest safe integer, so one test covers both signs. */
const MAX_SQUARE = "8e31";

export function isConstantIn({ constant }: Fragment, low: number, high: number): boolean {
  return typeof constant === "number" && constant >= low && constant <= high;
}

export function isSmall(operand: Fragment): string[] {
  const { js } = operand;
  return isConstantIn(operand, -MAX_INT32, MAX_INT32) ? [] : [`(${js}|0)===${js}`];
}

/** Hashes fill 32 bits at random, so a test for 31 bits would be mispredicted half the time. */
export function isWord(operand: Fragment): string[] {
  return isConstantIn(operand, 0, MAX_UINT32) ? [] : [`${operand.js}>>>0===${operand.js}`];
}

export function isAtLeast(low: number, operand: Fragment): string[] {
  return isConstantIn(operand, low, Infinity) ? [] : [`${operand.js}>=${low}`];
}

/** `wide` is written only if the conditions can fail. */
function either(conditions: readonly string[], small: string, wide: string): string {
  return guarded(conditions, small, () => wide);
}

function onNumbers(
  fast: (a: Fragment, b: Fragment) => string,
  conditions: (a: Fragment, b: Fragment) => string[] = () => [],
): Template {
  return (operands, general) => {
    const tests = allOf("number", operands).concat(conditions(operands[0], operands[1]));
    return guarded(tests, fast(operands[0], operands[1]), general);
  };
}

/** Stores `js` in `t`. V8 folds the first test away while results are small, but not the second. */
function isExact(js: string): string {
  return `(((t=${js})|0)===t||t*t<${MAX_SQUARE})`;
}

function sum(operator: "+" | "-"): Template {
  return onNumbers(
    () => "t",
    (a, b) => [isExact(a.js + operator + b.js)],
  );
}

const product = onNumbers(
  // Adding 0 turns -0 into 0.
  (a, b) => (isConstantIn(a, 1, Infinity) || isConstantIn(b, 1, Infinity) ? "t" : "t+0"),
  (a, b) => [isExact(`${a.js}*${b.js}`)],
);

const quotient = onNumbers(
  (a, b) => either(isSmall(a), `${a.js}/${b.js}|0`, `trunc(${a.js}/${b.js})+0`),
  (_, b) => isAtLeast(1, b),
);

const remainder = onNumbers(
  ({ js: a }, b) => {
    const isSmallConstant = isConstantIn(b, 1, MAX_INT32);
    const mask = isSmallConstant ? (b.constant as number) - 1 : 0;
    // A bitwise operator takes the low 32 bits of any safe integer.
    if (isSmallConstant && (mask & (mask + 1)) === 0)
      return `${a}<0?0-(-${a}&${mask}):${a}&${mask}`;
    // Several times quicker than `%` past 32 bits.
    const wide = `${a}-trunc(${a}/${b.js})*${b.js}${isSmallConstant ? "|0" : ""}`;
    return either([`(${a}&${MAX_INT32})===${a}`, ...isSmall(b)], `(${a}|0)%(${b.js}|0)`, wide);
  },
  (_, b) => isAtLeast(1, b),
);

function bitwise(operator: "&" | "|" | "^"): Template {
  return ([a, b], general) => {
    const numbers = allOf("number", [a, b]);
    const low = a.js + operator + b.js;
    const masksTo = (high: number): boolean =>
      operator === "&" && (isConstantIn(a, 0, high) || isConstantIn(b, 0, high));
    if (masksTo(MAX_INT32)) return guarded(numbers, low, general);
    if (masksTo(MAX_UINT32)) return guarded(numbers, `(${low})>>>0`, general);
    const words = [...isWord(a), ...isWord(b)];
    if (words.length === 0) return `((${low})>>>0)`;
    const wide = `fromWords(highWord(${a.js})${operator}highWord(${b.js}),${low})`;
    // Two safe integers can give -2^53, which is not one.
    const isDone = `(${words.join(operator === "&" ? "||" : "&&")}?(t=(${low})>>>0,true):(t=${wide})>${-(2 ** 53)})`;
    return guarded([...numbers, isDone], "t", general);
  };
}

function isShiftCount(count: Fragment): string[] {
  return isConstantIn(count, 0, 52) ? [] : [`(${count.js}&31)===${count.js}`];
}

function powerOfTwo(count: Fragment): string {
  return isConstantIn(count, 0, 52) ? `${2 ** (count.constant as number)}` : `(1<<${count.js}>>>0)`;
}

const shiftLeft = onNumbers(
  () => "t",
  (a, b) => [...isShiftCount(b), isExact(`${a.js}*${powerOfTwo(b)}`)],
);

const shiftRight = onNumbers(
  (a, b) => {
    const wide = `floor(${a.js}/${powerOfTwo(b)})`;
    return isConstantIn(b, 32, 52) ? wide : either(isWord(a), `${a.js}>>>${b.js}`, wide);
  },
  (_, b) => isShiftCount(b),
);

export const ORDERINGS = ["<", "<=", ">", ">="] as const;

function ordering(operator: string): Template {
  return (operands, general) =>
    guarded(allIntegers(operands), operands[0].js + operator + operands[1].js, general);
}

export const INTEGER_TEMPLATES: readonly (readonly [PrimitiveName, Template])[] = [
  ["+", sum("+")],
  ["-", sum("-")],
  ["*", product],
  ["quot", quotient],
  ["rem", remainder],
  ["<<", shiftLeft],
  [">>", shiftRight],
  ["~", ([a], general) => guarded([...allOf("number", [a]), ...isSmall(a)], `~${a.js}`, general)],
  ["negate", ([a], general) => guarded(allOf("number", [a]), `0-${a.js}`, general)],
  ...(["&", "|", "^"] as const).map((name) => [name, bitwise(name)] as const),
  ...ORDERINGS.map((name) => [name, ordering(name)] as const),
];

const FOLDS: ReadonlyMap<string, (a: number, b: number) => number> = new Map([
  ["+", (a: number, b: number) => a + b],
  ["-", (a: number, b: number) => a - b],
  ["*", (a: number, b: number) => a * b + 0],
  ["<<", (a: number, b: number) => (b >= 0 ? a * 2 ** b : NaN)],
]);

/** The result of arithmetic on two constants, as in `(1 << 32) - 1`, if it is a safe integer. */
export function folded(name: string, operands: readonly Fragment[]): number | undefined {
  const a = operands[0]?.constant;
  const b = operands[1]?.constant;
  if (typeof a !== "number" || typeof b !== "number") return undefined;
  const result = FOLDS.get(name)?.(a, b);
  return Number.isSafeInteger(result) ? result : undefined;
}
