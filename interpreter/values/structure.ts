/**
 * The one description of each kind of immutable value: a tag, a *head* and *parts*. Comparison,
 * the search's tables and the keys of values are all built on taking a value apart in this way.
 */
import { contentsOf, isResource } from "./resources.js";
import {
  Closure,
  Cons,
  Handle,
  inl,
  Inr,
  Pair,
  PartialCall,
  RecordValue,
  Tag,
  UNIT,
  Variant,
  type Code,
  type Composite,
  type Resource,
  type Unit,
  type Value,
} from "./value.js";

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
      return value.values();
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
      value satisfies Unit | Handle | Resource;
      return NO_PARTS;
  }
}

/** What a value has besides its tag and its parts. */
export type Head = string | number | readonly (string | number)[];

export function headOf(value: Exclude<Composite, Resource>): Head {
  switch (value.tag) {
    case Tag.record:
      return value.names;
    case Tag.variant:
      return value.name;
    case Tag.closure:
      return value.code.id;
    case Tag.handle:
      return [value.ip, value.id, value.of, ...(value.length > 0 ? [value.length] : [])];
    case Tag.unit:
    case Tag.pair:
    case Tag.cons:
    case Tag.inl:
    case Tag.inr:
    case Tag.partial:
      return 0;
  }
}

/** The functions of a compiled program, by id. */
export interface CodeSource {
  code(id: number): Code;
}

/** The inverse of `headOf` and `partsOf`. */
export function composite(
  program: CodeSource,
  tag: Exclude<Composite, Resource>["tag"],
  head: Head,
  parts: readonly Value[],
): Value {
  switch (tag) {
    case Tag.unit:
      return UNIT;
    case Tag.pair:
      return new Pair(parts[0], parts[1]);
    case Tag.cons:
      return new Cons(parts[0], parts[1]);
    case Tag.inl:
      return inl(parts[0]);
    case Tag.inr:
      return new Inr(parts[0]);
    case Tag.record:
      return RecordValue.of(head as string[], parts);
    case Tag.variant:
      return new Variant(head as string, parts[0], parts[1], parts[2]);
    case Tag.closure:
      return new Closure(program.code(head as number), parts);
    case Tag.partial:
      return new PartialCall(parts[0] as Closure, parts.slice(1));
    case Tag.handle:
      return new Handle(...(head as [string, number, Resource["tag"], number?]));
  }
}

/** These values and the composites inside them, and with `throughHeap` all that those hold in turn. */
export function reachableValues(roots: Iterable<Value>, throughHeap = false): Set<Value> {
  const reached = new Set(roots);
  for (const value of reached) {
    if (typeof value !== "object") continue;
    const inner = throughHeap && isResource(value) ? contentsOf(value) : partsOf(value);
    for (const part of inner) if (typeof part === "object") reached.add(part);
  }
  return reached;
}

export function reachableResources(roots: Iterable<Value>, throughHeap = false): Resource[] {
  return [...reachableValues(roots, throughHeap)].filter(isResource);
}
