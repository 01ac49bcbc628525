/** The names that contracts add to a program. Every program is loaded with them, so this is light. */
import type { Expr } from "../../interpreter/core/core.js";
import { apply, binder, block, lambda, letStep } from "../../interpreter/core/desugar/build.js";
import { literal, local, primitive, use } from "../../interpreter/core/desugar/build.js";
import { CONTRACT_ARITIES } from "../../interpreter/core/primitives.js";
import type { HostArities, HostForm } from "../../interpreter/core/primitives.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { Closure, type Value } from "../../interpreter/values/value.js";

/** The name of the function that `schema` gives. No program can give it to another. */
const SCHEMA_FUNCTION = "schema predicate";

/** If a predicate is nothing but `schema file`, that file. */
export function schemaFileOf(predicate: Value): string | undefined {
  if (!(predicate instanceof Closure) || predicate.code.name !== SCHEMA_FUNCTION) return undefined;
  return predicate.captured[0] as string;
}

/** `let file = schema path in fun m -> __conforms file m` */
function expandSchema(operands: readonly Expr[], span: Span): Expr {
  const [file, message] = [local("file", span), local("m", span)];
  const test = primitive("__conforms", [use(file, span), use(message, span)], span);
  const load = letStep(binder(file), primitive("schema", operands, span));
  return block([load], lambda([message], test, span, SCHEMA_FUNCTION), span);
}

/** `let slot = operation sp op in __return sp op slot (f ())`, so that `f` can block. */
function expandOperation(operands: readonly Expr[], span: Span): Expr {
  const variables = ["sp", "op", "f", "slot"].map((name) => local(name, span));
  const [spec, op, body, slot] = variables.map((variable) => use(variable, span));
  const values = [...operands, primitive("operation", [spec, op], span)];
  const steps = [2, 1, 0, 3].map((at) => letStep(binder(variables[at]), values[at]));
  const result = apply(body, [literal(null, span)], span);
  return block(steps, primitive("__return", [spec, op, slot, result], span), span);
}

export const CONTRACT_NAMES: HostArities = new Map<string, number | HostForm>([
  ...CONTRACT_ARITIES,
  ["schema", { arity: 1, expand: expandSchema }],
  ["operation", { arity: 3, expand: expandOperation }],
]);
