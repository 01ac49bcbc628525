/** Unbounded integers and booleans. Compiled code handles the small cases before it comes here. */
import { definePrimitives, type Primitive } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { compare, equal } from "../values/compare.js";
import { isInt, type Int, type Value } from "../values/value.js";
import { intOperand, wrongOperand } from "./operands.js";
import { fromWords, highWord, remainder } from "./wide-integers.js";

/** About five million digits. One multiplication of that size holds up a node for a moment. */
export const MAX_INTEGER_BITS = 2 ** 24;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** Sizes in bits, each with the fuel for an operation on integers up to it. */
const FUEL_BY_SIZE = [
  [256, 16],
  [4096, 256],
  [65_536, 8192],
  [MAX_INTEGER_BITS, 2 ** 20],
] as const;

function tooLarge(cpu: Processor): Error {
  return cpu.stuck(`this integer would be larger than the limit of ${MAX_INTEGER_BITS} bits`);
}

/** Charges for work on `value`, and refuses it if it is past the limit. */
export function chargeBig(cpu: Processor, value: bigint): bigint {
  const size = FUEL_BY_SIZE.find(([bits]) => BigInt.asIntN(bits, value) === value);
  if (!size) throw tooLarge(cpu);
  cpu.fuel -= size[1];
  if (size[0] === MAX_INTEGER_BITS) cpu.reserve(MAX_INTEGER_BITS / 8);
  return value;
}

export function intFromBig(value: bigint): Int {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

function bigOperand(cpu: Processor, name: string, value: Value): bigint {
  if (typeof value === "string" && (name === "+" || name === "^")) {
    throw wrongOperand(cpu, name, "an integer", value, "join strings with `++`");
  }
  return chargeBig(cpu, BigInt(intOperand(cpu, name, value)));
}

type Binary<T> = (a: T, b: T, cpu: Processor) => T;

/** `small` may be wrong where its result is not a safe integer; `big` then decides. */
function arithmetic(name: string, small: Binary<number>, big: Binary<bigint>): Primitive["run"] {
  return (cpu, a, b) => {
    if (typeof a === "number" && typeof b === "number") {
      const result = small(a, b, cpu);
      if (Number.isSafeInteger(result)) return (result | 0) === result ? result | 0 : result;
    }
    return intFromBig(chargeBig(cpu, big(bigOperand(cpu, name, a), bigOperand(cpu, name, b), cpu)));
  };
}

function bitwise(
  name: string,
  small: (a: number, b: number) => number,
  big: Binary<bigint>,
): Primitive["run"] {
  const inHalves: Binary<number> = (a, b) =>
    fromWords(small(highWord(a), highWord(b)), small(a, b));
  const onIntegers = arithmetic(name, inHalves, big);
  return (cpu, a, b) => {
    if (typeof a !== "boolean") return onIntegers(cpu, a, b);
    if (typeof b !== "boolean") throw wrongOperand(cpu, name, "a second boolean", b);
    return small(Number(a), Number(b)) === 1;
  };
}

function shiftSmall(value: number, count: number): number {
  return Math.abs(count) < 64 ? Math.floor(value * 2 ** count) : NaN;
}

function shiftBig(value: bigint, count: bigint, cpu: Processor): bigint {
  if (value === 0n) return value;
  if (count > MAX_INTEGER_BITS) throw tooLarge(cpu);
  return value << count;
}

function ordering(name: string, holds: (a: Int, b: Int) => boolean): Primitive["run"] {
  return (cpu, a, b) => {
    if (isInt(a) && isInt(b)) return holds(a, b);
    const wrong = isInt(a) ? b : a;
    const hint = typeof wrong === "string" ? "order strings with `String.compare`" : undefined;
    throw wrongOperand(cpu, name, "an integer", wrong, hint);
  };
}

/* prettier-ignore */
export const ARITHMETIC = definePrimitives("pure", {
  "+": arithmetic("+", (a, b) => a + b, (a, b) => a + b),
  "-": arithmetic("-", (a, b) => a - b, (a, b) => a - b),
  "*": arithmetic("*", (a, b) => a * b, (a, b) => a * b),
  quot: arithmetic("quot", (a, b) => Math.trunc(a / b), (a, b) => (b === 0n ? 0n : a / b)),
  rem: arithmetic("rem", remainder, (a, b) => (b === 0n ? a : a % b)),
  "<<": arithmetic("<<", shiftSmall, shiftBig),
  ">>": arithmetic(">>", (a, b) => shiftSmall(a, -b), (a, b, cpu) => shiftBig(a, -b, cpu)),
  "&": bitwise("&", (a, b) => a & b, (a, b) => a & b),
  "|": bitwise("|", (a, b) => a | b, (a, b) => a | b),
  "^": bitwise("^", (a, b) => a ^ b, (a, b) => a ^ b),
  "<": ordering("<", (a, b) => a < b),
  "<=": ordering("<=", (a, b) => a <= b),
  ">": ordering(">", (a, b) => a > b),
  ">=": ordering(">=", (a, b) => a >= b),
  "=": equal,
  __compare: (cpu, a, b) => {
    const order = compare(cpu, a, b, cpu.machine.onAge);
    cpu.comparisons?.push(order + 1);
    return order;
  },
  negate: (cpu, a) => intFromBig(-bigOperand(cpu, "-", a)),
  "~": (cpu, a) => (typeof a === "boolean" ? !a : intFromBig(~bigOperand(cpu, "~", a))),
  not: (cpu, a) => {
    if (typeof a === "boolean") return !a;
    throw wrongOperand(cpu, "not", "true or false", a);
  },
});
