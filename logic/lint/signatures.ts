/**
 * What each primitive takes and gives. A word is a kind, and a letter a shape that recurs. `_` is
 * left alone, `data` is only looked at or thrown away, and `?` is anything. `a * b`, `a -> b`, `ref a`,
 * `array a`, `option a` and `list a` are as in ML, written before their operands.
 */
import type { PrimitiveName } from "../../interpreter/core/primitives.js";
import { bitOf, KINDS, Origin, Shape, type ValueKind } from "./shape.js";

const ADDRESS = "* string int";
const RECEIPT = `option * string ${ADDRESS}`;
const ARITHMETIC = "int, int, int";
/** Of two integers, or of two booleans. */
const BITWISE = "a, a, a";
const ORDER = "int, int, bool";

/** The operands and then the result, with commas between. The inference treats the others itself. */
const PRIMITIVES: Readonly<Record<Exclude<PrimitiveName, "=" | "<>" | "ref_lbl">, string>> = {
  "+": ARITHMETIC,
  "-": ARITHMETIC,
  "*": ARITHMETIC,
  quot: ARITHMETIC,
  rem: ARITHMETIC,
  "&": BITWISE,
  "|": BITWISE,
  "^": BITWISE,
  "<<": ARITHMETIC,
  ">>": ARITHMETIC,
  "<": ORDER,
  "<=": ORDER,
  ">": ORDER,
  ">=": ORDER,
  "++": "string, string, string",
  "~": "a, a",
  negate: "int, int",
  pair: "a, b, * a b",
  "!": "ref a, a",
  "<-": "ref a, a, unit",
  fork: "-> _ data, unit",
  not: "bool, bool",
  fst: "* a b, a",
  snd: "* a b, b",
  inl: "a, inl a",
  inr: "a, inr a",
  i2s: "int, string",
  s2i: "string, option int",
  len: "string, int",
  substring: "string, int, int, string",
  find: "string, int, string, int",
  findFrom: "string, int, string, option int",
  rand: "int, int",
  assert: "bool, unit",
  ref: "a, ref a",
  CAS: "ref a, _, a, bool",
  makeaddress: `string, int, ${ADDRESS}`,
  getaddress: "a, a",
  socket: "_, socket",
  socketbind: `socket, ${ADDRESS}, int`,
  sendto: `socket, string, ${ADDRESS}, int`,
  receivefrom: `socket, ${RECEIPT}`,
  settimeout: "socket, int, int, unit",
  start: "string, -> _ data, unit",
  print: "data, unit",
  show: "data, string",
  sleep: "int, unit",
  now: "_, int",
  self: "_, string",
  param: "string, a, a",
  wait_for: "string, unit",
  exit: "int, _",
  newlock: "_, lock",
  acquire: "lock, unit",
  try_acquire: "lock, bool",
  release: "lock, unit",
  new_monitor: "_, lock",
  monitor_acquire: "lock, unit",
  monitor_try_acquire: "lock, bool",
  monitor_release: "lock, unit",
  monitor_wait: "lock, unit",
  monitor_signal: "lock, unit",
  monitor_broadcast: "lock, unit",
  __write: "int, string, unit",
  __read_line: "_, option string",
  __argv: "_, list string",
  __fail: "string, _",
  __sleep_us: "int, unit",
  __set_timeout_us: "socket, int, unit",
  __compare: "data, data, int",
  __compare_as_declared: "_, _, ?",
  __in_declared_order: "a, a",
  __byte: "string, int, int",
  __chr: "int, string",
  __kind: "?, string",
  __fields: "?, ?",
  __record: "?, ?",
  __constructor: "?, ?",
  __construct: "?, ?, ?",
  __node_local: "string, ?, ref ?",
  __receive_within: `socket, int, ${RECEIPT}`,
  __socket_address: `socket, ${ADDRESS}`,
  __disk_get: "key, option stored",
  __disk_keys: "_, list key",
  __disk_set: "key, stored, unit",
  __disk_remove: "key, unit",
  __disk_sync: "_, unit",
  __disk_latency_us: "_, int",
  __disk_peek: "string, key, option stored",
  __disk_peek_keys: "string, list key",
  __array_make: "int, a, array a",
  __array_of_list: "list a, array a",
  __array_length: "array a, int",
  __array_get: "array a, int, a",
  __array_set: "array a, int, a, unit",
  __search: "_, ?",
  __json_encode: "?, ?",
  __json_decode: "?, ?",
};

const WATCHER = "string, -> unit data, unit";

