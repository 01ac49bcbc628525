/** JSON Schemas as checks on the body of a message. */
import type { Ajv, AnySchema, ErrorObject, ValidateFunction } from "ajv";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { bytesToExactText } from "../../interpreter/values/bytes.js";
import { weighJson } from "../../net/memory/json-weight.js";
import { requireRoom } from "../../net/memory/room.js";
import { describeSchemaError, requireAjv } from "../../net/json-schema/validate.js";
import type { BodyCheck } from "./plan.js";

/** A stray packet can put its own text in a problem, as the name of a property. */
const MAX_PROBLEM_LENGTH = 300;

/** The code that checks a schema takes up to this many times the memory of the schema itself. */
const COMPILED_GROWTH = 100;

export interface SchemaSource {
  /** For messages. */
  readonly name: string;
  readonly schema: unknown;
  /** What its relative `$ref`s start from, and how to read what they name. */
  readonly neighbours?: { readonly url: string; read(url: string): unknown };
}

/** Keywords that mean nothing, or something else, before 2020-12 and 2019-09. */
const SINCE_2020 = /"(prefixItems|\$dynamicRef)":/;
const SINCE_2019 =
  /"(unevaluated(Items|Properties)|dependent(Required|Schemas)|m(in|ax)Contains)":/;

function checkerFor(schema: object): Ajv {
  const draft = "$schema" in schema ? String(schema.$schema) : undefined;
  const is = (name: string, keywords: RegExp): boolean =>
    draft?.includes(name) ?? keywords.test(JSON.stringify(schema));
  if (draft !== undefined && !/draft-0[67]|2019-09|2020-12|org\/schema#?$/.test(draft)) {
    throw new Error(`${draft} is not draft-07, 2019-09 or 2020-12`);
  }
  const entry = is("2020-12", SINCE_2020)
    ? "ajv/dist/2020.js"
    : is("2019-09", SINCE_2019)
      ? "ajv/dist/2019.js"
      : "ajv";
  const Checker = requireAjv<{ default: typeof Ajv }>(entry).default;
  // As the standard has it, `format` and unknown keywords are annotations.
  return new Checker({ strict: false, validateFormats: false, logger: false, ownProperties: true });
}

/** Without `$schema`, which has chosen the checker and is often misspelt with `https`. */
function bare(schema: unknown): AnySchema {
  if (typeof schema === "boolean") return schema;
  if (typeof schema !== "object" || schema === null || Array.isArray(schema)) {
    throw new Error("a schema is an object or a boolean");
  }
  return { ...schema, $schema: undefined, $async: undefined };
}

function compile({ name, schema, neighbours }: SchemaSource): ValidateFunction {
  const admitted = (given: unknown): AnySchema => {
    const part = bare(given);
    requireRoom(`compile ${name}`, COMPILED_GROWTH * weighJson(JSON.stringify(part)).bytes);
    return part;
  };
  const root = admitted(schema);
  const checker = checkerFor(Object(schema));
  const located = typeof root === "object" && neighbours ? { $id: neighbours.url, ...root } : root;
  for (const added = new Set<string>(); ;) {
    try {
      return checker.compile(located);
    } catch (error) {
      const { missingSchema: url } = error as { missingSchema?: string };
      if (!neighbours || !url?.startsWith("file:") || url === neighbours.url || added.has(url))
        throw error;
      added.add(url);
      checker.addSchema(admitted(neighbours.read(url)), url);
    }
  }
}

/** Throws an `AnerisError` if it is no schema. */
export function compileSchema(source: SchemaSource): BodyCheck {
  let isValid: ValidateFunction;
  try {
    isValid = compile(source);
  } catch (error) {
    if (error instanceof AnerisError) throw error;
    if (error instanceof RangeError) {
      const message = `${source.name} is too large, or nested too deeply, to compile`;
      throw new AnerisError({ kind: "config", message });
    }
    const why = (error as Error).message
      .replace(/^schema is invalid: /, "")
      .replace(/(^|, )data/g, "$1#");
    throw new AnerisError({
      kind: "config",
      message: `${source.name} is not a valid JSON Schema: ${why}`,
    });
  }
  return (body) => {
    try {
      if (isValid(JSON.parse(bytesToExactText(body) ?? ""))) return undefined;
    } catch (error) {
      return error instanceof SyntaxError
        ? "the body is not JSON"
        : "the body is nested too deeply";
    }
    // The last is the rule that failed; any before it are the branches that it tried.
    const problem = describeSchemaError((isValid.errors as ErrorObject[]).at(-1) as ErrorObject);
    return `${problem.slice(0, MAX_PROBLEM_LENGTH)}, in ${source.name}`;
  };
}
