import { keyOfValue } from "../../interpreter/values/value-key.js";
import type { Value } from "../../interpreter/values/value.js";
import { HeapGuard } from "../../net/heap/heap-guard.js";

/** Of a state, an operation or a result. Making it takes several times the value's own memory. */
export function keyOf(value: Value): string {
  return keyOfValue(value, new HeapGuard("check a spec on a value this large"));
}
