/**
 * The common case of each hot primitive, as JavaScript; every other case goes to the primitive.
 * V8 inlines by the size of the bytecode, cold parts included, so each template is kept short.
 */
import type { PrimitiveName } from "../core/primitives.js";
import { compound, type Fragment, type KnownType } from "../ir/ir.js";
import { LONG_STRING_BYTES } from "../values/compare.js";
import { Cons, inl, inr, NONE, Pair, Tag, UNIT, Variant } from "../values/value.js";
import type { MutableArray, Value } from "../values/value.js";
import { stringLiteral, type Builder } from "./builder.js";

/** Operands are names or literals. `general` is the call of the whole primitive. */
type Template = (operands: readonly Fragment[], general: () => string) => string;

function guarded(conditions: readonly string[], fast: string, general: () => string): string {
  return conditions.length === 0 ? `(${fast})` : `(${conditions.join("&&")}?${fast}:${general()})`;
}

export function allOf(type: KnownType, operands: readonly Fragment[]): string[] {
  const checks: string[] = [];
  for (let index = 0; index < operands.length; index++) {
    if (operands[index].type !== type) checks.push(`typeof ${operands[index].js}==="${type}"`);
  }
  return checks;
}

function isSmall({ js, constant }: Fragment): string[] {
  return typeof constant === "number" && (constant | 0) === constant ? [] : [`(${js}|0)===${js}`];
}

function isPositive({ js, constant }: Fragment): string[] {
  return typeof constant === "number" && constant > 0 ? [] : [`${js}>0`];
}

function isShiftCount({ js }: Fragment): string {
  return `(${js}&31)===${js}`;
}

function onNumbers(
  fast: (a: string, b: string) => string,
  conditions: (a: Fragment, b: Fragment) => string[] = () => [],
): Template {
  return ([a, b], general) =>
    guarded([...allOf("number", [a, b]), ...conditions(a, b)], fast(a.js, b.js), general);
}

/** For two numbers: `fast` under the conditions, else `wide` unless that gives `undefined`. */
function widening(
  fast: (a: string, b: string) => string,
  conditions: (a: Fragment, b: Fragment) => string[],
  wide: (a: string, b: string) => string,
): Template {
  return ([a, b], general) => {
    const onTwo = guarded(conditions(a, b), fast(a.js, b.js), () => wide(a.js, b.js));
    return `(${guarded(allOf("number", [a, b]), onTwo, () => "undefined")}??${general()})`;
  };
}

/** V8 folds this test away while results are small, which it does not do for a range check. */
function exactly(operator: "+" | "-" | "*"): Template {
  return widening(
    // `|0` turns -0 into 0.
    () => "t|0",
    (a, b) => [`((t=${a.js}${operator}${b.js})|0)===t`],
    () => "exact(t)",
  );
}

function bitwise(operator: string): Template {
  return onNumbers(
    (a, b) => `${a}${operator}${b}`,
    (a, b) => [...isSmall(a), ...isSmall(b)],
  );
}

const equality: Template = ([a, b], general) => {
  const isScalar = ({ type, constant }: Fragment): boolean =>
    type === "number" || type === "boolean" || typeof constant === "string";
  if (isScalar(a) || isScalar(b)) return `(${a.js}===${b.js})`;
  return `(typeof ${a.js}==="number"?${a.js}===${b.js}:${general()})`;
};

function projection(half: "first" | "second"): Template {
  return ([{ js }], general) => guarded([`${js}.tag===${Tag.pair}`], `${js}.${half}`, general);
}

const ORDERINGS = ["<", "<=", ">", ">="] as const;

/** `access` is the field that says which node may do it directly. */
function isDirect([array, index]: readonly Fragment[], access: keyof MutableArray): string[] {
  const inBounds = `${index.js}>=0&&${index.js}<${array.js}.length`;
  return [`${array.js}.${access}===cpu.heap`, ...allOf("number", [index]), inBounds];
}

