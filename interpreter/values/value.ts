/**
 * Run-time values. All are plain data, and each has one representation, which is what lets
 * equality, hashing and snapshots work on structure alone.
 *
 * Compiled code tests `value.tag`. Tags sit on the prototypes, so they take no space and V8 folds
 * a test into its hidden-class check; `()` is an object so that reading a tag never throws.
 */
import type { Span } from "../diagnostics/source.js";
import { bitAt } from "./bits.js";
import { Queue, WaitingLine, type Waiter } from "./queue.js";
import { layoutOf } from "./record-layouts.js";

export const Tag = {
  unit: 0,
  pair: 1,
  inl: 2,
  inr: 3,
  cons: 4,
  record: 5,
  variant: 6,
  closure: 7,
  partial: 8,
  ref: 9,
  socket: 10,
  lock: 11,
  handle: 12,
  array: 13,
} as const;

/** A number while it is a safe integer (never -0), and a bigint only beyond that. */
export type Int = number | bigint;

/** A string holds one byte in each character. */
export type Value = Int | boolean | string | Composite;

export type Composite =
  | Unit
  | Pair
  | Inl
  | Inr
  | Cons
  | RecordValue
  | Variant
  | Closure
  | PartialCall
  | Resource
  | Handle;

/** The values that have an identity, can change, and belong to one node. */
export type Resource = Ref | MutableArray | Socket | Lock;

export class Unit {
  declare readonly tag: typeof Tag.unit;
}

export class Pair {
  declare readonly tag: typeof Tag.pair;
  constructor(
    readonly first: Value,
    readonly second: Value,
  ) {}
}

/** Build it with `inl`, so that `NONE` is the only `inl ()`. */
export class Inl {
  declare readonly tag: typeof Tag.inl;
  constructor(readonly value: Value) {}
}

/** `inr v` where v is not a pair. Build it with `inr`. */
export class Inr {
  declare readonly tag: typeof Tag.inr;
  constructor(readonly value: Value) {}
}

/** `inr (first, second)` in one object, because that is every list cell. */
export class Cons {
  declare readonly tag: typeof Tag.cons;
  constructor(
    readonly first: Value,
    readonly second: Value,
  ) {}
}

/** How many of a record's fields are in the object itself. */
export const INLINE_FIELDS = 6;

/** The first fields are stored in place, so most records are one object. Build it with `of`. */
export class RecordValue {
  declare readonly tag: typeof Tag.record;
  constructor(
    /** Sorted. */
    readonly names: readonly string[],
    readonly f0: Value | undefined,
    readonly f1: Value | undefined,
    readonly f2: Value | undefined,
    readonly f3: Value | undefined,
    readonly f4: Value | undefined,
    readonly f5: Value | undefined,
    readonly more: readonly Value[] | undefined,
  ) {}

  static of(names: readonly string[], values: readonly Value[]): RecordValue {
    const count = values.length;
    return new RecordValue(
      names,
      count > 0 ? values[0] : undefined,
      count > 1 ? values[1] : undefined,
      count > 2 ? values[2] : undefined,
      count > 3 ? values[3] : undefined,
      count > 4 ? values[4] : undefined,
      count > 5 ? values[5] : undefined,
      count > INLINE_FIELDS ? values.slice(INLINE_FIELDS) : undefined,
    );
  }

  /** The value of the field `names[index]`. */
  at(index: number): Value {
    if (index < 3) return (index === 0 ? this.f0 : index === 1 ? this.f1 : this.f2) as Value;
    if (index < INLINE_FIELDS)
      return (index === 3 ? this.f3 : index === 4 ? this.f4 : this.f5) as Value;
    return (this.more as readonly Value[])[index - INLINE_FIELDS];
  }

  /** A new array each time. */
  values(): Value[] {
    const values = new Array<Value>(this.names.length);
    for (let index = 0; index < values.length; index++) values[index] = this.at(index);
    return values;
  }
}

/**
 * A named constructor. A tuple payload is stored in place, which halves the size of most trees:
 * `C x` fills `first`, `C (x, y)` two fields and `C (x, y, z)` all three. Build it with `Variant.of`
 * unless the fields come from another variant, as only the fullest form is the canonical one.
 */
export class Variant {
  declare readonly tag: typeof Tag.variant;
  constructor(
    readonly name: string,
    readonly first: Value | undefined,
    readonly second: Value | undefined,
    readonly third: Value | undefined,
  ) {}

