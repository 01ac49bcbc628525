/** Rewrites older drafts, and the liberties that real schemas take, into what `ajv` reads. */
import { canonical } from "./keywords.js";

type Schema = Record<string, unknown>;

/** 7 stands for draft-06 too. */
export type Draft = 3 | 4 | 7 | 2019 | 2020;

/** Keywords that mean nothing, or something else, before 2020-12 and 2019-09. */
const SINCE_2020 = /"(prefixItems|\$dynamicRef)":/;
const SINCE_2019 =
  /"(unevaluated(Items|Properties)|dependent(Required|Schemas)|m(in|ax)Contains)":/;

const DRAFT_NAMES: readonly (readonly [RegExp, Draft])[] = [
  [/2020-12|spec\.openapis\.org\/oas\/3\.[1-9]/, 2020],
  [/2019-09/, 2019],
  [/draft-0[67]|org\/schema#?$/, 7],
  [/draft-0[45]/, 4],
  [/draft-03/, 3],
];

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

const HOLDS_DATA = words("const enum dependentRequired $vocabulary");
const HOLDS_NAMED_SCHEMAS = words(
  "properties patternProperties definitions $defs dependencies dependentSchemas",
);
const HOLDS_SCHEMAS = words(
  "items prefixItems additionalItems unevaluatedItems contains additionalProperties " +
    "unevaluatedProperties propertyNames allOf anyOf oneOf not if then else",
);
/** They decide nothing, so one of the wrong type must not keep a schema from loading. */
const ANNOTATIONS = words(
  "title description $comment examples format readOnly writeOnly deprecated",
);

const isObject = (value: unknown): value is Schema =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const mapValues = (object: Schema, change: (value: unknown, name: string) => unknown): Schema =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

/** `undefined` if the schema names none that is known. */
export function declaredDraft(schema: unknown): Draft | undefined {
  if (!isObject(schema) || schema.$schema === undefined) return undefined;
  const name = String(schema.$schema);
  return DRAFT_NAMES.find(([pattern]) => pattern.test(name))?.[1];
}

/** The draft by which a whole schema is checked. An unknown one may have keywords that matter. */
export function draftOf(schema: unknown): Draft {
  const declared = declaredDraft(schema);
  if (declared) return declared;
  if (isObject(schema) && schema.$schema !== undefined)
    throw new Error(`${String(schema.$schema)} is not draft-03 to draft-07, 2019-09 or 2020-12`);
  const text = JSON.stringify(schema);
  return SINCE_2020.test(text) ? 2020 : SINCE_2019.test(text) ? 2019 : 7;
}

function fromDraft3(schema: Schema): void {
  const anyOf = (types: unknown): Schema => ({
    anyOf: [types].flat().map((type) => (isObject(type) ? type : type === "any" ? {} : { type })),
  });
  const all = [schema.extends ?? []].flat();
  if (schema.disallow !== undefined) all.push({ not: anyOf(schema.disallow) });
  if ([schema.type].flat().some((type) => type === "any" || isObject(type))) {
    all.push(anyOf(schema.type));
    delete schema.type;
  }
  if (all.length > 0) schema.allOf = all.concat(schema.allOf ?? []);
  if (typeof schema.divisibleBy === "number") schema.multipleOf = schema.divisibleBy;
  if (isObject(schema.dependencies))
    schema.dependencies = mapValues(schema.dependencies, (on) =>
      typeof on === "string" ? [on] : on,
    );
}

/** Forms that have one meaning, in whichever draft they turn up. */
function fromOldForms(schema: Schema): void {
  for (const [flag, bound] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ]) {
    if (schema[flag] === true && bound in schema) schema[flag] = schema[bound];
    else if (typeof schema[flag] === "boolean") delete schema[flag];
  }
  if (typeof schema.required === "boolean") delete schema.required;
  const flagged = Object.entries(isObject(schema.properties) ? schema.properties : {})
    .filter(([, property]) => isObject(property) && property.required === true)
    .map(([name]) => name);
  if (flagged.length > 0) schema.required = [schema.required ?? [], flagged].flat();
  for (const name of ["required", "enum", "type"]) {
    const list = schema[name];
    if (Array.isArray(list))
      schema[name] = [...new Map(list.map((item) => [canonical(item), item])).values()];
  }
  // OpenAPI's `nullable` adds to `type`, and does nothing else.
  if (schema.nullable === false || (schema.nullable === true && !schema.type))
    delete schema.nullable;
}

/** A copy of `root`, which is written in `draft`, for a checker of the draft `target`. */
export function modernize(root: Schema, draft: Draft | undefined, target: Draft): Schema {
  const isOld = draft !== undefined && draft <= 4;
  const text = JSON.stringify(root);
  // Generators repeat an `id` freely, so it counts only where a reference may need it.
  const hasIds = isOld ? /"\$ref":"(?!#["/])/.test(text) : !draft && /"\$ref":"#[^"/]/.test(text);

  /** Under an unknown keyword, an object may be a schema that a `$ref` names, or anything else. */
  const visit = (value: unknown, isSurelySchema: boolean): unknown => {
    if (Array.isArray(value)) return value.map((item) => visit(item, isSurelySchema));
    if (!isObject(value)) return value;
    const schema = { ...value };
    if (draft === 3) fromDraft3(schema);
    fromOldForms(schema);
    const isReference = isOld && typeof schema.$ref === "string";
    for (const name of isSurelySchema ? Object.keys(schema) : []) {
      // Beside a `$ref`, old drafts ignore everything; but another `$ref` may lead into an object.
      const isIgnored = isReference && !/^(\$ref|id|definitions|\$defs|components)$/.test(name);
      if (ANNOTATIONS.has(name) || isIgnored) delete schema[name];
    }
    if (hasIds && typeof schema.id === "string" && (isOld || /^#[^/]/.test(schema.id)))
      schema.$id ??= schema.id;
    if (target === 2020 && Array.isArray(schema.items) && !schema.prefixItems) {
      schema.prefixItems = schema.items;
      schema.items = schema.additionalItems;
    }
    return mapValues(schema, (part, name) => {
      if (HOLDS_DATA.has(name)) return part;
      if (HOLDS_NAMED_SCHEMAS.has(name) && isObject(part))
        return mapValues(part, (named) => visit(named, isSurelySchema));
      return visit(part, isSurelySchema && HOLDS_SCHEMAS.has(name));
    });
  };
  // `$schema` has chosen the checker, and is often misspelt with `https`.
  return { ...(visit(root, true) as Schema), $schema: undefined, $async: undefined };
}
