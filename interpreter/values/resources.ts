/**
 * The one description of each kind of resource. The search, checkpoints and the wire know only the
 * types of field, so a new kind whose fields have those types needs no change to any of them.
 */
import type { Waiter, WaitingLine } from "./queue.js";
import { Lock, MutableArray, Ref, Socket, Tag, UNIT, WATCHED } from "./value.js";
import type { Address, Resource, Value } from "./value.js";

/** What a field of each type holds. A `line` and `items` are changed in place. */
export interface FieldTypes {
  value: Value;
  items: Value[];
  flag: boolean;
  address: Address | undefined;
  duration: number;
  line: WaitingLine;
  thread: Waiter | undefined;
}

export type FieldType = keyof FieldTypes;

export interface ResourceField {
  readonly name: string;
  readonly type: FieldType;
}

export interface ResourceKind {
  /** As in messages, and as `__kind` gives it. */
  readonly noun: string;
  readonly shown: string;
  /** Its number on the wire and in checkpoints, which never changes. */
  readonly code: number;
  /** Whether a length is part of its name, and so is known also where its content is not. */
  readonly hasLength: boolean;
  /** In the order in which checkpoints hold them. Add new ones at the end. */
  readonly fields: readonly ResourceField[];
  /** One with no content yet. Another node needs no more, as it can only compare it or pass it on. */
  empty(home: number, id: number, length: number): Resource;
}

type TypeOf<Content> = {
  [Type in FieldType]: Content extends FieldTypes[Type] ? Type : never;
}[FieldType];

/** Every property must be given a type, or be called `transient`, which leaves it out. */
type Fields<Kind> = {
  [
    Name in Exclude<
      keyof Kind,
      "tag" | "home" | "id" | "length"
    > as Kind[Name] extends CallableFunction ? never : Name
  ]: TypeOf<Kind[Name]> | "transient";
};

function fieldsOf<Kind extends Resource>(types: Fields<Kind>): ResourceField[] {
  const all = Object.entries(types) as [string, FieldType | "transient"][];
  return all.flatMap(([name, type]) => (type === "transient" ? [] : { name, type }));
}

export const RESOURCE_KINDS: Readonly<Record<Resource["tag"], ResourceKind>> = {
  [Tag.ref]: {
    noun: "reference",
    shown: "<ref>",
    code: 0,
    hasLength: false,
    fields: fieldsOf<Ref>({ value: "value", reader: "transient", writer: "transient" }),
    empty: (home, id) => new Ref(home, id, UNIT),
  },
  [Tag.socket]: {
    noun: "socket",
    shown: "<socket>",
    code: 1,
    hasLength: false,
    // A crash loses the datagrams that wait, as UDP may. A search stops before each receive.
    fields: fieldsOf<Socket>({
      address: "address",
      timeoutMs: "duration",
      buffer: "transient",
      bufferedBytes: "transient",
      receivers: "transient",
    }),
    empty: (home, id) => new Socket(home, id),
  },
  [Tag.lock]: {
    noun: "lock",
    shown: "<lock>",
    code: 2,
    hasLength: false,
    fields: fieldsOf<Lock>({ held: "flag", acquirers: "line", sleepers: "line", holder: "thread" }),
    empty: (home, id) => new Lock(home, id),
  },
  [Tag.array]: {
    noun: "array",
    shown: "<array>",
    code: 3,
    hasLength: true,
    fields: fieldsOf<MutableArray>({
      items: "items",
      cells: "transient",
      bits: "transient",
      itemReader: "transient",
      itemWriter: "transient",
    }),
    empty: (home, id, length) => new MutableArray(home, id, length),
  },
};

const IS_RESOURCE_TAG = Object.values(Tag).map((tag) => tag in RESOURCE_KINDS);

export function isResourceTag(tag: number): tag is Resource["tag"] {
  return IS_RESOURCE_TAG[tag] === true;
}

export function isResource(value: Value): value is Resource {
  return typeof value === "object" && isResourceTag(value.tag);
}

/** 0 for a kind that has none. */
export function lengthOf(resource: Resource): number {
  return (resource as { length?: number }).length ?? 0;
}

/** By length, and then by identity, which an empty one does not have. */
export function compareResources(a: Resource, b: Resource): number {
  const isEmpty = RESOURCE_KINDS[a.tag].hasLength && lengthOf(a) === 0;
  return Math.sign(lengthOf(a) - lengthOf(b) || (isEmpty ? 0 : a.home - b.home || a.id - b.id));
}

/** A resource's fields by name, for code that follows `ResourceKind.fields`. */
export function fieldsIn<Type extends FieldType>(
  resource: Resource,
): Record<string, FieldTypes[Type]> {
  return resource as unknown as Record<string, FieldTypes[Type]>;
}

/** The values that a resource holds. */
export function contentsOf(resource: Resource): readonly Value[] {
  return RESOURCE_KINDS[resource.tag].fields.flatMap(({ name, type }) => {
    if (type === "items") return fieldsIn<"items">(resource)[name];
    return type === "value" ? [fieldsIn<"value">(resource)[name]] : [];
  });
}

/** What primitives with the roles `read` and `write` work on, and so what contracts can read. */
export type HeapObject = Ref | MutableArray;

export function isHeapObject(value: Value): value is HeapObject {
  return value instanceof Ref || value instanceof MutableArray;
}

/** Writes to a watched object leave the compiled fast path, and are reported. */
export function setWatched(target: HeapObject, isWatched: boolean): void {
  const writer = isWatched ? WATCHED : target.home;
  if (target instanceof Ref) target.writer = writer;
  else target.itemWriter = writer;
}

export function isWatched(target: HeapObject): boolean {
  return (target instanceof Ref ? target.writer : target.itemWriter) === WATCHED;
}

/** What a heap access with these operands would find, if they are sound. */
export function accessedValue([target, index]: readonly Value[]): Value | undefined {
  if (target instanceof MutableArray)
    return typeof index === "number" ? target.at(index) : undefined;
  return target instanceof Ref ? target.value : undefined;
}
