import { keyOfValue } from "../../interpreter/snapshot/value-key.js";
import type { Value } from "../../interpreter/values/value.js";
import { MemoryMeter } from "../../net/memory/room.js";

/** Of a state, an operation or a result. Making it takes several times the value's own memory. */
export function keyOf(value: Value): string {
  return keyOfValue(value, new MemoryMeter("check a spec on a value this large"));
}
