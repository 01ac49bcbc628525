/**
 * The common cases of the library's hottest functions, in JavaScript. The library's own code stays
 * their definition: it runs whenever a shortcut gives `undefined`, so it words every error, and is
 * preempted on large input. The reference evaluator has only that code, and is compared with these.
 */
import type { Span } from "../diagnostics/source.js";
import { LARGE_BYTES, type Processor } from "../runtime/processor.js";
import { chargeBytes, compare, isShort, LONG_STRING_BYTES } from "../values/compare.js";
import { Cons, Inr, NONE, type Value } from "../values/value.js";
import { priorityOf, treapAdd, treapFind } from "./treap-shortcuts.js";

type Shortcut = (cpu: Processor, ...operands: Value[]) => Value | undefined;

const SAFE_DIGITS = 15;
const [MINUS, ZERO] = [45, 48];

function decimal(text: Value): number | undefined {
  if (typeof text !== "string" || text.length > SAFE_DIGITS || text.length === 0) return undefined;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let value = 0;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return start === 0 ? value : text.length > 1 ? 0 - value : undefined;
}

/** A long string may have to be copied when it is first read, which the primitives allow for. */
function isReadable(cpu: Processor, text: Value): text is string {
  return (
    typeof text === "string" && (text.length < LONG_STRING_BYTES || cpu.joinedBytes < LARGE_BYTES)
  );
}

function split(cpu: Processor, separator: Value, text: Value): Value | undefined {
  if (!isShort(text) || !isShort(separator) || separator.length !== 1) return undefined;
  const byte = separator.charCodeAt(0);
  let parts: Value = NONE;
  let end = text.length;
  for (let at = end - 1; at >= 0; at--) {
    if (text.charCodeAt(at) !== byte) continue;
    parts = new Cons(text.slice(at + 1, end), parts);
    end = at;
  }
  chargeBytes(cpu, text.length);
  return new Cons(text.slice(0, end), parts);
}

function concat(cpu: Processor, separator: Value, texts: Value): Value | undefined {
  if (!isShort(separator)) return undefined;
  let joined = "";
  let rest = texts;
  for (let count = 0; rest instanceof Cons; rest = rest.second) {
    if (!isShort(rest.first) || ++count > LONG_STRING_BYTES) return undefined;
    joined = count === 1 ? rest.first : joined + separator + rest.first;
    if (!isShort(joined)) return undefined;
    cpu.fuel--;
  }
  return rest === NONE ? joined : undefined;
}

/** JavaScript would change the case of other letters too. */
function isShortAscii(text: Value): text is string {
  if (!isShort(text)) return false;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 127) return false;
  return true;
}

function declaredOrder(cpu: Processor, a: Value, b: Value): Value | undefined {
  const order = compare(cpu, a, b, undefined, cpu.program.core.declaredOrders);
  return Number.isNaN(order) ? undefined : order;
}

/** An instrumented program must log its comparisons, which these would hide. */
function ordering(other: Shortcut = () => undefined): Record<string, Shortcut> {
  return {
    compare: (cpu, a, b) =>
      typeof a === "number" && typeof b === "number" && cpu.comparisons === undefined
        ? a < b
          ? -1
          : Number(a > b)
        : other(cpu, a, b),
    min: (cpu, a, b) =>
      typeof a === "number" && typeof b === "number" && cpu.comparisons === undefined
        ? Math.min(a, b)
        : undefined,
    max: (cpu, a, b) =>
      typeof a === "number" && typeof b === "number" && cpu.comparisons === undefined
        ? Math.max(a, b)
        : undefined,
  };
}

const BY_MODULE: Readonly<Record<string, Readonly<Record<string, Shortcut>>>> = {
  "std/ocaml_order.anr": ordering(declaredOrder),
  "std/treap.anr": { priority_of: priorityOf, add: treapAdd },
  "std/map.anr": { find_opt: treapFind },
  "std/ocaml/stdlib.anr": {
    int_of_string: (_, text) => decimal(text),
    int_of_string_opt: (_, text) => {
      const value = decimal(text);
      return value === undefined ? undefined : new Inr(value);
    },
  },
  "std/string.anr": {
    get: (cpu, text, index) =>
      isReadable(cpu, text) && typeof index === "number" ? text[index] : undefined,
    sub: (cpu, text, from, count) => {
      if (!isReadable(cpu, text) || typeof from !== "number" || typeof count !== "number")
        return undefined;
      const fits = from >= 0 && count >= 0 && from + count <= text.length;
      return fits ? text.slice(from, from + count) : undefined;
    },
    concat,
    split_on_char: split,
    uppercase_ascii: (_, text) => (isShortAscii(text) ? text.toUpperCase() : undefined),
    lowercase_ascii: (_, text) => (isShortAscii(text) ? text.toLowerCase() : undefined),
  },
};

/** For a top-level function of the bundled library. */
export function shortcutOf(name: string | undefined, { source }: Span): Shortcut | undefined {
  const shortcuts = source.bundled ? BY_MODULE[source.name] : undefined;
  return name !== undefined && shortcuts && Object.hasOwn(shortcuts, name)
    ? shortcuts[name]
    : undefined;
}
