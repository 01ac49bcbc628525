/** JSON Schemas as checks on the body of a message. */
import type { Ajv, AnySchema, ErrorObject, ValidateFunction } from "ajv";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { bytesToExactText } from "../../interpreter/values/bytes.js";
import { requireRoom } from "../../net/heap/heap-guard.js";
import { weighJson } from "../../net/heap/json-weight.js";
import { declaredDraft, draftOf, modernize, type Draft } from "../../net/json-schema/drafts.js";
import { adaptKeywords } from "../../net/json-schema/keywords.js";
import { Pattern } from "../../net/json-schema/patterns/pattern.js";
import { OutOfSteps, StepBudget } from "../../net/json-schema/steps.js";
import { describeSchemaError, requireLazily } from "../../net/json-schema/validate.js";
import { SCHEMA_STEPS, SCHEMA_STEPS_PER_BYTE } from "./limits.js";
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

function checkerFor(draft: Draft, budget: StepBudget): Ajv {
  const entry = draft >= 2019 ? (`ajv/dist/${draft}.js` as const) : "ajv";
  const Checker = requireLazily<{ default: typeof Ajv }>(entry).default;
  const regExp = Object.assign((source: string) => new Pattern(source, budget), {
    code: "Pattern",
  });
  // As the standard has it, `format` and unknown keywords are annotations.
  const checker = new Checker({
    strict: false,
    validateFormats: false,
    logger: false,
    ownProperties: true,
    code: { regExp },
  });
  adaptKeywords(checker, budget);
  return checker;
}

/** Schemas that are published together name each other by address, and lie side by side on disk. */
function fileOf(url: string, rootId: unknown, rootFile: string): string | undefined {
  if (url.startsWith("file:")) return url;
  const base = typeof rootId === "string" ? rootId.replace(/[^/]*(#.*)?$/, "") : "";
  const file = url.startsWith(base) ? new URL(url.slice(base.length), rootFile).href : "";
  return file.startsWith("file:") ? file : undefined;
}

function compile({ name, schema, neighbours }: SchemaSource, budget: StepBudget): ValidateFunction {
  const declared = declaredDraft(schema);
  const target = draftOf(schema);
  const admitted = (given: unknown): AnySchema => {
    if (typeof given === "boolean") return given;
    if (typeof given !== "object" || given === null || Array.isArray(given)) {
      throw new Error("a schema is an object or a boolean");
    }
    requireRoom(`compile ${name}`, COMPILED_GROWTH * weighJson(JSON.stringify(given)).bytes);
    return modernize({ ...given }, declaredDraft(given) ?? declared, target);
  };
  const root = admitted(schema);
  const checker = checkerFor(target, budget);
  if (typeof root === "boolean" || !neighbours) return checker.compile(root);
  const located = { $id: neighbours.url, ...root };
  for (const added = new Set([neighbours.url]); ;) {
    try {
      return checker.compile(located);
    } catch (error) {
      const { missingSchema: url } = error as { missingSchema?: string };
      const file =
        url && !added.has(url) && url !== located.$id && fileOf(url, located.$id, neighbours.url);
      if (!file) throw error;
      added.add(url);
      checker.addSchema(admitted(neighbours.read(file)), url);
    }
  }
}

/** Throws an `AnerisError` if it is no schema. */
export function compileSchema(source: SchemaSource): BodyCheck {
  const budget = new StepBudget();
  let isValid: ValidateFunction;
  try {
    isValid = compile(source, budget);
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
    const steps = (budget.left = SCHEMA_STEPS + SCHEMA_STEPS_PER_BYTE * body.length);
    try {
      if (isValid(JSON.parse(bytesToExactText(body) ?? ""))) return undefined;
    } catch (error) {
      if (error instanceof OutOfSteps)
        return `checking the body takes more than the limit of ${steps} steps, in ${source.name}`;
      return error instanceof SyntaxError
        ? "the body is not JSON"
        : "the body is nested too deeply";
    }
    // The last is the rule that failed; any before it are the branches that it tried.
    const problem = describeSchemaError((isValid.errors as ErrorObject[]).at(-1) as ErrorObject);
    return `${problem.slice(0, MAX_PROBLEM_LENGTH)}, in ${source.name}`;
  };
}