/** A spec is taken for a function from its operations to their results. */
const SIGNATURES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ...PRIMITIVES,
    invariant: WATCHER,
    sometimes: WATCHER,
    eventually: WATCHER,
    constraint: WATCHER,
    protocol: `${ADDRESS}, -> message data, unit`,
    carries: `${ADDRESS}, -> message data, unit`,
    sent: `${ADDRESS}, list message`,
    received: `${ADDRESS}, list message`,
    mint: "_, unit",
    burn: "_, unit",
    must_own: "_, unit",
    note: "_, unit",
    spec: "string, s, -> s -> o list * r s, spec o r",
    operation: "spec o r, o, int",
    __return: "spec o r, _, _, r, r",
    "@": "string, -> unit a, a",
  }),
);

/** Library functions that look at a value's kind, and so would seem to take anything anywhere. */
export const LIBRARY_SIGNATURES: ReadonlyMap<string, string> = new Map([
  ["std/json.anr encode", "-> wire string"],
  ["std/json.anr decode", "-> string option wire"],
  ["std/treap.anr priority_of", "-> _ int"],
  ["std/ocaml_order.anr compare", "-> data -> data int"],
]);

/** The shapes that the whole program shares: `wire`, `key`, `stored` and `message`. */
export type SharedShapes = ReadonlyMap<string, Shape>;

const PARTS: Readonly<Record<string, readonly [ValueKind | undefined, ...string[]]>> = {
  "*": ["pair", "first", "second"],
  "->": ["function", "argument", "result"],
  ref: ["reference", "content"],
  array: ["array", "content"],
  inl: ["inl", "inl"],
  inr: ["inr", "inr"],
  spec: [undefined, "argument", "result"],
};

/** One operand or result. */
export interface Place {
  readonly words: readonly string[];
  /** The one kind that it must be, if there is one. */
  readonly kind: ValueKind | undefined;
  /** An operand's shape learns nothing from it. */
  readonly isPlain: boolean;
}

export function placeOf(text: string): Place {
  const words = text.split(" ");
  const [word] = words;
  const kind = Object.hasOwn(PARTS, word) ? PARTS[word][0] : KINDS.find((each) => each === word);
  return { words, kind, isPlain: text === "_" || text === kind };
}

const PLACES = new Map(
  Array.from(SIGNATURES, ([name, text]) => [name, text.split(", ").map(placeOf)]),
);

/** The operands and then the result. An external takes and gives anything. */
export function signatureOf(name: string, arity: number): readonly Place[] {
  return PLACES.get(name) ?? Array<Place>(arity + 1).fill(placeOf("?"));
}

/** A primitive as a function, for showing. */
export function shapeOfPrimitive(name: string): Shape | undefined {
  const use = new SignatureUse(0, new Map([["message", new Shape(0)]]));
  return PLACES.get(name)
    ?.map((place) => use.shapeOf(place, true))
    .reduceRight((result, argument) =>
      new Shape(0).make("function").mergePart("argument", argument).mergePart("result", result),
    );
}

/** The shapes for one use of a signature, in which each letter stands for one shape. */
export class SignatureUse {
  private readonly letters: Shape[] = [];
  private words: readonly string[] = [];
  private at = 0;

  constructor(
    private readonly level: number,
    private readonly shared: SharedShapes,
  ) {}

  /** `isMade` is false for an operand, which the primitive only looks at. */
  shapeOf({ words }: Place, isMade: boolean): Shape {
    this.words = words;
    this.at = 0;
    return this.next(isMade);
  }

  private next(isMade: boolean): Shape {
    const word = this.words[this.at++];
    if (word.length === 1 && word >= "a")
      return (this.letters[word.charCodeAt(0) - 97] ??= new Shape(this.level));
    const shape = this.shared.get(word) ?? new Shape(this.level);
    if (word === "_" || this.shared.has(word)) return shape;
    if (word === "data") return shape.asData();
    if (word === "?") return shape.from(Origin.unknown);
    const make = (target: Shape, kind: ValueKind | undefined): Shape =>
      isMade && kind ? target.make(kind) : target;
    if (word === "option" || word === "list") {
      make(make(shape, "inl"), "inr");
      make(shape.part("inl"), "unit");
      if (word === "option") return shape.mergePart("inr", this.next(isMade));
      make(shape.part("inr"), "pair")
        .mergePart("second", shape)
        .mergePart("first", this.next(isMade));
      return shape;
    }
    if (!Object.hasOwn(PARTS, word)) return make(shape, word as ValueKind);
    const parts = PARTS[word];
    if (word === "->" && !isMade) shape.needed = bitOf("function");
    if (word === "spec") shape.asData();
    for (let at = 1; at < parts.length; at++) {
      const key = parts[at] as string;
      shape.mergePart(key, this.next(key === "argument" ? !isMade : isMade));
    }
    return make(shape, parts[0]);
  }
}
