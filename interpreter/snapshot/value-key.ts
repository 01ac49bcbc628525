/** A single value as text: equal exactly for equal values, and enough to make the value again. */
import type { CompiledProgram } from "../compiler/compile.js";
import type { Value } from "../values/value.js";
import { inflateValue } from "./restore.js";
import { flattenValue, type Cell, type Meter } from "./snapshot.js";

export function keyOfValue(value: Value, meter?: Meter): string {
  return JSON.stringify(flattenValue(value, meter));
}

/** Resources come back as empty stand-ins. */
export function valueOfKey(program: CompiledProgram, key: string): Value {
  return inflateValue(program, JSON.parse(key) as Cell[]);
}