  static of(name: string, payload: Value | undefined): Variant {
    if (payload instanceof Pair) return Variant.ofPair(name, payload.first, payload.second);
    return new Variant(name, payload, undefined, undefined);
  }

  static ofPair(name: string, left: Value, right: Value): Variant {
    if (left instanceof Pair) return new Variant(name, left.first, left.second, right);
    return new Variant(name, left, right, undefined);
  }

  get payload(): Value | undefined {
    return this.second === undefined ? this.first : new Pair(this.left, this.right);
  }

  /** The halves of a payload that is a pair. */
  get left(): Value {
    const first = this.first as Value;
    return this.third === undefined ? first : new Pair(first, this.second as Value);
  }

  get right(): Value {
    return this.third ?? (this.second as Value);
  }

  /** The parts of a longer tuple that lie inside `first`; see `flat-variants.ts`. */
  get part1of4(): Value | undefined {
    return this.third === undefined ? undefined : leftOf(this.first);
  }

  get part2of4(): Value {
    return (this.first as Pair).second;
  }

  get part1of5(): Value | undefined {
    return leftOf(this.part1of4);
  }

  get part2of5(): Value {
    return (this.part1of4 as Pair).second;
  }

  get part3of5(): Value {
    return this.part2of4;
  }
}

function leftOf(value: Value | undefined): Value | undefined {
  return value instanceof Pair ? value.first : undefined;
}

/** One function of a compiled program. It never changes, and its id stands for it in snapshots. */
export interface Code {
  readonly id: number;
  readonly name: string | undefined;
  readonly span: Span;
  readonly arity: number;
  readonly captureCount: number;
  /** Per parameter; a partial application forgets the others, as substitution would. */
  readonly usesParameter: readonly boolean[];
  /** Takes the stack depth, the arguments and the closure. Gives `undefined` if it suspended. */
  entry: (depth: number, ...argumentsThenClosure: Value[]) => Value | undefined;
  /** By the number of arguments given so far, what completes a partial application. */
  readonly completions: (Callable | undefined)[];
}

export class Closure {
  declare readonly tag: typeof Tag.closure;
  constructor(
    readonly code: Code,
    readonly captured: readonly Value[],
  ) {}
}

/** What compiled code needs of a function to call it: `entry` also takes the value itself, last. */
export type Callable = Pick<Code, "arity" | "entry">;

export class PartialCall {
  declare readonly tag: typeof Tag.partial;
  /** Lets compiled code complete the call as it calls a closure. `apply` sets it. */
  code: Callable | undefined = undefined;
  constructor(
    readonly closure: Closure,
    readonly given: readonly Value[],
  ) {}
}

/** In `Ref.writer`, sends every write down the slow path, where it is reported. */
export const WATCHED = -2;

/** `home` is the index of the owning node, and `id` is unique among that node's resources. */
export class Ref {
  declare readonly tag: typeof Tag.ref;
  /** Compiled code reads `value` directly when `reader` is the running node. Always `home`. */
  readonly reader: number;
  /** The same for writes: `home`, or `WATCHED`. */
  writer: number;
  constructor(
    home: number,
    readonly id: number,
    public value: Value,
  ) {
    this.reader = home;
    this.writer = home;
  }

  get home(): number {
    return this.reader;
  }
}

export class MutableArray {
  declare readonly tag: typeof Tag.array;
  /** As `Ref.reader` and `Ref.writer`. Compiled code tells the two kinds apart by these names. */
  readonly itemReader: number;
  itemWriter: number;
  /** What compiled code reads and writes. It is empty while the items are in `bits`. */
  cells: Value[] = [];
  /** A long array that has held only booleans may keep them here, 32 to a word. */
  bits: number[] | undefined = undefined;
  constructor(
    readonly home: number,
    readonly id: number,
    readonly length: number,
  ) {
    this.itemReader = home;
    this.itemWriter = home;
  }

  /** Turns bits into cells for good. */
  get items(): Value[] {
    if (this.bits !== undefined) {
      const cells = new Array<Value>(this.length);
      for (let index = 0; index < cells.length; index++) cells[index] = bitAt(this.bits, index);
      this.items = cells;
    }
    return this.cells;
  }

  set items(items: Value[]) {
    this.cells = items;
    this.bits = undefined;
  }

  at(index: number): Value | undefined {
    if (this.bits === undefined) return this.cells[index];
    return index >= 0 && index < this.length ? bitAt(this.bits, index) : undefined;
  }
}

