/** Structural equality and order. They keep their own stack, so depth is bounded by memory. */
import type { DeclaredOrders } from "../core/declared-orders.js";
import type { HeapBudget } from "./heap-budget.js";
import { compareResources, isResource } from "./resources.js";
import { partsOf } from "./structure.js";
import { NONE, Tag, Variant } from "./value.js";
import type { Composite, Cons, Inr, Pair, RecordValue, Resource, Value } from "./value.js";

/** Long operations charge for their work, so that a loop around one is still preempted in time. */
export interface FuelMeter extends Partial<HeapBudget> {
  fuel: number;
  /** A handle equals the resource that it stands for. */
  atHome?(value: Value): Value;
  /** Hears of a long string before it is read. */
  willRead?(byteCount: number): void;
}

const FUEL_PER_PART = 4;
const SHALLOW_DEPTH = 8;

/** A stack of this many parts always fits. One that grows is copied, so each takes three words. */
const UNNOTICED_PARTS = 2 ** 15;
const GROWN_PART_BYTES = 24;

/** Bytes that can be scanned or copied for one unit of fuel. */
export const BYTES_PER_FUEL = 16;

export function chargeBytes(meter: FuelMeter, byteCount: number): void {
  meter.fuel -= (byteCount / BYTES_PER_FUEL) | 0;
}

/** Too few strings below this size can be made between two looks at the heap to matter. */
export const LONG_STRING_BYTES = 256;

export function isShort(text: Value): text is string {
  return typeof text === "string" && text.length < LONG_STRING_BYTES;
}

export function chargeReading(meter: FuelMeter, { length }: string): void {
  chargeBytes(meter, length);
  if (length >= LONG_STRING_BYTES) meter.willRead?.(length);
}

function order<T>(a: T, b: T): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** Orders the kinds of value; `None` comes before `Some`, and so `[]` before longer lists. */
function rank(value: Value): number {
  if (typeof value === "object") return value.tag;
  return typeof value === "boolean" ? -3 : typeof value === "string" ? -1 : -2;
}

function compareNames(a: readonly string[], b: readonly string[]): number {
  if (a === b) return 0;
  const differing = a.findIndex((name, index) => name !== b[index]);
  return order(a.length, b.length) || (differing < 0 ? 0 : order(a[differing], b[differing]));
}

/** Compares all of two values with the same tag, except their parts. */
function compareHeads(a: Composite, b: Composite): number {
  if (isResource(a)) return compareResources(a, b as Resource);
  switch (a.tag) {
    case Tag.record:
      return compareNames(a.names, (b as typeof a).names);
    case Tag.variant:
      return order(a.name, (b as typeof a).name);
    case Tag.closure:
      return order(a.code.id, (b as typeof a).code.id);
    case Tag.handle:
      return order(a.ip, (b as typeof a).ip) || order(a.id, (b as typeof a).id);
    default:
      return 0;
  }
}

/**
 * -1, 0 or 1, lexicographically from the left. `onAge` hears if that is decided by resources' ids.
 * With `declared` it is OCaml's order, or NaN if that depends on what two resources hold.
 */
export function compare(
  meter: FuelMeter,
  left: Value,
  right: Value,
  onAge?: () => void,
  declared?: DeclaredOrders,
): number {
  const { fuel } = meter;
  const order = compareShallow(meter, left, right, declared, SHALLOW_DEPTH);
  if (order !== undefined) return order;
  meter.fuel = fuel;
  return compareAnything(meter, left, right, onAge, declared);
}

/** As `compareAnything`, fuel included, but by recursion. It gives up on all that is deep or rare. */
function compareShallow(
  meter: FuelMeter,
  a: Value,
  b: Value,
  declared: DeclaredOrders | undefined,
  depth: number,
): number | undefined {
  meter.fuel -= FUEL_PER_PART;
  if (typeof a === "number" && typeof b === "number") return a < b ? -1 : a > b ? 1 : 0;
  if (typeof a === "string") {
    if (typeof b !== "string" || a.length >= LONG_STRING_BYTES) return undefined;
    chargeBytes(meter, a.length);
    return a === b ? 0 : a < b ? -1 : 1;
  }
  if (a === b) return 0;
  if (depth === 0) return undefined;
  if (typeof a !== "object" || typeof b !== "object") return undefined;
  if (a.tag !== b.tag) return a === NONE || b === NONE ? order(a.tag, b.tag) : undefined;
  switch (a.tag) {
    case Tag.pair:
    case Tag.cons: {
      const { first, second } = b as Pair;
      if (typeof a.first === "string" && a.first.length >= LONG_STRING_BYTES) return undefined;
      const order = a.first === first ? 0 : comparePart(meter, a.first, first, declared, depth);
      return order === 0 ? comparePart(meter, a.second, second, declared, depth) : order;
    }
    case Tag.inr:
      return comparePart(meter, a.value, (b as Inr).value, declared, depth);
    case Tag.record:
      return compareRecords(meter, a, b as RecordValue, declared, depth);
    case Tag.variant:
      return compareVariants(meter, a, b as Variant, declared, depth);
    default:
      return undefined;
  }
}

