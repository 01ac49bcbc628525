/**
 * Values as single words, equal exactly when the values are. A composite is a tuple of the words
 * of its parts, so states share whatever they have in common, and a new one costs what changed.
 *
 * A value without resources is *closed*. Its word is noted on the object when that is read, or has
 * been costly to write, so writing it again takes no time. That ties the program's values, constants too, to one table.
 *
 * A resource is written as its number in the order of discovery, which makes garbage and the order
 * of allocation vanish. Each number is always read as the same object, so the values that hold
 * resources can be cached as well; only the resources' contents have to be put back.
 * Most steps leave that order alone. A resource is *settled* once it and all before it have been
 * found under the numbers they were read with; a value that holds no others has the word it had.
 */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import {
  isResource,
  isResourceTag,
  lengthOf,
  RESOURCE_KINDS,
} from "../../../interpreter/values/resources.js";
import { composite, headOf, partsOf, type Head } from "../../../interpreter/values/structure.js";
import { Cons, NONE, Pair, Tag, UNIT, Variant } from "../../../interpreter/values/value.js";
import type { Composite, Int, Resource, Value } from "../../../interpreter/values/value.js";
import { HeapGuard } from "../../../net/heap/heap-guard.js";
import { Recent, RecentPairs, RecentQuads } from "./recent.js";
import { StringTable } from "./string-table.js";
import { TupleTable } from "./tuple-table.js";

/** The low two bits of a word. */
const CLOSED = 0;
const OPEN = 1;
const IMMEDIATE = 2;
const STRING = 3;
const KIND_MASK = 3;

/** The first immediate words; the small natural numbers follow. */
const CONSTANTS: readonly Value[] = [UNIT, NONE, false, true];
const [UNIT_WORD, NONE_WORD, FALSE_WORD, TRUE_WORD] = CONSTANTS.map((_, at) => at * 4 + IMMEDIATE);
const MAX_IMMEDIATE = 2 ** 27;

/** A tuple starts with its tag in these bits, and its head above them. */
const TAG_BITS = 4;
const TAG_MASK = 2 ** TAG_BITS - 1;
const INTEGER_TAG = TAG_MASK;

/** Past this depth the walk starts afresh from where it got to, so depth is bounded by memory. */
const MAX_DEPTH = 400;
const TOO_DEEP = -1;

const CACHED_VALUES = 2 ** 16;
const CACHED_RESOURCES = 2 ** 10;

const CACHED_CELLS = 2 ** 14;

/** A note costs about as much as writing this many cells, and most new values are written once. */
const WORK_WORTH_A_NOTE = 6;

/** About what a part of a value takes on the heap when it is read, or its note when written. */
const PART_BYTES = 64;

/** In the place of a part that a cell does not have. */
const NO_PART = -2;

interface Note {
  word?: number;
  /** With an open word: the ids of its resources are all below this. */
  reach?: number;
}

/** Tuples that are not values start with a word that no value's tuple starts with. */
export const NOT_A_VALUE = 0;

export function isOpen(word: number): boolean {
  return (word & KIND_MASK) === OPEN;
}

export class ValueTable {
  readonly tuples = new TupleTable();
  readonly strings = new StringTable();
  /** The first `foundCount` are the resources of the node being written, in order of discovery. */
  readonly found: Resource[] = [];
  foundCount = 0;
  /** A measure of the time spent on writing. */
  work = 0;
  private readonly heap = new HeapGuard("store a state");
  private home = 0;
  private pinned = 0;
  private settled = 0;
  /** What `found` is known to start with. */
  private prefix: readonly Resource[] | undefined = undefined;
  private readonly cellWords = new RecentQuads(CACHED_CELLS);
  private openWords = new Map<Composite, number>();
  private readonly resources = new Map<number, Resource>();
  private readonly resourceWords = new RecentPairs(CACHED_RESOURCES);
  private readonly cached = new Recent<Value>(CACHED_VALUES);
  private readonly heads: Head[] = [];
  private readonly headsByText = new Map<string, number>();
  private readonly headsByIdentity = new WeakMap<object, number>();
  private lastHead: Head = 0;
  private lastHeadNumber = 0;
  private unwritten: Value = UNIT;
  private unread = 0;

  constructor(private readonly program: CompiledProgram) {}

  /** Starts on the node with this index. Its resources with ids below `pinned` keep them. */
  begin(home: number, pinned: number): void {
    this.home = home;
    this.pinned = pinned;
    this.foundCount = this.settled = 0;
    if (this.openWords.size > 0) this.openWords = new Map();
  }

  /** Right after `begin`, finds these resources, which have been read from here. */
  findFirst(resources: readonly Resource[]): void {
    if (resources === this.prefix && this.pinned === 0) {
      this.foundCount = this.settled = resources.length;
      return;
    }
    for (let index = 0; index < resources.length; index++) this.write(resources[index]);
    if (this.settled === resources.length && this.openWords.size === 0) this.prefix = resources;
  }

