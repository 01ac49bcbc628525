/**
 * The common case of the library's `Json`: small values whose strings are printable ASCII. For
 * anything else these give `undefined`, and the library's own code, which can be preempted and
 * words the errors, does the work.
 */
import { internalized, layoutOf } from "./record-layouts.js";
import {
  Cons,
  inl,
  Inl,
  inr,
  Inr,
  listItems,
  listOf,
  NONE,
  Pair,
  recordOf,
  RecordValue,
  UNIT,
  Variant,
  type Value,
} from "./value.js";

/** A datagram's worth, which takes well under a millisecond. */
const MAX_BYTES = 65_536;
const MAX_DEPTH = 100;
const MAX_DIGITS = 15;
const MAX_KNOWN_NAMES = 4096;

const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

const [QUOTE, DOLLAR, COMMA, MINUS, ZERO, NINE, COLON] = Array.from('"$,-09:', (c) =>
  c.charCodeAt(0),
);
const [OPEN_LIST, BACKSLASH, CLOSE_LIST, OPEN_RECORD, CLOSE_RECORD] = Array.from("[\\]{}", (c) =>
  c.charCodeAt(0),
);

/** For each layout of a record, the text before each of its fields. */
const FIELD_PREFIXES = new WeakMap<readonly string[], string[] | undefined>();

function prefixesOf(names: readonly string[]): string[] | undefined {
  let prefixes = FIELD_PREFIXES.get(names);
  if (prefixes || !names.every((name) => NEEDS_NO_ESCAPE.test(name))) return prefixes;
  FIELD_PREFIXES.set(names, (prefixes = names.map((name, at) => `${at > 0 ? "," : ""}"${name}":`)));
  return prefixes;
}

class JsonWriter {
  text = "";

  write(value: Value, depth: number): boolean {
    if (typeof value === "string") {
      if (value.length > MAX_BYTES || !NEEDS_NO_ESCAPE.test(value)) return false;
      return this.add(`"${value}"`);
    }
    if (typeof value !== "object") return typeof value !== "bigint" && this.add(`${value}`);
    if (depth > MAX_DEPTH) return false;
    if (value instanceof RecordValue) {
      const prefixes = prefixesOf(value.names);
      if (!prefixes) return false;
      this.text += "{";
      for (let at = 0; at < prefixes.length; at++) {
        this.text += prefixes[at];
        if (!this.write(value.at(at), depth + 1)) return false;
      }
      return this.add("}");
    }
    if (value instanceof Variant) {
      const { name, payload } = value;
      if (!NEEDS_NO_ESCAPE.test(name)) return false;
      return payload === undefined
        ? this.add(`{"$tag":"${name}"}`)
        : this.wrap(`{"$tag":"${name}","$value":`, payload, depth);
    }
    if (value === UNIT) return this.add("null");
    if (value === NONE) return this.add("[]");
    if (value instanceof Inl) return this.wrap('{"$inl":', value.value, depth);
    if (value instanceof Inr) return this.wrap('{"$some":', value.value, depth);
    if (value instanceof Pair) {
      const items: Value[] = [];
      let rest: Value = value;
      for (; rest instanceof Pair && items.length < MAX_BYTES; rest = rest.first)
        items.push(rest.second);
      return this.wrap('{"$tuple":', listOf([rest, ...items.reverse()]), depth);
    }
    return value instanceof Cons && this.writeCells(value, depth);
  }

  private writeCells(list: Cons, depth: number): boolean {
    let end: Value = list;
    for (let count = 0; end instanceof Cons; end = end.second)
      if (++count > MAX_BYTES) return false;
    if (end !== NONE) return this.wrap('{"$some":', new Pair(list.first, list.second), depth);
    for (let rest: Value = list; rest instanceof Cons; rest = rest.second) {
      this.text += rest === list ? "[" : ",";
      if (!this.write(rest.first, depth + 1)) return false;
    }
    return this.add("]");
  }

