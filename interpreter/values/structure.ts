import { Tag, type Composite, type Value } from "./value.js";

const NO_PARTS: readonly Value[] = [];

/** The values directly inside an immutable value. The content of a reference is not a part. */
export function partsOf(value: Composite): readonly Value[] {
  switch (value.tag) {
    case Tag.cons:
    case Tag.pair:
      return [value.first, value.second];
    case Tag.inl:
    case Tag.inr:
      return [value.value];
    case Tag.record:
      return value.values;
    case Tag.variant: {
      const { first, second, third } = value;
      if (first === undefined) return NO_PARTS;
      if (second === undefined) return [first];
      return third === undefined ? [first, second] : [first, second, third];
    }
    case Tag.closure:
      return value.captured;
    case Tag.partial:
      return [value.closure, ...value.given];
    default:
      return NO_PARTS;
  }
}
