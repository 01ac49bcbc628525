/** Scans numbers, strings and characters. Each scanner gives the value and where it ends. */
import type { Notation } from "../core/core.js";
import type { Source } from "../diagnostics/source.js";
import { bytesFromText } from "../values/bytes.js";
import { runEnd, Sort } from "./characters.js";
import { syntaxError } from "./token.js";

export interface Scanned {
  readonly value: number | bigint | string;
  readonly end: number;
}

/** Reading a decimal takes more than linear time, so its length is bounded. */
export const MAX_NUMBER_DIGITS = 100_000;

/** A float is held as a whole number of millionths, so seconds become microseconds. */
const FLOAT_DECIMALS = 6;

/** No float is larger than 10 to this power. */
const MAX_FLOAT_EXPONENT = 308;

/** Every decimal of this many digits is a safe integer. */
const SAFE_DIGITS = 15;

const CONTINUES_NUMBER = /[\w.]/;
const INTEGER = /^(?:\d+|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i;
const FLOAT = /^(\d+)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const NUMBER_LIKE = /^(?:0[xX]\w*|\d[\d_]*(?:\.(?!\.)[\d_]*)?(?:[eE][+-]\d)?\w*)/;
const ESCAPE = /^\\(?:(\d{3})|x([\da-fA-F]{2})|o([0-3][0-7]{2})|u\{([\da-fA-F]{1,6})\}|[^])/;
const LONGEST_ESCAPE = "\\u{10FFFF}".length;
const CHARACTER = /^'(?:[^\\']|\\(?:\d{3}|x[\da-fA-F]{2}|o[0-3][0-7]{2}|[\\'"ntbr ]))'/;
const QUOTED_OPENER = /^\{([a-z_]*)\|/;

const SIMPLE_ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  t: "\t",
  r: "\r",
  b: "\b",
  " ": " ",
  "\\": "\\",
  '"': '"',
  "'": "'",
};

function canonical(integer: bigint): number | bigint {
  return integer <= Number.MAX_SAFE_INTEGER ? Number(integer) : integer;
}

function millionths(whole: string, fraction: string, exponent: number): number | bigint {
  const digits = whole + fraction;
  const kept = whole.length + exponent + FLOAT_DECIMALS;
  return kept <= 0 ? 0 : canonical(BigInt(digits.slice(0, kept).padEnd(kept, "0")));
}

export function scanNumber(source: Source, start: number, notation: Notation): Scanned {
  const end = runEnd(source.text, start, Sort.digit);
  const isPlain = end - start <= SAFE_DIGITS && !CONTINUES_NUMBER.test(source.text.charAt(end));
  if (isPlain) return { value: Number(source.text.slice(start, end)), end };
  return scanAnyNumber(source, start, notation);
}

function scanAnyNumber(source: Source, start: number, notation: Notation): Scanned {
  const written = NUMBER_LIKE.exec(source.text.slice(start))![0];
  const span = { source, start, end: start + written.length };
  if (written.length > MAX_NUMBER_DIGITS) {
    throw syntaxError(span, `this number is longer than the limit of ${MAX_NUMBER_DIGITS} digits`);
  }
  const digits = written.replaceAll("_", "");
  if (INTEGER.test(digits)) {
    const value = Number(digits);
    return { value: Number.isSafeInteger(value) ? value : BigInt(digits), end: span.end };
  }
  const float = FLOAT.exec(digits);
  if (!float) {
    const hint = "put a space between a number and a name";
    throw syntaxError(span, `\`${written}\` is not a number`, hint);
  }
  if (notation === "anr") {
    const hint = "use an integer in a smaller unit: `sleep` takes milliseconds";
    throw syntaxError(span, "there are no floating-point numbers", hint);
  }
  const [, whole, fraction = "", exponent = "0"] = float;
  if (Number(exponent) > MAX_FLOAT_EXPONENT) throw syntaxError(span, "this float is too large");
  return { value: millionths(whole, fraction, Number(exponent)), end: span.end };
}

function scanEscape(source: Source, start: number): { value: string; end: number } {
  const { text } = source;
  const [written, decimal, hex, octal, unicode] = ESCAPE.exec(
    text.slice(start, start + LONGEST_ESCAPE),
  )!;
  let end = start + written.length;
  if (written === "\\\n") {
    while (text[end] === " " || text[end] === "\t") end++;
    return { value: "", end };
  }
  if (unicode) {
    const point = parseInt(unicode, 16);
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) {
      throw syntaxError({ source, start, end }, `\`${written}\` is not a Unicode character`);
    }
    return { value: bytesFromText(String.fromCodePoint(point)), end };
  }
  if (decimal ?? hex ?? octal) {
    const byte = decimal ? Number(decimal) : hex ? parseInt(hex, 16) : parseInt(octal, 8);
    if (byte > 255) {
      const hint = "a byte is `\\000` to `\\255`, in decimal";
      throw syntaxError({ source, start, end }, `\`${written}\` is not a byte`, hint);
    }
    return { value: String.fromCharCode(byte), end };
  }
  // As in OCaml, the backslash of an unknown escape stands for itself.
  const simple = SIMPLE_ESCAPES[written[1]];
  return simple === undefined ? { value: "\\", end: start + 1 } : { value: simple, end };
}

/** The offset after the quote that closes the string opened at `start`, or -1. */
export function stringEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '"') return at + 1;
    if (text[at] === "\\") at++;
  }
  return -1;
}

/** The string from `start` to `end`, quotes included, as bytes. */
export function stringValue(source: Source, start: number, end: number): string {
  const inside = source.text.slice(start + 1, end - 1);
  let value = "";
  let at = 0;
  for (let slash = inside.indexOf("\\"); slash >= 0; slash = inside.indexOf("\\", at)) {
    const escape = scanEscape(source, start + 1 + slash);
    value += bytesFromText(inside.slice(at, slash)) + escape.value;
    at = escape.end - start - 1;
  }
  return value + bytesFromText(inside.slice(at));
}

/** The length of the character literal at `start`, or 0 if the apostrophe opens none. */
export function characterLength(text: string, start: number): number {
  return CHARACTER.exec(text.slice(start, start + LONGEST_ESCAPE))?.[0].length ?? 0;
}

/** `{id|...|id}`, if one opens here. */
export function scanQuotedString(source: Source, start: number): Scanned | undefined {
  const opener = QUOTED_OPENER.exec(source.text.slice(start));
  if (!opener) return undefined;
  const closer = `|${opener[1]}}`;
  const from = start + opener[0].length;
  const to = source.text.indexOf(closer, from);
  if (to < 0) {
    const hint = `end it with \`${closer}\``;
    throw syntaxError({ source, start, end: from }, "this quoted string is never closed", hint);
  }
  return { value: bytesFromText(source.text.slice(from, to)), end: to + closer.length };
}
