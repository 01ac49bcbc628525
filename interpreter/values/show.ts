/** Values in source notation. Works from its own stack, so depth is bounded by memory. */
import { bytesToExactText, bytesToText } from "./bytes.js";
import { Cons, isNone, Pair, Tag, UNIT, type Composite, type Value } from "./value.js";

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  "\\": "\\\\",
  "\n": "\\n",
  "\t": "\\t",
  "\r": "\\r",
  "\b": "\\b",
};

/* eslint-disable no-control-regex -- control characters are what they look for */
const ESCAPED_IN_TEXT = /["\\\x00-\x1f\x7f]/g;
const ESCAPED_IN_BINARY = /["\\\x00-\x1f\x7f-\xff]/g;
/* eslint-enable no-control-regex */

export function quote(bytes: string): string {
  const escaped = bytesToExactText(bytes) === undefined ? ESCAPED_IN_BINARY : ESCAPED_IN_TEXT;
  const escape = (byte: string): string =>
    ESCAPES[byte] ?? `\\${String(byte.charCodeAt(0)).padStart(3, "0")}`;
  return `"${bytes.replace(escaped, escape)}"`;
}

/** Output still to come: literal text, or a value. */
type Piece = string | { readonly value: Value; readonly isArgument: boolean };

const RESOURCE_NAMES = { [Tag.ref]: "<ref>", [Tag.socket]: "<socket>", [Tag.lock]: "<lock>" };

function plain(value: Value): Piece {
  return { value, isArgument: false };
}

function* separated(values: Iterable<Value>, separator: string): Iterable<Piece> {
  let isFirst = true;
  for (const value of values) {
    if (!isFirst) yield separator;
    isFirst = false;
    yield plain(value);
  }
}

function* heads(list: Value): Iterable<Value> {
  for (let rest = list; rest instanceof Cons; rest = rest.second) yield rest.first;
}

function* tuple(first: Value, last: Value): Iterable<Piece> {
  const fromRight = [last];
  let rest = first;
  for (; rest instanceof Pair; rest = rest.first) fromRight.push(rest.second);
  yield "(";
  yield* separated([rest, ...fromRight.reverse()], ", ");
}

function* cells(list: Cons, isArgument: boolean): Iterable<Piece> {
  let end: Value = list;
  let length = 0;
  for (; end instanceof Cons; end = end.second) length++;
  if (isNone(end)) {
    yield "[";
    yield* separated(heads(list), "; ");
    yield "]";
    return;
  }
  if (isArgument) yield "(";
  for (const head of heads(list)) {
    yield "Some ";
    yield* head instanceof Pair ? tuple(head.first, head.second) : ["(", plain(head)];
    yield ", ";
  }
  yield plain(end);
  yield ")".repeat(length + Number(isArgument));
}

function applied(name: string, value: Value, isArgument: boolean): Piece[] {
  const payload = { value, isArgument: true };
  return isArgument ? [`(${name} `, payload, ")"] : [`${name} `, payload];
}

function piecesOf(value: Composite, isArgument: boolean): Iterable<Piece> {
  switch (value.tag) {
    case Tag.unit:
      return ["()"];
    case Tag.pair:
      return [...tuple(value.first, value.second), ")"];
    case Tag.inl:
      return value.value === UNIT ? ["None"] : applied("inl", value.value, isArgument);
    case Tag.inr:
      return applied("Some", value.value, isArgument);
    case Tag.cons:
      return cells(value, isArgument);
    case Tag.record: {
      const fields = value.names.flatMap((name, index) => [
        `${index === 0 ? "" : ";"} ${name} = `,
        plain(value.values[index]),
      ]);
      return ["{", ...fields, " }"];
    }
    case Tag.variant:
      return value.payload === undefined
        ? [value.name]
        : applied(value.name, value.payload, isArgument);
    case Tag.closure:
    case Tag.partial:
      return ["<fun>"];
    case Tag.handle:
      return [RESOURCE_NAMES[value.of]];
    default:
      return [RESOURCE_NAMES[value.tag]];
  }
}

/** Joining in batches keeps a long result from being millions of tiny strings at once. */
const BATCH_PIECES = 4096;

/** Gives bytes. Stops soon after `maxLength`, so a longer result means that it was cut. */
export function show(root: Value, maxLength: number = Infinity): string {
  const open: Iterator<Piece>[] = [[plain(root)].values()];
  let shown = "";
  let batch: string[] = [];
  for (let length = 0; open.length > 0 && length <= maxLength;) {
    const next = open[open.length - 1].next();
    if (next.done) {
      open.pop();
      continue;
    }
    let piece = next.value;
    if (typeof piece !== "string") {
      const { value, isArgument } = piece;
      if (typeof value === "object") {
        open.push(piecesOf(value, isArgument)[Symbol.iterator]());
        continue;
      }
      piece = typeof value === "string" ? quote(clip(value, maxLength)) : String(value);
      if (isArgument && piece.startsWith("-")) piece = `(${piece})`;
    }
    length += piece.length;
    if (batch.push(piece) === BATCH_PIECES) {
      shown += batch.join("");
      batch = [];
    }
  }
  return shown + batch.join("");
}

/** At least the first `length` bytes, ending on a whole UTF-8 character. */
function clip(bytes: string, length: number): string {
  if (bytes.length <= length) return bytes;
  const continuation = /^[\x80-\xbf]{0,3}/.exec(bytes.slice(length, length + 3)) as RegExpExecArray;
  return bytes.slice(0, length) + continuation[0];
}

const PREVIEW_BYTES = 120;

/** The start of a value, as text for a message. */
export function preview(value: Value): string {
  const shown = show(value, PREVIEW_BYTES);
  const clipped = clip(shown, PREVIEW_BYTES);
  return bytesToText(clipped) + (shown.length > PREVIEW_BYTES ? "..." : "");
}

export type Kind =
  (typeof KINDS)[Composite["tag"] & keyof typeof KINDS] | "int" | "bool" | "string";

const KINDS = {
  [Tag.unit]: "unit",
  [Tag.pair]: "pair",
  [Tag.inl]: "inl",
  [Tag.inr]: "inr",
  [Tag.cons]: "inr",
  [Tag.record]: "record",
  [Tag.variant]: "constructor",
  [Tag.closure]: "function",
  [Tag.partial]: "function",
  [Tag.ref]: "reference",
  [Tag.socket]: "socket",
  [Tag.lock]: "lock",
} as const;

export function kindOf(value: Value): Kind {
  if (typeof value === "object") return KINDS[value.tag === Tag.handle ? value.of : value.tag];
  return typeof value === "string" ? "string" : typeof value === "boolean" ? "bool" : "int";
}

/** A value with its kind, as in `the string "a"`, to stand in a sentence. */
export function describe(value: Value): string {
  const kind = kindOf(value);
  switch (kind) {
    case "function":
    case "reference":
    case "socket":
    case "lock":
      return `a ${kind}`;
    case "int":
      return `the integer ${preview(value)}`;
    case "string":
    case "pair":
    case "record":
      return `the ${kind} ${preview(value)}`;
    default:
      return preview(value);
  }
}