  write(value: Value): number {
    const word = this.writeWithin(value, MAX_DEPTH);
    if (word !== TOO_DEEP) return word;
    for (const pending = [value, this.unwritten]; ;) {
      const written = this.writeWithin(pending[pending.length - 1], MAX_DEPTH);
      if (written === TOO_DEEP) pending.push(this.unwritten);
      else if (pending.length === 1) return written;
      else if (isOpen(written)) pending.pop();
      else (pending.pop() as Note).word = written;
    }
  }

  read(word: number): Value {
    const value = this.readWithin(word, MAX_DEPTH);
    if (value !== undefined) return value;
    // The cache may drop a deep part before the value that needs it is built.
    const kept = new Map<number, Value>();
    for (const pending = [word, this.unread]; ;) {
      const wanted = pending[pending.length - 1];
      const got = this.readWithin(wanted, MAX_DEPTH, kept);
      if (got === undefined) pending.push(this.unread);
      else if (--pending.length === 0) return got;
      else kept.set(wanted, got);
    }
  }

  /** The number of a tuple that holds these values. */
  writeList(list: readonly Value[]): number {
    const words = [NOT_A_VALUE];
    for (let index = 0; index < list.length; index++) words.push(this.write(list[index]));
    this.work += list.length;
    return this.tuples.add(words);
  }

  readList(id: number): Value[] {
    const words = this.tuples.read(id).slice(1);
    this.heap.reserve(words.length * PART_BYTES);
    return words.map((word) => this.read(word));
  }

  private writeWithin(value: Value, depth: number): number {
    if (typeof value === "object") {
      const { word } = value as Note;
      if (word === undefined) return this.writeComposite(value, depth);
      return isOpen(word) && !this.isSettled(value) ? this.writeComposite(value, depth) : word;
    }
    if (typeof value === "number" && value >= 0 && value < MAX_IMMEDIATE) {
      return (value + CONSTANTS.length) * 4 + IMMEDIATE;
    }
    if (typeof value === "boolean") return value ? TRUE_WORD : FALSE_WORD;
    if (typeof value === "string") {
      this.work += value.length >> 4;
      return this.strings.add(value) * 4 + STRING;
    }
    if (typeof value !== "number" || value !== (value | 0)) return this.writeInteger(value);
    // Such as -1, or the priority of a map's entry.
    const { cellWords } = this;
    return (
      cellWords.get(INTEGER_TAG, value, NO_PART, NO_PART) ??
      cellWords.set(INTEGER_TAG, value, NO_PART, NO_PART, this.writeInteger(value))
    );
  }

  private writeInteger(value: Int): number {
    const digits = value.toString(16);
    this.work += digits.length >> 4;
    return this.tuples.add([INTEGER_TAG, this.strings.add(digits)]) * 4 + CLOSED;
  }

  private isSettled(value: Composite): boolean {
    const { reach } = value as Note;
    return reach !== undefined && reach <= this.settled;
  }

  private writeComposite(value: Composite, depth: number): number {
    if (value === NONE) return NONE_WORD;
    if (value === UNIT) return UNIT_WORD;
    const { openWords, work } = this;
    const known = openWords.size > 0 ? openWords.get(value) : undefined;
    if (known !== undefined) return known;
    if (depth <= 0 && !isResourceTag(value.tag)) {
      this.unwritten = value;
      return TOO_DEEP;
    }
    this.work++;
    this.heap.reserve(PART_BYTES);
    const word = this.writeParts(value, depth - 1);
    if (word === TOO_DEEP) return word;
    if (isOpen(word)) {
      if (!this.isSettled(value)) openWords.set(value, word);
    } else if (this.work - work >= WORK_WORTH_A_NOTE) {
      (value as Note).word = word;
    }
    return word;
  }

  private writeParts(value: Composite, depth: number): number {
    if (value instanceof Cons) return this.writeCell(Tag.cons, depth, value.first, value.second);
    if (value instanceof Pair) return this.writeCell(Tag.pair, depth, value.first, value.second);
    if (value instanceof Variant) {
      const head = (this.strings.add(value.name) << TAG_BITS) | Tag.variant;
      if (value.first === undefined) return ((value as Note).word = this.writeCell(head, depth));
      return this.writeCell(head, depth, value.first, value.second, value.third);
    }
    if (isResource(value)) return this.writeResource(value);
    const { tag } = value;
    const { tuples } = this;
    const from = tuples.top;
    const parts = partsOf(value);
    let kind = CLOSED;
    tuples.push((this.headNumber(value) << TAG_BITS) | tag);
    for (let index = 0; index < parts.length; index++) {
      const part = this.writeWithin(parts[index], depth);
      if (part === TOO_DEEP) {
        tuples.top = from;
        return TOO_DEEP;
      }
      if (isOpen(part)) kind = OPEN;
      tuples.push(part);
    }
    if (kind === CLOSED || !this.isSettled(value)) return tuples.seal(from) * 4 + kind;
    tuples.top = from;
    return (value as Note).word as number;
  }

