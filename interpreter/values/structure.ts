import {
  Closure,
  Cons,
  Inl,
  Inr,
  Pair,
  PartialCall,
  RecordValue,
  Variant,
  type Composite,
  type Value,
} from "./value.js";

const NO_PARTS: readonly Value[] = [];

/** The values directly inside an immutable value. The content of a reference is not a part. */
export function partsOf(value: Composite): readonly Value[] {
  if (value instanceof Cons || value instanceof Pair) return [value.first, value.second];
  if (value instanceof Inl || value instanceof Inr) return [value.value];
  if (value instanceof RecordValue) return value.values;
  if (value instanceof Variant) {
    const { first, second, third } = value;
    if (first === undefined) return NO_PARTS;
    if (second === undefined) return [first];
    return third === undefined ? [first, second] : [first, second, third];
  }
  if (value instanceof Closure) return value.captured;
  if (value instanceof PartialCall) return [value.closure, ...value.given];
  return NO_PARTS;
}