  private wrap(opening: string, inner: Value, depth: number): boolean {
    this.text += opening;
    return this.write(inner, depth + 1) && this.add("}");
  }

  private add(text: string): boolean {
    return (this.text += text).length <= MAX_BYTES;
  }
}

export function encodeSmallJson(value: Value): string | undefined {
  const writer = new JsonWriter();
  return writer.write(value, 0) ? writer.text : undefined;
}

/**
 * A tree of the field names that objects have had. Decoded records share its lists of names, whose
 * strings V8 has interned, so that compiled code compares them by address.
 */
class Layout {
  private static count = 0;
  readonly longer: Layout[] = [];
  readonly last: string;
  /** The bytes of the last name, with its quotes. */
  readonly spelling: readonly number[];
  /** The last name, if it can be a constructor's. */
  readonly constructorName: string | undefined;
  readonly isTag: boolean;
  readonly isSorted: boolean;
  readonly hasDollar: boolean;

  private shared: readonly string[] | undefined = undefined;

  /** Only if the names are sorted. */
  record(values: readonly Value[]): RecordValue {
    return RecordValue.of((this.shared ??= layoutOf(this.names)), values);
  }

  constructor(readonly names: readonly string[]) {
    this.last = names.at(-1) ?? "";
    this.spelling = Array.from(`"${this.last}"`, (byte) => byte.charCodeAt(0));
    this.constructorName = /^[A-Z]/.test(this.last) ? this.last : undefined;
    this.isTag = this.last === "$tag";
    this.isSorted = names.every((name, at) => at === 0 || names[at - 1] < name);
    this.hasDollar = names.some((name) => name.charCodeAt(0) === DOLLAR);
  }

  extended(name: string): Layout {
    const { longer } = this;
    const known = longer.find(({ last }) => last === name);
    if (known) return known;
    const layout = new Layout([...this.names, internalized(name)]);
    if (longer.length < MAX_FIELDS && name.length < MAX_FIELDS && Layout.count++ < MAX_KNOWN_NAMES)
      longer.push(layout);
    return layout;
  }
}

const MAX_FIELDS = 64;
const NO_FIELDS = new Layout([]);
/** The names of constructors are interned in the same way, each as a layout of one name. */
const CONSTRUCTORS = new Layout([]);

function taggedValue({ names }: Layout, values: readonly Value[]): Value | undefined {
  const first = values[0];
  if (names[0] === "$tag") {
    if (names.length === 1) return Variant.of(first as string, undefined);
    return names.length === 2 && names[1] === "$value"
      ? Variant.of(first as string, values[1])
      : undefined;
  }
  if (names.length > 1) return undefined;
  if (names[0] === "$some") return inr(first);
  if (names[0] === "$inl") return inl(first);
  const items = names[0] === "$tuple" ? listItems(first) : undefined;
  return items && items.length >= 2
    ? items.reduce((tuple, item) => new Pair(tuple, item))
    : undefined;
}

class JsonReader {
  at = 0;

  constructor(private readonly text: string) {}

  /** The next byte that is no blank, which is not consumed; or NaN at the end. */
  peek(): number {
    for (; this.at < this.text.length; this.at++) {
      const byte = this.text.charCodeAt(this.at);
      if (byte !== 32 && byte !== 10 && byte !== 13 && byte !== 9) return byte;
    }
    return NaN;
  }

  read(depth: number): Value | undefined {
    const byte = this.peek();
    if (byte === QUOTE) {
      const start = this.at + 1;
      return this.skipString() ? this.text.slice(start, this.at - 1) : undefined;
    }
    if (byte === MINUS || (byte >= ZERO && byte <= NINE)) return this.readInteger(byte === MINUS);
    if (depth > MAX_DEPTH) return undefined;
    if (byte === OPEN_RECORD || byte === OPEN_LIST) {
      this.at++;
      return byte === OPEN_LIST ? this.readItems(depth) : this.readFields(depth);
    }
    return this.word("true", true) ?? this.word("false", false) ?? this.word("null", UNIT);
  }

