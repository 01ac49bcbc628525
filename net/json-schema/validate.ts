import { createRequire } from "node:module";
import type { Ajv, ErrorObject, SchemaObject } from "ajv";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";

/** Loads a library on first use: `ajv` takes longer to load than all the rest of the product. */
export function requireLazily<Module>(
  entry: `ajv${string}` | "re2js" | "@eslint-community/regexpp",
): Module {
  return createRequire(import.meta.url)(entry) as Module;
}

/** Names the failing path and rule, as in `/nodes/0 must be string (type)`. */
export function describeSchemaError({
  instancePath,
  message,
  keyword,
  params,
}: ErrorObject): string {
  const path = instancePath === "" ? "the top level" : instancePath;
  if (keyword === "additionalProperties") {
    return `${path} has the unknown property ${JSON.stringify(params.additionalProperty)} (${keyword})`;
  }
  const allowed = keyword === "enum" || keyword === "const";
  const values = allowed ? `: ${JSON.stringify(params.allowedValues ?? params.allowedValue)}` : "";
  return `${path} ${message}${values} (${keyword})`;
}

/** Checks data against one of the product's own schemas; `what` names the data in the error. */
export type Validator<T> = (data: unknown, what: string) => T;

export function compileValidator<T>(schema: SchemaObject): Validator<T> {
  const { Ajv: Checker } = requireLazily<{ Ajv: typeof Ajv }>("ajv");
  const isValid = new Checker({ allowUnionTypes: true, validateSchema: false }).compile<T>(schema);
  return (data, what) => {
    if (isValid(data)) return data;
    const problem = describeSchemaError((isValid.errors as ErrorObject[])[0]);
    throw new AnerisError({ kind: "config", message: `${what}: ${problem}` });
  };
}
