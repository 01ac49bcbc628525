import { APPLY_POINT, PRIMITIVE_POINT } from "../compiler/tables.js";
import { describe } from "../values/show.js";
import { Closure, listOf, PartialCall, UNIT, type Value } from "../values/value.js";
import type { Processor } from "./processor.js";

/** The JavaScript stack that `apply` itself takes, in words. */
const APPLY_WORDS = 32;

/** The frame of a thread that will apply the value it is given to these arguments. */
export function applyFrame(site: number, operands: readonly Value[]): Value[] {
  return [APPLY_POINT, site, listOf(operands)];
}

/** The frame of a thread that will perform a primitive on these operands and the value it is given. */
export function primitiveFrame(site: number, name: string, operands: readonly Value[]): Value[] {
  return [PRIMITIVE_POINT, site, name, listOf(operands)];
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
    const all = current instanceof PartialCall ? [...current.given, ...rest] : rest;
    const { arity, entry, usesParameter } = closure.code;
    if (all.length < arity) {
      return new PartialCall(
        closure,
        all.map((operand, index) => (usesParameter[index] ? operand : UNIT)),
      );
    }
    const inner = depth - APPLY_WORDS - arity;
    if (all.length === arity) return entry(inner, ...all, closure);
    rest = all.slice(arity);
    const result = entry(inner, ...all.slice(0, arity), closure);
    if (result === undefined) {
      cpu.frames.push(...applyFrame(site, rest));
      return undefined;
    }
    current = result;
  }
}
