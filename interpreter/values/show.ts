/** Values in source notation. Works from its own stack, so depth is bounded by memory. */
import { withArticle } from "../diagnostics/counts.js";
import { bytesToExactText, bytesToText } from "./bytes.js";
import type { HeapBudget } from "./heap-budget.js";
import { isResource, RESOURCE_KINDS } from "./resources.js";
import type { Composite, Resource, Value } from "./value.js";
import { Cons, Handle, isNone, listOf, MutableArray, Pair, Tag, UNIT, Variant } from "./value.js";

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  "\\": "\\\\",
  "\n": "\\n",
  "\t": "\\t",
  "\r": "\\r",
  "\b": "\\b",
};

/* eslint-disable no-control-regex -- control characters are what they look for */
/** With the UTF-8 of the C1 controls, and of those that reorder text. */
const ESCAPED_IN_TEXT =
  /["\\\x00-\x1f\x7f]|\xc2[\x80-\x9f]|\xe2\x80[\xaa-\xae]|\xe2\x81[\xa6-\xa9]/g;
const ESCAPED_IN_BINARY = /["\\\x00-\x1f\x7f-\xff]/g;
/* eslint-enable no-control-regex */

/** A replacement holds a string for each match until it ends, so a long text goes in parts. */
const QUOTED_AT_ONCE = 2 ** 16;

function escapeBytes(bytes: string): string {
  if (bytes.length > 1) return [...bytes].map(escapeBytes).join("");
  return ESCAPES[bytes] ?? `\\${String(bytes.charCodeAt(0)).padStart(3, "0")}`;
}

export function quote(bytes: string, heap?: HeapBudget): string {
  const escaped = bytesToExactText(bytes) === undefined ? ESCAPED_IN_BINARY : ESCAPED_IN_TEXT;
  let quoted = '"';
  for (let at = 0; at < bytes.length;) {
    if (at > 0) heap?.reserve(quoted.length);
    const part = clip(bytes.slice(at), QUOTED_AT_ONCE);
    quoted += part.replace(escaped, escapeBytes);
    at += part.length;
  }
  return `${quoted}"`;
}

/** How an entry on the stack is to be written. */
type Role =
  | "text"
  | "value"
  /** After a constructor, where some values need parentheses. */
  | "argument"
  /** The left half of a pair, whose own halves join the same tuple. */
  | "left"
  /** What remains of a list. */
  | "rest"
  /** The same, for cells that do not end in `None`, and so are nested options. */
  | "chain";

function isList(value: Value): boolean {
  let end = value;
  while (end instanceof Cons) end = end.second;
  return isNone(end);
}

/** The bindings of a tree of the library's `Treap`, in order; `undefined` for any other value. */
function bindingsOf(tree: Value): Pair[] | undefined {
  const bindings: Pair[] = [];
  const above: Variant[] = [];
  for (let at: Value | undefined = tree; at instanceof Variant;) {
    if (at.name === "Treap") {
      above.push(at);
      at = at.first;
      continue;
    }
    if (at.name !== "Empty" || at.first !== undefined) break;
    const parent = above.pop();
    if (!parent) return bindings;
    const entry = parent.second;
    if (!(entry instanceof Pair && entry.first instanceof Pair)) break;
    bindings.push(entry.first);
    at = parent.third;
  }
  return undefined;
}

class Printer {
  private readonly values: Value[] = [];
  private readonly roles: Role[] = [];

  constructor(
    root: Value,
    private readonly maxLength: number,
    private readonly heap: HeapBudget | undefined,
    private readonly listFields: ReadonlySet<string> | undefined,
  ) {
    this.push(root, "value");
  }

  /** The next piece of text, or `undefined` at the end. */
  next(): string | undefined {
    const role = this.roles.pop();
    const value = this.values.pop() as Value;
    if (role === undefined || role === "text") return value as string | undefined;
    if (role === "rest") return value instanceof Cons ? this.item("; ", value) : "]";
    if (role === "left" && value instanceof Pair) return this.halves("", value, "value");
    if (typeof value === "object") return this.open(value, role);
    if (typeof value === "string") return quote(clip(value, this.maxLength), this.heap);
    return role === "argument" && Number(value) < 0 ? `(${value})` : String(value);
  }

  /** Puts an entry on the stack, so it is written before those put there earlier. */
  private push(value: Value, role: Role): void {
    this.values.push(value);
    this.roles.push(role);
  }

  private item(before: string, { first, second }: Cons): string {
    this.push(second, "rest");
    this.push(first, "value");
    return before;
  }

  private halves(before: string, { first, second }: Pair | Cons, secondRole: Role): string {
    this.push(second, secondRole);
    this.push(", ", "text");
    this.push(first, "left");
    return before;
  }

  private applied(name: string, payload: Value, role: Role): string {
    if (role === "argument") this.push(")", "text");
    this.push(payload, "argument");
    return role === "argument" ? `(${name} ` : `${name} `;
  }

  private open(value: Composite, role: Role): string {
    switch (value.tag) {
      case Tag.unit:
        return "()";
      case Tag.pair:
        this.push(")", "text");
        return this.halves("(", value, "value");
      case Tag.inl:
        return value.value === UNIT ? "None" : this.applied("inl", value.value, role);
      case Tag.inr:
        return this.applied("Some", value.value, role);
      case Tag.cons:
        if (role !== "chain" && isList(value)) return this.item("[", value);
        this.push(role === "argument" ? "))" : ")", "text");
        return this.halves(role === "argument" ? "(Some (" : "Some (", value, "chain");
      case Tag.record:
        this.push(" }", "text");
        for (let index = value.names.length - 1; index >= 0; index--) {
          if (isNone(value.at(index)) && this.listFields?.has(value.names[index]))
            this.push("[]", "text");
          else this.push(value.at(index), "value");
          this.push(`${index === 0 ? "" : ";"} ${value.names[index]} = `, "text");
        }
        return "{";
      case Tag.variant: {
        const { name, payload } = value;
        const bindings = name === "Treap" ? bindingsOf(value) : undefined;
        if (bindings?.every(({ second }) => second === UNIT)) {
          return this.applied("Set.of_list", listOf(bindings.map(({ first }) => first)), role);
        }
        if (bindings) return this.applied("Map.of_list", listOf(bindings), role);
        return payload === undefined ? name : this.applied(name, payload, role);
      }
      case Tag.closure:
      case Tag.partial:
        return "<fun>";
      case Tag.handle:
        return RESOURCE_KINDS[value.of].shown;
      default:
        return RESOURCE_KINDS[value.tag].shown;
    }
  }
}

/** Joining in batches keeps a long result from being millions of tiny strings at once. */
const BATCH_BYTES = 2 ** 15;

/** Gives bytes. Stops soon after `maxLength`, so a longer result means that it was cut. */
export function show(
  root: Value,
  maxLength: number = Infinity,
  heap?: HeapBudget,
  listFields?: ReadonlySet<string>,
): string {
  const printer = new Printer(root, maxLength, heap, listFields);
  let shown = "";
  let batch: string[] = [];
  for (let length = 0; length <= maxLength;) {
    const piece = printer.next();
    if (piece === undefined) break;
    length += piece.length;
    batch.push(piece);
    if (length - shown.length >= BATCH_BYTES) {
      heap?.reserve(length);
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

/** The start of a value, as text for a message. In `listFields`, `None` is written `[]`. */
export function preview(
  value: Value,
  maxBytes = PREVIEW_BYTES,
  listFields?: ReadonlySet<string>,
): string {
  const shown = show(value, maxBytes, undefined, listFields);
  return bytesToText(clip(shown, maxBytes)) + (shown.length > maxBytes ? "..." : "");
}

const KINDS: Readonly<Record<Exclude<Composite, Resource | Handle>["tag"], string>> = {
  [Tag.unit]: "unit",
  [Tag.pair]: "pair",
  [Tag.inl]: "inl",
  [Tag.inr]: "inr",
  [Tag.cons]: "inr",
  [Tag.record]: "record",
  [Tag.variant]: "constructor",
  [Tag.closure]: "function",
  [Tag.partial]: "function",
};

/** As `__kind` gives it. */
export function kindOf(value: Value): string {
  if (value instanceof Handle) return RESOURCE_KINDS[value.of].noun;
  if (isResource(value)) return RESOURCE_KINDS[value.tag].noun;
  if (typeof value === "object") return KINDS[value.tag];
  return typeof value === "string" ? "string" : typeof value === "boolean" ? "bool" : "int";
}

/** A value with its kind, as in `the string "a"`, to stand in a sentence. */
export function describe(value: Value): string {
  const kind = kindOf(value);
  if (kind === "function" || isResource(value) || value instanceof Handle) return withArticle(kind);
  switch (kind) {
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

const MAX_ITEMS_PREVIEWED = 32;

/** For reports. `show` treats an array as it does a reference, and does not look inside. */
export function previewItems({ items }: MutableArray): string {
  const shown = items.slice(0, MAX_ITEMS_PREVIEWED).map((item) => preview(item));
  return `[|${[...shown, ...(items.length > shown.length ? ["..."] : [])].join("; ")}|]`;
}
