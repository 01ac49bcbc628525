/** The paper's pure reductions on integers, booleans, strings, pairs and addresses. */
import type { PrimitiveName } from "../../core/primitives.js";
import { MAX_INTEGER_BITS } from "../../primitives/arithmetic.js";
import { areEqual } from "../terms/compare.js";
import {
  constant,
  constantOf,
  option,
  pair,
  UNIT,
  type Constant,
  type Term,
} from "../terms/term.js";
import {
  boolean,
  expected,
  halves,
  integer,
  natural,
  quoted,
  string,
  stuck,
  type ReductionRule,
} from "./rule.js";

function unary(operate: (operand: Term) => Term): ReductionRule {
  return ([operand]) => ({ rule: "UNARY-OPERATION-STEP", term: operate(operand) });
}

function binary(operate: (left: Term, right: Term) => Constant): ReductionRule {
  return ([left, right]) => ({
    rule: "BINARY-OPERATION-STEP",
    term: constant(operate(left, right)),
  });
}

function onIntegers(operate: (left: bigint, right: bigint) => Constant): ReductionRule {
  return binary((left, right) => {
    const result = operate(integer(left), integer(right));
    const fits = typeof result !== "bigint" || BigInt.asIntN(MAX_INTEGER_BITS, result) === result;
    return fits ? result : tooLarge();
  });
}

function tooLarge(): never {
  return stuck(`this integer would be larger than the limit of ${MAX_INTEGER_BITS} bits`);
}

function shiftLeft(value: bigint, count: bigint): bigint {
  return value !== 0n && count > MAX_INTEGER_BITS ? tooLarge() : value << count;
}

function bitwise(operate: (left: bigint, right: bigint) => bigint): ReductionRule {
  return binary((left, right) =>
    isBoolean(left)
      ? operate(BigInt(boolean(left)), BigInt(boolean(right))) === 1n
      : operate(integer(left), integer(right)),
  );
}

function isBoolean(value: Term): boolean {
  return typeof constantOf(value) === "boolean";
}

function parseInteger(text: string): Term | undefined {
  if (text === "" || !/^-?[0-9]*$/.test(text)) return undefined;
  return constant(text === "-" ? 0n : BigInt(text));
}

/** The least n ≥ `from` at which `needle` stands in `text`. */
function indexFrom(text: string, from: bigint, needle: string): Term | undefined {
  const index = from > text.length ? -1 : text.indexOf(needle, Number(from));
  return index < 0 ? undefined : constant(BigInt(index));
}

function address(ip: Term, port: Term): Term {
  return pair(constant(string(ip)), constant(integer(port)));
}

export const PURE_RULES = {
  negate: unary((value) => constant(-integer(value))),
  "~": unary((value) => constant(isBoolean(value) ? !boolean(value) : -integer(value) - 1n)),
  not: unary((value) => constant(!boolean(value))),
  i2s: unary((value) => constant(integer(value).toString())),
  s2i: unary((value) => option(parseInteger(string(value)))),
  len: unary((value) => constant(BigInt(string(value).length))),

  "+": onIntegers((a, b) => a + b),
  "-": onIntegers((a, b) => a - b),
  "*": onIntegers((a, b) => a * b),
  quot: onIntegers((a, b) => (b === 0n ? 0n : a / b)),
  rem: onIntegers((a, b) => (b === 0n ? a : a % b)),
  "&": bitwise((a, b) => a & b),
  "|": bitwise((a, b) => a | b),
  "^": bitwise((a, b) => a ^ b),
  "<<": onIntegers(shiftLeft),
  ">>": onIntegers((a, b) => shiftLeft(a, -b)),
  "<": onIntegers((a, b) => a < b),
  "<=": onIntegers((a, b) => a <= b),
  ">": onIntegers((a, b) => a > b),
  ">=": onIntegers((a, b) => a >= b),
  "=": binary(areEqual),
  "<>": binary((a, b) => !areEqual(a, b)),
  "++": binary((a, b) => string(a) + string(b)),

  find: ([needle, from, text]) => ({
    rule: "FIND-FROM-STEP",
    term:
      indexFrom(string(text), integer(from), string(needle)) ??
      stuck(`${quoted(needle)} is not in ${quoted(text)} at or after ${quoted(from)}`),
  }),
  findFrom: ([text, from, needle]) => ({
    rule: "FIND-FROM-STEP",
    term: option(indexFrom(string(text), natural(from), string(needle))),
  }),
  substring: ([text, from, count]) => ({
    rule: "SUBSTRING-STEP",
    term: constant(
      string(text).slice(Number(natural(from)), Number(natural(from) + natural(count))),
    ),
  }),
  rand: ([bound], { choices }) => {
    if (integer(bound) <= 0n) expected("a positive bound", bound);
    return { rule: "RAND-STEP", term: constant(choices.draw(integer(bound))) };
  },
  fst: ([value]) => ({ rule: "FST-STEP", term: halves(value)[0] }),
  snd: ([value]) => ({ rule: "SND-STEP", term: halves(value)[1] }),
  makeaddress: ([ip, port]) => ({ rule: "MAKE-ADDRESS-STEP", term: address(ip, port) }),
  getaddress: ([value]) => ({
    rule: "GET-ADDRESS-INFO-STEP",
    term: address(halves(value)[0], halves(value)[1]),
  }),
  // `assert e` is `if e then () else 0 0`.
  assert: ([test]) =>
    boolean(test) ? { rule: "IF-TRUE-STEP", term: UNIT } : stuck("assertion failed"),
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;