  /** The cells of lists and trees come again and again, and so have a cache before the table. */
  private writeCell(head: number, depth: number, a?: Value, b?: Value, c?: Value): number {
    const first = a === undefined ? NO_PART : this.writeWithin(a, depth);
    if (first === TOO_DEEP) return first;
    const second = b === undefined ? NO_PART : this.writeWithin(b, depth);
    if (second === TOO_DEEP) return second;
    const third = c === undefined ? NO_PART : this.writeWithin(c, depth);
    if (third === TOO_DEEP) return third;
    const { cellWords, tuples } = this;
    const known = cellWords.get(head, first, second, third);
    if (known !== undefined) return known;
    const from = tuples.top;
    tuples.push(head);
    if (a !== undefined) tuples.push(first);
    if (b !== undefined) tuples.push(second);
    if (c !== undefined) tuples.push(third);
    const kind = isOpen(first) || isOpen(second) || isOpen(third) ? OPEN : CLOSED;
    return cellWords.set(head, first, second, third, tuples.seal(from) * 4 + kind);
  }

  private writeResource(resource: Resource): number {
    const { tag, home, id } = resource;
    const { resourceWords, found, foundCount } = this;
    const isOwn = home === this.home;
    const number = isOwn && id >= this.pinned ? this.pinned + foundCount : id;
    if (isOwn) {
      if (foundCount < (this.prefix?.length ?? 0)) this.prefix = undefined;
      found[this.foundCount++] = resource;
      if (number === id && id === this.settled) this.settled++;
    }
    if (RESOURCE_KINDS[tag].hasLength) {
      return this.tuples.add([tag, home, number, lengthOf(resource)]) * 4 + OPEN;
    }
    const kind = (home << TAG_BITS) | tag;
    return (
      resourceWords.get(number, kind) ??
      resourceWords.set(number, kind, this.tuples.add([tag, home, number]) * 4 + OPEN)
    );
  }

  private headNumber(value: Exclude<Composite, Resource>): number {
    const head = headOf(value) as Exclude<Head, string>;
    if (typeof head === "number") return head;
    if (head !== this.lastHead) {
      this.lastHead = head;
      this.lastHeadNumber = this.headsByIdentity.get(head) ?? this.addHead(head);
    }
    return this.lastHeadNumber;
  }

  private addHead(head: Extract<Head, object>): number {
    const text = JSON.stringify(head);
    const number = this.headsByText.get(text) ?? this.heads.push(head) - 1;
    this.headsByText.set(text, number);
    this.headsByIdentity.set(head, number);
    return number;
  }

  private readWithin(word: number, depth: number, kept?: Map<number, Value>): Value | undefined {
    const kind = word & KIND_MASK;
    const id = word >>> 2;
    if (kind === IMMEDIATE) return id < CONSTANTS.length ? CONSTANTS[id] : id - CONSTANTS.length;
    if (kind === STRING) return this.strings.read(id);
    const known = this.cached.get(id) ?? kept?.get(word);
    if (known !== undefined) return known;
    if (depth === 0) {
      this.unread = word;
      return undefined;
    }
    this.heap.reserve(PART_BYTES);
    const words = this.tuples.read(id);
    const tag = words[0] & TAG_MASK;
    if (tag === INTEGER_TAG) return this.cached.set(id, parseHex(this.strings.read(words[1])));
    if (isResourceTag(tag)) {
      if (!this.resources.has(id)) {
        const note: Note = { word, reach: words[2] + 1 };
        const resource = RESOURCE_KINDS[tag].empty(words[1], words[2], words[3]);
        this.resources.set(id, Object.assign(resource, note));
      }
      return this.cached.set(id, this.resources.get(id) as Resource);
    }
    const parts: Value[] = [];
    let reach = 0;
    for (let index = 1; index < words.length; index++) {
      const part = this.readWithin(words[index], depth - 1, kept);
      if (part === undefined) return undefined;
      if (isOpen(words[index])) reach = Math.max(reach, (part as Note).reach as number);
      parts.push(part);
    }
    const head = this.head(tag, words[0] >>> TAG_BITS);
    const value = composite(this.program, tag as Exclude<Composite, Resource>["tag"], head, parts);
    (value as Note).word = word;
    if (kind === OPEN) (value as Note).reach = reach;
    return this.cached.set(id, value);
  }

  private head(tag: number, number: number): Head {
    if (tag === Tag.variant) return this.strings.read(number);
    return tag === Tag.record || tag === Tag.handle ? this.heads[number] : number;
  }
}

function parseHex(digits: string): Int {
  const value = digits[0] === "-" ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
