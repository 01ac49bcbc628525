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

/** Calls a closure on `given` and then as many of `rest`, from `from` on, as it takes. */
function enter(
  depth: number,
  closure: Closure,
  given: readonly Value[],
  rest: readonly Value[],
  from: number,
): Value | undefined {
  const { arity, entry } = closure.code;
  const count = given.length;
  const shift = from - count;
  // Spreading is slow, so a few are passed by hand.
  if (arity > 4) return entry(depth, ...given, ...rest.slice(from, shift + arity), closure);
  const a = count > 0 ? given[0] : rest[shift];
  if (arity === 1) return entry(depth, a, closure);
  const b = count > 1 ? given[1] : rest[shift + 1];
  if (arity === 2) return entry(depth, a, b, closure);
  const c = count > 2 ? given[2] : rest[shift + 2];
  if (arity === 3) return entry(depth, a, b, c, closure);
  return entry(depth, a, b, c, rest[shift + 3], closure);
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

/** `given` already has `()` for each parameter that the function does not use. */
export function partialCall(closure: Closure, given: readonly Value[]): PartialCall {
  const { code } = closure;
  const partial = new PartialCall(closure, given);
  partial.code = code.completions[given.length] ??= completion(code, given.length) ?? NO_COMPLETION;
  return partial;
}

function extended(
  { code }: Closure,
  given: readonly Value[],
  rest: readonly Value[],
  from: number,
): Value[] {
  const all = new Array<Value>(given.length + rest.length - from);
  for (let index = 0; index < all.length; index++) {
    if (index < given.length) all[index] = given[index];
    else all[index] = code.usesParameter[index] ? rest[from + index - given.length] : UNIT;
  }
  return all;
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
  let from = 0;
  for (;;) {
    const closure = current instanceof PartialCall ? current.closure : current;
    if (!(closure instanceof Closure)) {
      throw cpu
        .at(site)
        .stuck(
          `${describe(closure)} is not a function, so it cannot be applied to ${describe(operands[from])}`,
          "look for an argument too many, or a missing `;` or operator",
        );
    }
    const given = current instanceof PartialCall ? current.given : NO_OPERANDS;
    const { arity } = closure.code;
    const next = from + arity - given.length;
    if (next > operands.length)
      return partialCall(closure, extended(closure, given, operands, from));
    const result = enter(depth - APPLY_WORDS - arity, closure, given, operands, from);
    if (next === operands.length) return result;
    if (result === undefined) {
      cpu.frames.push(...applyFrame(site, operands.slice(next)));
      return undefined;
    }
    from = next;
    current = result;
  }
}
