/** What compiled code calls by name. */
import { PRIMITIVES } from "../primitives/table.js";
import { WIDE_INTEGERS } from "../primitives/wide-integers.js";
import { apply, partialCall } from "../runtime/apply.js";
import type { Processor } from "../runtime/processor.js";
import { bitAt, setBit } from "../values/bits.js";
import { Variant4, Variant5 } from "../values/flat-variants.js";
import { describe, preview } from "../values/show.js";
import {
  Closure,
  Cons,
  fieldOf,
  inl,
  Inr,
  inr,
  inrPayload,
  isInt,
  NONE,
  Pair,
  PartialCall,
  RecordValue,
  UNIT,
  Variant,
  type MutableArray,
  type Value,
} from "../values/value.js";

function missingArgumentHint(value: Value): string | undefined {
  const isFunction = value instanceof Closure || value instanceof PartialCall;
  return isFunction ? "a call may be missing an argument" : undefined;
}

function notBoolean(cpu: Processor, value: Value): never {
  throw cpu.stuck(
    `a condition must be true or false, but this is ${describe(value)}`,
    missingArgumentHint(value) ?? "compare it with something, as in `x <> 0`",
  );
}

function noArmMatches(cpu: Processor, value: Value): never {
  throw cpu.stuck(
    `no arm of this match fits ${describe(value)}`,
    missingArgumentHint(value) ?? "add an arm for it, or `| _ -> ...` for all other values",
  );
}

function patternRefuses(cpu: Processor, value: Value): never {
  throw cpu.stuck(
    `this pattern does not fit ${describe(value)}`,
    missingArgumentHint(value) ?? "use `match` if the value can have several shapes",
  );
}

function missingField(cpu: Processor, value: Value, name: string): never {
  if (!(value instanceof RecordValue)) {
    throw cpu.stuck(`${describe(value)} is not a record, so it has no field \`${name}\``);
  }
  throw cpu.stuck(
    `the record ${preview(value)} has no field \`${name}\``,
    `its fields are ${value.names.join(", ")}`,
  );
}

function readField(cpu: Processor, value: Value, name: string): Value {
  return fieldOf(value, name) ?? missingField(cpu, value, name);
}

function updateRecord(cpu: Processor, base: Value, names: string[], values: Value[]): Value {
  if (!(base instanceof RecordValue)) missingField(cpu, base, names[0]);
  const updated = base.values();
  for (let index = 0; index < names.length; index++) {
    const position = base.names.indexOf(names[index]);
    if (position < 0) missingField(cpu, base, names[index]);
    updated[position] = values[index];
  }
  return RecordValue.of(base.names, updated);
}

/** Frames of up to this many values have a `save` function of their own size. */
export const MAX_SHORT_FRAME = 3;

/** A function that takes the site where the original takes the processor. */
function atSite<Result>(
  cpu: Processor,
  run: (cpu: Processor, ...operands: never[]) => Result,
): (site: number, a: never, b: never, c: never) => Result {
  return (site, a, b, c) => run(cpu.at(site), a, b, c);
}

type Caller = (site: number, ...operands: Value[]) => Value | undefined;

function hasBit({ bits, length }: MutableArray, index: Value): index is number {
  return bits !== undefined && typeof index === "number" && index >= 0 && index < length;
}

/** The template for arrays finds no cell in a packed one. V8 inlines this where that happens. */
function bitReader(cpu: Processor, general: Caller): Caller {
  return (site, operand, index) => {
    const array = operand as MutableArray;
    if (array.itemReader !== cpu.heap || !hasBit(array, index)) return general(site, array, index);
    return bitAt(array.bits as number[], index);
  };
}

function bitWriter(cpu: Processor, general: Caller): Caller {
  return (site, operand, index, item) => {
    const array = operand as MutableArray;
    if (array.itemWriter !== cpu.heap || !hasBit(array, index) || typeof item !== "boolean")
      return general(site, array, index, item);
    setBit(array.bits as number[], index, item);
    return UNIT;
  };
}

/** How compiled code calls a primitive. Those of the host are found on the running machine. */
export function primitiveCaller(cpu: Processor, name: string): unknown {
  const builtIn = PRIMITIVES.get(name);
  if (builtIn?.effect === "none") return atSite(cpu, builtIn.run);
  const general: Caller = (site, ...operands) =>
    cpu.at(site).perform(builtIn ?? cpu.machine.primitive(name), operands);
  if (name === "__array_get") return bitReader(cpu, general);
  return name === "__array_set" ? bitWriter(cpu, general) : general;
}

/** All are bound to the processor, which keeps the many calls of them short. */
export function intrinsics(cpu: Processor): Readonly<Record<string, unknown>> {
  return {
    ...{ cpu, UNIT, NONE, Pair, Cons, Variant, Variant4, Variant5, Inr, RecordValue, Closure },
    ...{ inl, inr, inrPayload, fieldOf, partialCall },
    ...WIDE_INTEGERS,
    same: (value: Value) => value,
    apply: atSite(cpu, apply),
    updateRecord: atSite(cpu, updateRecord),
    notBoolean: atSite(cpu, notBoolean),
    noArmMatches: atSite(cpu, noArmMatches),
    patternRefuses: atSite(cpu, patternRefuses),
    readField: atSite(cpu, readField),
    logComparison: (a: Value, b: Value) => {
      if (isInt(a) && isInt(b)) cpu.comparisons?.push(a < b ? 0 : a > b ? 2 : 1);
    },
    mustStop: (depth: number) => cpu.mustStop(depth),
    // Each gives `undefined`, for the suspending function to return.
    save0: (point: number) => void cpu.frames.push(point),
    save1: (point: number, a: Value) => void cpu.frames.push(point, a),
    save2: (point: number, a: Value, b: Value) => void cpu.frames.push(point, a, b),
    save3: (point: number, a: Value, b: Value, c: Value) => void cpu.frames.push(point, a, b, c),
    save: (...words: Value[]) => void cpu.frames.push(...words),
    saveAll: (words: Value[], overflow: Value[], count: number) => {
      const { frames } = cpu;
      frames.push(...words);
      // The slot that awaits the result holds `undefined` by now.
      for (let index = 0; index < count; index++) frames.push(overflow[index] ?? UNIT);
    },
    saveCells: (point: number, first: Value) => {
      const heads: Value[] = [];
      for (let cell = first; cell instanceof Cons; cell = cell.second) heads.push(cell.first);
      for (let index = heads.length - 1; index >= 0; index--) cpu.frames.push(point, heads[index]);
    },
    loadAll: (words: Value[], from: number, overflow: Value[], count: number) => {
      for (let index = 0; index < count; index++) overflow[index] = words[from + index];
    },
  };
}
