/** Values as they cross to and from JavaScript; docs/api.md has the table. */
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { intFromBig } from "../../interpreter/primitives/arithmetic.js";
import { bytesFromArray, bytesFromText, bytesToExactText } from "../../interpreter/values/bytes.js";
import { kindOf } from "../../interpreter/values/show.js";
import { partsOf } from "../../interpreter/values/structure.js";
import * as values from "../../interpreter/values/value.js";
import { Tag, type Value } from "../../interpreter/values/value.js";
import { HeapGuard } from "../../net/heap/heap-guard.js";

export type JsValue =
  | undefined
  | null
  | boolean
  | number
  | bigint
  | string
  | Uint8Array
  | Opaque
  | readonly JsValue[]
  | { readonly [field: string]: JsValue };

/** A function, reference, socket or lock. It can only go back to the run that it came from. */
export class Opaque {
  readonly kind: string;
  readonly #value: Value;
  readonly #owner: object;

  constructor(value: Value, owner: object) {
    this.kind = kindOf(value);
    this.#value = value;
    this.#owner = owner;
  }

  static open(opaque: Opaque, owner: object): Value {
    return opaque.#owner === owner ? opaque.#value : refuse(`a ${opaque.kind} of another run`);
  }
}

const LIST_MARK = Symbol.for("aneris.list");

/** Marks an array as a list. Only one of two items needs it, which would otherwise be a pair. */
export function list(items: Iterable<JsValue>): JsValue[] {
  return Object.defineProperty([...items], LIST_MARK, { value: true });
}

/** A tuple, where every array is a list. */
export class Tuple {
  constructor(readonly parts: readonly unknown[]) {}
}

function refuse(what: string): never {
  throw usageError(`AnerisLang has no value for ${what}`);
}

/** The parts of something, and how to build its counterpart from theirs. */
type Recipe<From, To> = readonly [parts: readonly From[], build: (parts: To[]) => To];

/** What converting one part of a value may keep: its copy, and the note that it has been made. */
const PART_BYTES = 200;

/** Converts bottom-up on a stack of its own, and shared parts once. */
function convert<From, To>(root: From, recipeOf: (from: From) => Recipe<From, To>): To {
  const inProgress = Symbol();
  const known = new Map<From, To | typeof inProgress>();
  const open = [{ from: root, recipe: recipeOf(root), done: [] as To[] }];
  const heap = new HeapGuard("convert a value this large");
  for (;;) {
    heap.reserve(PART_BYTES);
    const { from, recipe, done } = open[open.length - 1];
    const [parts, build] = recipe;
    if (done.length < parts.length) {
      const part = parts[done.length];
      if (known.get(part) === inProgress) refuse("an object that contains itself");
      if (known.has(part)) done.push(known.get(part) as To);
      else {
        if (typeof part === "object") known.set(part, inProgress);
        open.push({ from: part, recipe: recipeOf(part), done: [] });
      }
      continue;
    }
    const built = build(done);
    open.pop();
    if (open.length === 0) return built;
    if (typeof from === "object") known.set(from, built);
    open[open.length - 1].done.push(built);
  }
}

export function stringToJs(bytes: string): string | Uint8Array {
  return bytesToExactText(bytes) ?? Buffer.from(bytes, "latin1");
}

export function stringFromJs(text: string | Uint8Array): string {
  return typeof text === "string" ? bytesFromText(text) : bytesFromArray(text);
}

function chainRecipe(chain: values.Cons): Recipe<Value, JsValue> {
  const parts: Value[] = [];
  let rest: Value = chain;
  for (; rest instanceof values.Cons; rest = rest.second) parts.push(rest.first);
  if (values.isNone(rest)) return [parts, list];
  return [[...parts, rest], (all) => all.reduceRight((tail, head) => ({ Some: [head, tail] }))];
}

/** `owner` is the run that the value belongs to. */
export function toJs(root: Value, owner: object): JsValue {
  return convert<Value, JsValue>(root, (value) => {
    if (typeof value === "string") return [[], () => stringToJs(value)];
    if (typeof value !== "object") return [[], () => value];
    const tagged = (name: string, payload: Value | undefined): Recipe<Value, JsValue> => [
      payload === undefined ? [] : [payload],
      ([converted]) => ({ [name]: converted }),
    ];
    switch (value.tag) {
      case Tag.unit:
        return [[], () => undefined];
      case Tag.pair:
        return [partsOf(value), (halves) => halves];
      case Tag.cons:
        return chainRecipe(value);
      case Tag.inl:
        return values.isNone(value) ? [[], () => null] : tagged("InjL", value.value);
      case Tag.inr:
        return tagged("Some", value.value);
      case Tag.variant:
        return tagged(value.name, value.payload);
      case Tag.record:
        return [
          value.values(),
          (all) => Object.fromEntries(value.names.map((name, at) => [name, all[at]])),
        ];
      default:
        return [[], () => new Opaque(value, owner)];
    }
  });
}

function scalarFromJs(given: unknown, owner: object): Value | undefined {
  if (given === undefined) return values.UNIT;
  if (given === null) return values.NONE;
  if (typeof given === "boolean") return given;
  if (typeof given === "bigint") return intFromBig(given);
  if (typeof given === "string" || given instanceof Uint8Array) return stringFromJs(given);
  if (given instanceof Opaque) return Opaque.open(given, owner);
  if (typeof given !== "number") return undefined;
  return Number.isInteger(given)
    ? intFromBig(BigInt(given))
    : refuse(`${given}, which is no integer`);
}

function objectRecipe(given: object): Recipe<unknown, Value> {
  const names = Object.keys(given);
  const parts = Object.values(given);
  const [name] = names;
  if (names.length !== 1 || !/^[A-Z]\w*$/.test(name)) {
    return [
      parts,
      (all) => values.recordOf(names.map((each, at) => [bytesFromText(each), all[at]])),
    ];
  }
  if (name === "Some" || name === "InjR") return [parts, ([payload]) => values.inr(payload)];
  if (name === "InjL") return [parts, ([payload]) => values.inl(payload)];
  return [parts[0] === undefined ? [] : parts, ([payload]) => values.Variant.of(name, payload)];
}

/** With `arraysAreLists`, no array is a pair. */
export function fromJs(root: unknown, owner: object, { arraysAreLists = false } = {}): Value {
  return convert<unknown, Value>(root, (given) => {
    const scalar = scalarFromJs(given, owner);
    if (scalar !== undefined) return [[], () => scalar];
    if (given instanceof Tuple)
      return [
        given.parts,
        ([first = values.UNIT, ...rest]) =>
          rest.reduce((left, right) => new values.Pair(left, right), first),
      ];
    if (arraysAreLists && given instanceof Map)
      return [Array.from(given, (entry) => new Tuple(entry)), values.listOf];
    if (arraysAreLists && given instanceof Set) return [[...given], values.listOf];
    if (Array.isArray(given)) {
      const isPair = !arraysAreLists && given.length === 2 && !(LIST_MARK in given);
      return [given, (all) => (isPair ? new values.Pair(all[0], all[1]) : values.listOf(all))];
    }
    const type = Object.prototype.toString.call(given).slice("[object ".length, -1);
    return type === "Object" ? objectRecipe(given as object) : refuse(`a JavaScript ${type}`);
  });
}
