/** Changes to `ajv`'s keywords, so that they are exact and their work is counted. */
import type { Ajv, CodeKeywordDefinition, KeywordCxt, Name } from "ajv";
import type { StepBudget } from "./steps.js";
import { requireLazily } from "./validate.js";

/** Through these a schema can visit one value exponentially often. */
const REFERENCES = ["$ref", "$dynamicRef", "$recursiveRef"];
const STEPS_PER_REFERENCE = 32;

/** These go through all the characters, items or properties of a value. */
const LOOPS = [
  ...["minLength", "maxLength", "minProperties", "maxProperties"],
  ...["items", "additionalItems", "unevaluatedItems", "contains"],
  ...["additionalProperties", "unevaluatedProperties", "patternProperties", "propertyNames"],
];
const STEPS_PER_PROPERTY = 4;

function stepsThrough(value: unknown): number {
  if (typeof value === "string") return value.length >> 2;
  if (typeof value !== "object" || value === null) return 0;
  return Array.isArray(value) ? value.length : STEPS_PER_PROPERTY * Object.keys(value).length;
}

/** The shortest decimal that reads as this number, which is the one that its writer meant. */
function decimal(value: number): { digits: bigint; exponent: number } {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(exponent) - fraction.length };
}

function isMultiple(value: number, unit: number, budget: StepBudget): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(unit)) return value % unit === 0;
  if (!Number.isFinite(value) || !Number.isFinite(unit) || unit === 0) return false;
  const [a, b] = [decimal(value), decimal(unit)];
  const shift = Math.abs(a.exponent - b.exponent);
  budget.spend(32 + shift);
  const scale = 10n ** BigInt(shift);
  return (
    (a.exponent > b.exponent ? (a.digits * scale) % b.digits : a.digits % (b.digits * scale)) === 0n
  );
}

/** The same text for equal values, whatever the order of their properties. */
export function canonical(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  const fields = Object.entries(value).map(([name, part]) => canonical(name) + canonical(part));
  return `{${fields.sort().join()}}`;
}

function equal(a: unknown, b: unknown, budget: StepBudget): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  const [names, fields] = [Object.keys(b), Object.entries(a)];
  budget.spend(1 + STEPS_PER_PROPERTY * (names.length + fields.length));
  if (Array.isArray(a) !== Array.isArray(b) || names.length !== fields.length) return false;
  return fields.every(
    ([name, part]) => Object.hasOwn(b, name) && equal(part, Reflect.get(b, name), budget),
  );
}

/** `ajv` compares every item with every other. */
function findDuplicate(items: unknown[], budget: StepBudget): [number, number] | undefined {
  const seen = new Map<string, number>();
  for (const [index, item] of items.entries()) {
    const text = canonical(item);
    budget.spend(8 + 4 * text.length);
    const earlier = seen.get(text);
    if (earlier !== undefined) return [earlier, index];
    seen.set(text, index);
  }
  return undefined;
}

/** Each checker has its own copy of a definition; changing it keeps the keyword's place and message. */
export function adaptKeywords(checker: Ajv, budget: StepBudget): void {
  const { _: code, Name: Variable } = requireLazily<typeof import("ajv")>("ajv");
  const nameOf = ({ gen }: KeywordCxt, ref: unknown): Name => gen.scopeValue("func", { ref });
  const rewrite = (keyword: string, emit: (at: KeywordCxt, original: () => void) => void): void => {
    const definition = checker.getKeyword(keyword) as CodeKeywordDefinition | false;
    if (!definition) return;
    const original = definition.code;
    definition.code = (at, type) => emit(at, () => original(at, type));
  };
  const charge = (keyword: string, spend: unknown, argument: (at: KeywordCxt) => Name): void =>
    rewrite(keyword, (at, original) => {
      at.gen.code(code`${nameOf(at, spend)}(${argument(at)})`);
      original();
    });

  // A reference that fails copies the errors of the branches tried before it.
  const follow = (errors: number): void => budget.spend(STEPS_PER_REFERENCE + (errors >> 4));
  for (const keyword of REFERENCES) charge(keyword, follow, () => new Variable("errors"));
  const visit = (value: unknown): void => budget.spend(1 + stepsThrough(value));
  for (const keyword of LOOPS) charge(keyword, visit, ({ data }) => data);

  const divides = (value: number, unit: number): boolean => isMultiple(value, unit, budget);
  rewrite("multipleOf", (at) =>
    at.fail(code`!${nameOf(at, divides)}(${at.data}, ${at.schemaCode})`),
  );
  const duplicateIn = (items: unknown[]): unknown => findDuplicate(items, budget);
  rewrite("uniqueItems", (at) => {
    if (!at.schema) return;
    const pair = at.gen.const("pair", code`${nameOf(at, duplicateIn)}(${at.data})`);
    at.setParams({ j: code`${pair}[0]`, i: code`${pair}[1]` });
    at.fail(pair);
  });
  // `ajv`'s equality calls a body's own `valueOf` or `toString`, and throws.
  for (const keyword of ["const", "enum"]) {
    rewrite(keyword, (at, original) => {
      const allowed: unknown[] = keyword === "enum" ? at.schema : [at.schema];
      if (allowed.length > 0 && !allowed.some((value) => value && typeof value === "object"))
        return original();
      const isAllowed = (value: unknown): boolean =>
        allowed.some((each) => equal(each, value, budget));
      at.fail(code`!${nameOf(at, isAllowed)}(${at.data})`);
    });
  }
  // `ajv` refuses a schema that has it.
  checker.removeKeyword("id");
}
