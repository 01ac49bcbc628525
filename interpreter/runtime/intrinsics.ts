/** What compiled code calls by name, besides the primitives. */
import { describe, preview } from "../values/show.js";
import {
  Closure,
  Cons,
  fieldOf,
  Inl,
  inr,
  inrPayload,
  NONE,
  Pair,
  PartialCall,
  RecordValue,
  UNIT,
  Variant,
  type Value,
} from "../values/value.js";
import { apply } from "./apply.js";
import type { Processor } from "./processor.js";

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

function updateRecord(cpu: Processor, base: Value, names: string[], values: Value[]): Value {
  if (!(base instanceof RecordValue)) missingField(cpu, base, names[0]);
  const updated = base.values.slice();
  for (let index = 0; index < names.length; index++) {
    const position = base.names.indexOf(names[index]);
    if (position < 0) missingField(cpu, base, names[index]);
    updated[position] = values[index];
  }
  return new RecordValue(base.names, updated);
}

function copySlots(from: Value[], start: number, to: Value[], at: number, count: number): void {
  for (let index = 0; index < count; index++) to[at + index] = from[start + index];
}

export const INTRINSICS = {
  UNIT,
  NONE,
  Pair,
  Cons,
  Inl,
  Variant,
  RecordValue,
  Closure,
  inr,
  inrPayload,
  fieldOf,
  updateRecord,
  apply,
  copySlots,
  notBoolean,
  noArmMatches,
  patternRefuses,
  missingField,
} as const;