  private accept(byte: number): boolean {
    const isNext = this.at < this.text.length && this.text.charCodeAt(this.at) === byte;
    if (!isNext && this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  private word(word: string, value: Value): Value | undefined {
    if (!this.text.startsWith(word, this.at)) return undefined;
    this.at += word.length;
    return value;
  }

  /** Most objects have the fields of an earlier one, which one look at the text then confirms. */
  private knownField({ longer }: Layout): Layout | undefined {
    const { text, at } = this;
    candidates: for (let index = 0; index < longer.length; index++) {
      const { spelling } = longer[index];
      if (at + spelling.length > text.length) continue;
      for (let offset = 0; offset < spelling.length; offset++)
        if (text.charCodeAt(at + offset) !== spelling[offset]) continue candidates;
      this.at = at + spelling.length;
      return longer[index];
    }
    return undefined;
  }

  /** Reads a name in quotes, and gives the layout with that name added. */
  private readName(layout: Layout): Layout | undefined {
    const known = this.knownField(layout);
    if (known || this.peek() !== QUOTE) return known;
    const start = this.at + 1;
    return this.skipString() ? layout.extended(this.text.slice(start, this.at - 1)) : undefined;
  }

  private skipString(): boolean {
    const { text } = this;
    for (let at = this.at + 1; at < text.length; at++) {
      const byte = text.charCodeAt(at);
      if (byte < 32 || byte > 126 || byte === BACKSLASH) return false;
      if (byte !== QUOTE) continue;
      this.at = at + 1;
      return true;
    }
    return false;
  }

  private readInteger(isNegative: boolean): number | undefined {
    const { text } = this;
    const start = isNegative ? this.at + 1 : this.at;
    let [at, value] = [start, 0];
    for (let byte; at < text.length && (byte = text.charCodeAt(at)) >= ZERO && byte <= NINE; at++)
      value = value * 10 + byte - ZERO;
    if (
      at === start ||
      at - start > MAX_DIGITS ||
      (at - start > 1 && text.charCodeAt(start) === ZERO)
    )
      return undefined;
    this.at = at;
    return isNegative ? 0 - value : value;
  }

  private readItems(depth: number): Value | undefined {
    if (this.accept(CLOSE_LIST)) return NONE;
    const items: Value[] = [];
    do {
      const item = this.read(depth + 1);
      if (item === undefined) return undefined;
      items.push(item);
    } while (this.accept(COMMA));
    return this.accept(CLOSE_LIST) ? listOf(items) : undefined;
  }

  private readFields(depth: number): Value | undefined {
    const values: Value[] = [];
    let layout = NO_FIELDS;
    if (this.accept(CLOSE_RECORD)) return layout.record(values);
    do {
      const longer = values.length < MAX_FIELDS && this.readName(layout);
      if (!longer || !this.accept(COLON)) return undefined;
      layout = longer;
      const value = layout.isTag
        ? this.readName(CONSTRUCTORS)?.constructorName
        : this.read(depth + 1);
      if (value === undefined) return undefined;
      values.push(value);
    } while (this.accept(COMMA));
    if (!this.accept(CLOSE_RECORD)) return undefined;
    if (layout.hasDollar) return taggedValue(layout, values);
    const { names } = layout;
    if (layout.isSorted) return layout.record(values);
    return new Set(names).size === names.length
      ? recordOf(names.map((name, at) => [name, values[at]]))
      : undefined;
  }
}

export function decodeSmallJson(text: string): Value | undefined {
  if (text.length > MAX_BYTES) return undefined;
  const reader = new JsonReader(text);
  const value = reader.read(0);
  return Number.isNaN(reader.peek()) ? value : undefined;
}