export interface Address {
  readonly ip: string;
  readonly port: number;
}

export interface Datagram {
  readonly src: Address;
  readonly dst: Address;
  readonly body: string;
}

export class Socket {
  declare readonly tag: typeof Tag.socket;
  address: Address | undefined = undefined;
  /** 0 blocks. */
  timeoutMs = 0;
  readonly buffer = new Queue<Datagram>();
  bufferedBytes = 0;
  readonly receivers = new WaitingLine();
  constructor(
    readonly home: number,
    readonly id: number,
  ) {}
}

/** Stands for the holder of a lock where a checkpoint does not say which thread that is. */
export const UNKNOWN_HOLDER: Waiter = { ahead: undefined, behind: undefined };

/** A lock, and with its one condition also a monitor. */
export class Lock {
  declare readonly tag: typeof Tag.lock;
  held = false;
  /** The thread that took it. Any thread may release it, but a deadlock is recognised by this. */
  holder: Waiter | undefined = undefined;
  readonly acquirers = new WaitingLine();
  readonly sleepers = new WaitingLine();
  constructor(
    readonly home: number,
    readonly id: number,
  ) {}

  /** False if it is held already. */
  take(thread: Waiter): boolean {
    if (this.held) return false;
    this.holder = thread;
    return (this.held = true);
  }
}

/** Stands for a resource of the node `ip` that came over the network. Only that node can use it. */
export class Handle {
  declare readonly tag: typeof Tag.handle;
  constructor(
    readonly ip: string,
    readonly id: number,
    readonly of: Resource["tag"],
    readonly length = 0,
  ) {}
}

for (const [type, tag] of [
  [Unit, Tag.unit],
  [Pair, Tag.pair],
  [Inl, Tag.inl],
  [Inr, Tag.inr],
  [Cons, Tag.cons],
  [RecordValue, Tag.record],
  [Variant, Tag.variant],
  [Closure, Tag.closure],
  [PartialCall, Tag.partial],
  [Ref, Tag.ref],
  [Socket, Tag.socket],
  [Lock, Tag.lock],
  [Handle, Tag.handle],
  [MutableArray, Tag.array],
] as const) {
  Object.defineProperty(type.prototype, "tag", { value: tag });
}

export const UNIT: Unit = new Unit();

// V8 throws away optimised code each time that a field first holds a new kind of value.
for (const part of [0, UNIT]) {
  void [new Pair(part, part), new Cons(part, part), new Inr(part), new Inl(part)];
  void [new Variant("", part, part, part), RecordValue.of([], Array(INLINE_FIELDS).fill(part))];
  void new Ref(0, 0, part);
}

/** `None`, which is also the empty list. */
export const NONE: Inl = new Inl(UNIT);

export function inl(value: Value): Inl {
  return value === UNIT ? NONE : new Inl(value);
}

export function inr(value: Value): Inr | Cons {
  return value instanceof Pair ? new Cons(value.first, value.second) : new Inr(value);
}

export function inrPayload(value: Inr | Cons): Value {
  return value instanceof Cons ? new Pair(value.first, value.second) : value.value;
}

export function isNone(value: Value): boolean {
  return value === NONE;
}

export function isInt(value: Value): value is Int {
  return typeof value === "number" || typeof value === "bigint";
}

export function listOf(items: readonly Value[], tail: Value = NONE): Value {
  return items.reduceRight<Value>((rest, item) => new Cons(item, rest), tail);
}

/** The items of a list, or `undefined` if the value is not one. */
export function listItems(list: Value): Value[] | undefined {
  const items: Value[] = [];
  let rest = list;
  for (; rest instanceof Cons; rest = rest.second) items.push(rest.first);
  return isNone(rest) ? items : undefined;
}

export function recordOf(fields: Iterable<readonly [string, Value]>): RecordValue {
  const sorted = [...fields].sort(([a], [b]) => (a < b ? -1 : 1));
  return RecordValue.of(
    layoutOf(sorted.map(([name]) => name)),
    sorted.map(([, value]) => value),
  );
}

export function fieldOf(value: Value, name: string): Value | undefined {
  if (!(value instanceof RecordValue)) return undefined;
  const { names } = value;
  for (let index = 0; index < names.length; index++) {
    if (names[index] === name) return value.at(index);
  }
  return undefined;
}

export function addressValue({ ip, port }: Address): Pair {
  return new Pair(ip, port);
}
