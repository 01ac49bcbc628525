/** `Printf.sprintf` with a constant format of the commonest conversions, as a concatenation. */
import type { Fragment } from "../ir/ir.js";
import { LONG_STRING_BYTES } from "../values/compare.js";
import { stringLiteral, type Builder } from "./builder.js";

/** A conversion may have one flag and a short width. Any other `%` leaves the format to the library. */
const CONVERSION = /%([-0]?)([1-9]\d?)?([discbx])/g;

/** The test that an operand is of the common kind, and its text if so. */
function converted(
  letter: string,
  js: string,
  isZeroPadded: boolean,
): [test: string, text: string] {
  if (letter === "s" || letter === "c")
    return [`typeof ${js}==="string"&&${js}.length<${LONG_STRING_BYTES}`, js];
  if (letter === "b") return [`typeof ${js}==="boolean"`, js];
  const test = `typeof ${js}==="number"${letter === "x" || isZeroPadded ? `&&${js}>=0` : ""}`;
  return [test, letter === "x" ? `${js}.toString(16)` : js];
}

/** `general` makes the call itself, for operands of other kinds and for long strings. */
export function formatted(
  { tables }: Builder,
  { callee }: Fragment,
  [{ constant: format }, ...operands]: readonly Fragment[],
  general: string,
): string | undefined {
  const { name, span } = callee?.target.code ?? {};
  const isSprintf =
    name === "sprintf" && span?.source.bundled && span.source.name === "std/ocaml/printf.anr";
  if (!isSprintf || typeof format !== "string" || tables.optimisation === "none") return undefined;
  const conversions = [...format.matchAll(CONVERSION)];
  if (conversions.length !== operands.length || format.split("%").length !== operands.length + 1)
    return undefined;
  const tests: string[] = [];
  const pieces: string[] = [];
  let from = 0;
  for (const [at, { 0: whole, 1: flag, 2: width, 3: letter, index }] of conversions.entries()) {
    const isZeroPadded = flag === "0" && "dix".includes(letter);
    const [test, text] = converted(letter, operands[at].js, isZeroPadded);
    const padding = `${flag === "-" ? "padEnd" : "padStart"}(${width},"${isZeroPadded ? 0 : " "}")`;
    tests.push(test);
    pieces.push(stringLiteral(format.slice(from, index)), width ? `(""+${text}).${padding}` : text);
    from = index + whole.length;
  }
  pieces.push(stringLiteral(format.slice(from)));
  return `(${tests.join("&&")}?${pieces.join("+")}:${general})`;
}
