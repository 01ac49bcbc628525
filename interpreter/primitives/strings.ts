import { definePrimitives } from "../runtime/primitive.js";
import { LARGE_BYTES, type Processor } from "../runtime/processor.js";
import { chargeBytes, LONG_STRING_BYTES } from "../values/compare.js";
import { preview, show } from "../values/show.js";
import { Inr, isInt, NONE, type Int, type Value } from "../values/value.js";
import { chargeBig, intFromBig, MAX_INTEGER_BITS } from "./arithmetic.js";
import { intOperand, naturalOperand, stringOperand, wrongOperand } from "./operands.js";

/** Holds a printed list of ten million numbers, and is half of what V8 can represent. */
export const MAX_STRING_BYTES = 256 * 2 ** 20;

/** Decimal text up to this long is always a safe integer. */
const SAFE_DIGITS = 15;

function tooLong(cpu: Processor): Error {
  return cpu.stuck(
    `this string would be longer than the limit of ${MAX_STRING_BYTES / 2 ** 20} MiB`,
  );
}

/** A string whose content is about to be read. */
function readOperand(cpu: Processor, name: string, value: Value): string {
  const bytes = stringOperand(cpu, name, value);
  if (bytes.length >= LONG_STRING_BYTES) cpu.willRead(bytes.length);
  return bytes;
}

export function showWithinLimit(cpu: Processor, value: Value): string {
  const shown = show(value, MAX_STRING_BYTES, cpu);
  if (shown.length > MAX_STRING_BYTES) throw tooLong(cpu);
  cpu.fuel -= shown.length;
  return shown;
}

/** An optional `-` and then digits only. As in Coq, `-` alone is 0. */
export function parseInteger(cpu: Processor, text: string): Int | undefined {
  chargeBytes(cpu, text.length);
  if (text === "-") return 0;
  if (!/^-?\d+$/.test(text)) return undefined;
  if (text.length <= SAFE_DIGITS) return Number(text) + 0;
  if (text.length > MAX_INTEGER_BITS) throw tooLong(cpu);
  return intFromBig(chargeBig(cpu, BigInt(text)));
}

function search(cpu: Processor, name: string, text: Value, from: Value, needle: Value): number {
  const bytes = readOperand(cpu, name, text);
  const start = naturalOperand(cpu, name, from);
  const index = bytes.indexOf(stringOperand(cpu, name, needle), start);
  if (start > bytes.length) return -1;
  chargeBytes(cpu, (index < 0 ? bytes.length : index) - start);
  return index;
}

export const STRINGS = definePrimitives("pure", {
  "++": (cpu, a, b) => {
    const left = stringOperand(cpu, "++", a);
    const right = stringOperand(cpu, "++", b);
    const shorter = Math.min(left.length, right.length);
    if (left.length + right.length > MAX_STRING_BYTES) throw tooLong(cpu);
    chargeBytes(cpu, shorter);
    const joined = left + right;
    if (joined.length >= LONG_STRING_BYTES) cpu.joinedBytes += joined.length;
    if (shorter >= LARGE_BYTES) cpu.reserve(joined.length);
    return joined;
  },
  len: (cpu, text) => {
    if (typeof text === "string") return text.length;
    throw wrongOperand(cpu, "len", "a string", text, "for a list, use `List.length`");
  },
  i2s: (cpu, value) => {
    const integer = intOperand(cpu, "i2s", value);
    return String(typeof integer === "bigint" ? chargeBig(cpu, integer) : integer);
  },
  s2i: (cpu, text) => {
    const integer = parseInteger(cpu, readOperand(cpu, "s2i", text));
    return integer === undefined ? NONE : new Inr(integer);
  },
  substring: (cpu, text, from, count) => {
    const bytes = readOperand(cpu, "substring", text);
    const start = naturalOperand(cpu, "substring", from);
    return bytes.slice(start, start + naturalOperand(cpu, "substring", count));
  },
  find: (cpu, needle, from, text) => {
    const index = search(cpu, "find", text, isInt(from) && from < 0 ? 0 : from, needle);
    if (index >= 0) return index;
    throw cpu.stuck(
      `\`find\` found no ${preview(needle)} in ${preview(text)} from index ${preview(from)}`,
      "`findFrom text from needle` gives `None` when there is none",
    );
  },
  findFrom: (cpu, text, from, needle) => {
    const index = search(cpu, "findFrom", text, from, needle);
    return index < 0 ? NONE : new Inr(index);
  },
  show: showWithinLimit,
  __byte: (cpu, text, index) => {
    const bytes = readOperand(cpu, "String.get", text);
    const at = naturalOperand(cpu, "String.get", index);
    if (at < bytes.length) return bytes.charCodeAt(at);
    throw cpu.stuck(`index ${at} is past the end of ${preview(text)}`);
  },
  __chr: (cpu, code) => {
    if (typeof code === "number" && code >= 0 && code <= 255) return String.fromCharCode(code);
    throw wrongOperand(cpu, "Char.chr", "a byte from 0 to 255", code);
  },
});
