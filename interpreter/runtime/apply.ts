import { APPLY_POINT, PRIMITIVE_POINT } from "../ir/tables.js";
import { describe } from "../values/show.js";
import { Closure, listOf, PartialCall, UNIT, type Value } from "../values/value.js";
import type { Processor } from "./processor.js";

/** The JavaScript stack that `apply` and `enter` themselves take, in words. */
const APPLY_WORDS = 64;

/** The frame of a thread that will apply the value it is given to these arguments. */
export function applyFrame(site: number, operands: readonly Value[]): Value[] {
  return [APPLY_POINT, site, listOf(operands)];
}

/** The frame of a thread that will perform a primitive on these operands and the value it is given. */
export function primitiveFrame(site: number, name: string, operands: readonly Value[]): Value[] {
  return [PRIMITIVE_POINT, site, name, listOf(operands)];
}

const NO_OPERANDS: readonly Value[] = [];

function nth(index: number, given: readonly Value[], rest: readonly Value[]): Value {
  return index < given.length ? given[index] : rest[index - given.length];
}

/** Calls a closure on exactly its arguments. Spreading them is slow, so few are passed by hand. */
function enter(
  depth: number,
  closure: Closure,
  given: readonly Value[],
  rest: readonly Value[],
): Value | undefined {
  const { arity, entry } = closure.code;
  if (arity > 4) return entry(depth, ...given, ...rest, closure);
  const a = nth(0, given, rest);
  if (arity === 1) return entry(depth, a, closure);
  const b = nth(1, given, rest);
  if (arity === 2) return entry(depth, a, b, closure);
  const c = nth(2, given, rest);
  if (arity === 3) return entry(depth, a, b, c, closure);
  return entry(depth, a, b, c, nth(3, given, rest), closure);
}

/** Applies any value to any number of arguments: the case that compiled code does not inline. */
export function apply(
  cpu: Processor,
  depth: number,
  callee: Value,
  operands: readonly Value[],
): Value | undefined {
  const { site } = cpu;
  let current = callee;
  let rest = operands;
  for (;;) {
    const closure = current instanceof PartialCall ? current.closure : current;
    if (!(closure instanceof Closure)) {
      throw cpu
        .at(site)
        .stuck(
          `${describe(closure)} is not a function, so it cannot be applied to ${describe(rest[0])}`,
          "look for an argument too many, or a missing `;` or operator",
        );
    }
    const given = current instanceof PartialCall ? current.given : NO_OPERANDS;
    const { arity, usesParameter } = closure.code;
    const inner = depth - APPLY_WORDS - arity;
    if (given.length + rest.length === arity) return enter(inner, closure, given, rest);
    const all = given.length === 0 ? rest : given.concat(rest);
    if (all.length < arity) {
      return new PartialCall(
        closure,
        all.map((operand, index) => (usesParameter[index] ? operand : UNIT)),
      );
    }
    rest = all.slice(arity);
    const result = enter(inner, closure, NO_OPERANDS, all.slice(0, arity));
    if (result === undefined) {
      cpu.frames.push(...applyFrame(site, rest));
      return undefined;
    }
    current = result;
  }
}
