import { APPLY_POINT, PRIMITIVE_POINT } from "../ir/tables.js";
import { describe } from "../values/show.js";
import { Closure, listOf, PartialCall, UNIT } from "../values/value.js";
import type { Callable, Code, Value } from "../values/value.js";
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

/** An entry for the commonest partial applications. V8 can inline both it and the function. */
function completion({ arity, entry }: Code, givenCount: number): Callable | undefined {
  const words = APPLY_WORDS + arity;
  type Entry = (depth: number, ...operands: never[]) => Value | undefined;
  const entries: Record<string, Entry> = {
    "1 of 2": (depth, b: Value, { given, closure }: PartialCall) =>
      entry(depth - words, given[0], b, closure),
    "1 of 3": (depth, b: Value, c: Value, { given, closure }: PartialCall) =>
      entry(depth - words, given[0], b, c, closure),
    "2 of 3": (depth, c: Value, { given, closure }: PartialCall) =>
      entry(depth - words, given[0], given[1], c, closure),
    "2 of 4": (depth, c: Value, d: Value, { given, closure }: PartialCall) =>
      entry(depth - words, given[0], given[1], c, d, closure),
    "3 of 4": (depth, d: Value, { given, closure }: PartialCall) =>
      entry(depth - words, given[0], given[1], given[2], d, closure),
  };
  const found = entries[`${givenCount} of ${arity}`] as Code["entry"] | undefined;
  return found && { arity: arity - givenCount, entry: found };
}

/** No call has this many operands. */
const NO_COMPLETION: Callable = { arity: -1, entry: () => undefined };

function partialCall(closure: Closure, operands: readonly Value[]): PartialCall {
  const { code } = closure;
  const given = code.usesParameter.includes(false)
    ? operands.map((operand, index) => (code.usesParameter[index] ? operand : UNIT))
    : operands;
  const partial = new PartialCall(closure, given);
  partial.code = code.completions[given.length] ??= completion(code, given.length) ?? NO_COMPLETION;
  return partial;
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
    const { arity } = closure.code;
    const inner = depth - APPLY_WORDS - arity;
    if (given.length + rest.length === arity) return enter(inner, closure, given, rest);
    const all = given.length === 0 ? rest : given.concat(rest);
    if (all.length < arity) return partialCall(closure, all);
    rest = all.slice(arity);
    const result = enter(inner, closure, NO_OPERANDS, all.slice(0, arity));
    if (result === undefined) {
      cpu.frames.push(...applyFrame(site, rest));
      return undefined;
    }
    current = result;
  }
}
