/** The templates of the hot primitives. */
import type { PrimitiveName } from "../core/primitives.js";
import { compound, type Fragment } from "../ir/ir.js";
import { LONG_STRING_BYTES } from "../values/compare.js";
import { Cons, inl, inr, NONE, Pair, Tag, UNIT, Variant } from "../values/value.js";
import type { MutableArray, Value } from "../values/value.js";
import { stringLiteral, type Builder } from "./builder.js";
import { INTEGER_TEMPLATES } from "./integers.js";
import { allIntegers, allOf, guarded, isByteOf, isInteger, type Template } from "./templates.js";

function isScalar({ type, constant }: Fragment): boolean {
  return isInteger(type) || type === "boolean" || typeof constant === "string";
}

const equality: Template = (operands, general) => {
  const a = operands[0];
  const b = operands[1];
  if (isScalar(a) || isScalar(b)) return `(${a.js}===${b.js})`;
  return `(typeof ${a.js}==="number"?${a.js}===${b.js}:${general()})`;
};

function projection(half: "first" | "second"): Template {
  return ([{ js }], general) => guarded([`${js}.tag===${Tag.pair}`], `${js}.${half}`, general);
}

/** `access` is the field that says which node may do it directly. */
function isDirect([array, index]: readonly Fragment[], access: keyof MutableArray): string[] {
  return [`${array.js}.${access}===cpu.heap`, ...allIntegers([index])];
}

export const TEMPLATES: ReadonlyMap<string, Template> = new Map<PrimitiveName, Template>([
  [
    "__array_length",
    ([{ js }], general) => guarded([`${js}.tag===${Tag.array}`], `${js}.length`, general),
  ],
  [
    "__array_get",
    ([array, index], general) =>
      guarded(
        [
          ...isDirect([array, index], "itemReader"),
          `(t=${array.js}.cells[${index.js}])!==undefined`,
        ],
        "t",
        general,
      ),
  ],
  [
    "__array_set",
    ([array, index, item], general) =>
      guarded(
        [
          ...isDirect([array, index], "itemWriter"),
          `${index.js}>=0&&${index.js}<${array.js}.cells.length`,
        ],
        `(${array.js}.cells[${index.js}]=${item.js},UNIT)`,
        general,
      ),
  ],
  ...INTEGER_TEMPLATES,
  ["=", equality],
  ["not", ([a], general) => guarded(allOf("boolean", [a]), `${a.js}===false`, general)],
  ["len", ([a], general) => guarded(allOf("string", [a]), `${a.js}.length`, general)],
  ["fst", projection("first")],
  ["snd", projection("second")],
  ["!", ([{ js }], general) => guarded([`${js}.reader===cpu.heap`], `${js}.value`, general)],
  [
    "<-",
    ([{ js }, value], general) =>
      guarded([`${js}.writer===cpu.heap`], `(${js}.value=${value.js},UNIT)`, general),
  ],
]);

const numericOrder: Template = ([a, b], general) =>
  guarded(allOf("number", [a, b]), `${a.js}<${b.js}?-1:${a.js}>${b.js}?1:0`, general);

/** These spend less fuel than the primitives do, so the optimisation `none` leaves them out. */
export const FRUGAL_TEMPLATES: ReadonlyMap<string, Template> = new Map<PrimitiveName, Template>([
  [
    "=",
    (operands, general) => {
      const knownAt = operands[0].constant === undefined ? 1 : 0;
      const { constant, js } = operands[knownAt];
      const other = operands[1 - knownAt];
      if (constant === NONE || constant === UNIT) return `(${other.js}===${js})`;
      if (!(constant instanceof Variant) || constant.first !== undefined)
        return equality(operands, general);
      return `(${other.js}.name===${stringLiteral(constant.name)}&&${other.js}.first===undefined)`;
    },
  ],
  [
    "__compare",
    (operands, general) =>
      `(cpu.comparisons===undefined?${numericOrder(operands, general)}:${general()})`,
  ],
  [
    "++",
    ([a, b], general) =>
      guarded(
        [...allOf("string", [a, b]), `${a.js}.length+${b.js}.length<${LONG_STRING_BYTES}`],
        `${a.js}+${b.js}`,
        general,
      ),
  ],
  ["i2s", ([a], general) => guarded(allOf("number", [a]), `""+${a.js}`, general)],
  [
    "__byte",
    ([text, at], general) =>
      guarded(isByteOf(text, at), `${text.js}.charCodeAt(${at.js})`, general),
  ],
]);

/** An allocation that cannot fail: done now if its operands are constants. */
export function allocation(
  builder: Builder,
  operands: readonly Fragment[],
  build: (...values: Value[]) => Value,
  js: string,
): Fragment {
  if (operands.some(({ constant }) => constant === undefined)) return compound(js, operands);
  return builder.constant(build(...operands.map(({ constant }) => constant as Value)));
}

export const CONSTRUCTORS: ReadonlyMap<string, [js: string, build: (...parts: Value[]) => Value]> =
  new Map([
    ["pair", ["new Pair", (first: Value, second: Value): Value => new Pair(first, second)]],
    ["::", ["new Cons", (first: Value, second: Value): Value => new Cons(first, second)]],
    ["inl", ["inl", inl]],
    ["inr", ["inr", inr]],
  ]);