export const TEMPLATES: ReadonlyMap<string, Template> = new Map<PrimitiveName, Template>([
  [
    "__array_length",
    ([{ js }], general) => guarded([`${js}.tag===${Tag.array}`], `${js}.length`, general),
  ],
  [
    "__array_get",
    ([array, index], general) =>
      guarded(isDirect([array, index], "itemReader"), `${array.js}.items[${index.js}]`, general),
  ],
  [
    "__array_set",
    ([array, index, item], general) =>
      guarded(
        isDirect([array, index], "itemWriter"),
        `(${array.js}.items[${index.js}]=${item.js},UNIT)`,
        general,
      ),
  ],
  ...(["+", "-", "*"] as const).map((name) => [name, exactly(name)] as const),
  [
    "quot",
    widening(
      (a, b) => `${a}/${b}|0`,
      (a, b) => [...isSmall(a), ...isPositive(b)],
      (a, b) => `wideQuot(${a},${b})`,
    ),
  ],
  [
    "rem",
    widening(
      (a, b) => `(${a}|0)%(${b}|0)`,
      (a, b) => [`(${a.js}&0x7fffffff)===${a.js}`, ...isPositive(b), ...isSmall(b)],
      (a, b) => `wideRem(${a},${b})`,
    ),
  ],
  [
    "<<",
    onNumbers(
      () => "t",
      (a, b) => [isShiftCount(b), `(t=${a.js}<<${b.js})>>${b.js}===${a.js}`],
    ),
  ],
  [
    ">>",
    onNumbers(
      (a, b) => `${a}>>${b}`,
      (a, b) => [...isSmall(a), isShiftCount(b)],
    ),
  ],
  ["~", ([a], general) => guarded([...allOf("number", [a]), ...isSmall(a)], `~${a.js}`, general)],
  ["negate", ([a], general) => guarded(allOf("number", [a]), `0-${a.js}`, general)],
  ...(["&", "|", "^"] as const).map((name) => [name, bitwise(name)] as const),
  ...ORDERINGS.map((name) => [name, onNumbers((a, b) => a + name + b)] as const),
  ["=", equality],
  ["not", ([a], general) => guarded(allOf("boolean", [a]), `!${a.js}`, general)],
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

function isShortString({ js, type }: Fragment): string[] {
  return [
    ...(type === "string" ? [] : [`typeof ${js}==="string"`]),
    `${js}.length<${LONG_STRING_BYTES}`,
  ];
}

const numericOrder = onNumbers((a, b) => `${a}<${b}?-1:${a}>${b}?1:0`);

/** These spend less fuel than the primitives do, so the optimisation `none` leaves them out. */
export const FRUGAL_TEMPLATES: ReadonlyMap<string, Template> = new Map<PrimitiveName, Template>([
  [
    "=",
    ([a, b], general) => {
      const [known, other] = a.constant === undefined ? [b, a] : [a, b];
      const { constant } = known;
      if (constant === NONE || constant === UNIT) return `(${a.js}===${b.js})`;
      if (!(constant instanceof Variant) || constant.first !== undefined)
        return equality([a, b], general);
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
      guarded(
        [
          ...isShortString(text),
          ...allOf("number", [at]),
          `${at.js}>=0&&${at.js}<${text.js}.length`,
        ],
        `${text.js}.charCodeAt(${at.js})`,
        general,
      ),
  ],
]);

function giving(type: KnownType, names: readonly PrimitiveName[]): [string, KnownType][] {
  return names.map((name) => [name, type]);
}

export const RESULT_TYPES: ReadonlyMap<string, KnownType> = new Map([
  ...giving("boolean", [...ORDERINGS, "=", "<>", "not"]),
  ...giving("string", ["++", "i2s", "substring", "show"]),
  ...giving("number", ["len", "find", "__compare", "__byte", "__array_length"]),
]);

/** An allocation that cannot fail: done now if its operands are constants. */
export function allocation(
  builder: Builder,
  operands: readonly Fragment[],
  build: (...values: Value[]) => Value,
  js: string,
): Fragment {
  const constants = operands.flatMap(({ constant }) => (constant === undefined ? [] : [constant]));
  if (constants.length < operands.length) return compound(js, operands);
  return builder.constant(build(...constants));
}

export const CONSTRUCTORS: ReadonlyMap<string, [js: string, build: (...parts: Value[]) => Value]> =
  new Map([
    ["pair", ["new Pair", (first: Value, second: Value): Value => new Pair(first, second)]],
    ["::", ["new Cons", (first: Value, second: Value): Value => new Cons(first, second)]],
    ["inl", ["inl", inl]],
    ["inr", ["inr", inr]],
  ]);