/** Small enough for V8 to inline, which spares a call for each number. */
function comparePart(
  meter: FuelMeter,
  a: Value,
  b: Value,
  declared: DeclaredOrders | undefined,
  depth: number,
): number | undefined {
  if (typeof a !== "number" || typeof b !== "number")
    return compareShallow(meter, a, b, declared, depth - 1);
  meter.fuel -= FUEL_PER_PART;
  return a < b ? -1 : a > b ? 1 : 0;
}

function compareRecords(
  meter: FuelMeter,
  a: RecordValue,
  b: RecordValue,
  declared: DeclaredOrders | undefined,
  depth: number,
): number | undefined {
  if (a.names !== b.names) return undefined;
  const fields = declared?.fieldOrder(a.names);
  for (let at = 0; at < a.names.length; at++) {
    const index = fields ? fields[at] : at;
    const order = comparePart(meter, a.at(index), b.at(index), declared, depth);
    if (order !== 0) return order;
  }
  return 0;
}

function compareVariants(
  meter: FuelMeter,
  a: Variant,
  b: Variant,
  declared: DeclaredOrders | undefined,
  depth: number,
): number | undefined {
  if (a.name !== b.name)
    return declared?.compareConstructors(a.name, b.name) ?? order(a.name, b.name);
  if (partCount(a) !== partCount(b)) return undefined;
  if (a.first === undefined) return 0;
  let sign = comparePart(meter, a.first, b.first as Value, declared, depth);
  if (sign === 0 && a.second !== undefined)
    sign = comparePart(meter, a.second, b.second as Value, declared, depth);
  if (sign === 0 && a.third !== undefined)
    sign = comparePart(meter, a.third, b.third as Value, declared, depth);
  return sign;
}

function partCount({ first, second, third }: Variant): number {
  return third !== undefined ? 3 : second !== undefined ? 2 : Number(first !== undefined);
}

function compareAnything(
  meter: FuelMeter,
  left: Value,
  right: Value,
  onAge?: () => void,
  declared?: DeclaredOrders,
): number {
  let postponed: Value[] | undefined;
  let roomFor = UNNOTICED_PARTS;
  let a = left;
  let b = right;
  for (;;) {
    meter.fuel -= FUEL_PER_PART;
    if (postponed !== undefined && postponed.length > roomFor) {
      roomFor *= 2;
      meter.reserve?.(roomFor * GROWN_PART_BYTES);
    }
    if (typeof a === "string") chargeReading(meter, a);
    if (a !== b) {
      const byKind = order(rank(a), rank(b));
      if (byKind !== 0) {
        if (!meter.atHome || meter.atHome(a) !== meter.atHome(b)) return byKind;
        b = a;
        continue;
      }
      if (typeof a !== "object") return order<Value>(a, b);
      if (a.tag === Tag.cons || a.tag === Tag.pair) {
        const other = b as Cons;
        if (typeof a.first === "string" && a.first.length >= LONG_STRING_BYTES)
          meter.willRead?.(2 * a.first.length);
        if (a.first === other.first) {
          a = a.second;
          b = other.second;
        } else {
          (postponed ??= []).push(other.second, a.second);
          a = a.first;
          b = other.first;
        }
        continue;
      }
      const byHead = compareHeads(a, b as Composite);
      if (byHead !== 0) {
        if (onAge && isResource(a)) onAge();
        if (declared && isResource(a)) return NaN;
        if (declared && a instanceof Variant)
          return declared.compareConstructors(a.name, (b as Variant).name);
        return byHead;
      }
      const partsA = partsOf(a);
      const partsB = partsOf(b as Composite);
      if (partsA.length !== partsB.length) return order(partsA.length, partsB.length);
      const fields = declared && a.tag === Tag.record ? declared.fieldOrder(a.names) : undefined;
      for (let at = partsA.length - 1; at >= 0; at--) {
        const index = fields ? fields[at] : at;
        (postponed ??= []).push(partsB[index], partsA[index]);
      }
    }
    if (postponed === undefined || postponed.length === 0) return 0;
    a = postponed.pop() as Value;
    b = postponed.pop() as Value;
  }
}

export function equal(meter: FuelMeter, a: Value, b: Value): boolean {
  if (typeof a === "string") chargeReading(meter, a);
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object") return false;
  // Most tests of a state against a constructor end here.
  if (a instanceof Variant && b instanceof Variant) {
    if (a.name !== b.name) return false;
    if (a.first === undefined) return b.first === undefined;
    if (typeof a.first !== "object" && a.first !== b.first) return false;
  }
  return compare(meter, a, b) === 0;
}
