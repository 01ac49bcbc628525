/** Calls, primitives and allocations, once their operands have been evaluated. */
import type { PrimitiveName } from "../core/primitives.js";
import type { Span } from "../diagnostics/source.js";
import { commaList, compound, functionName, type Fragment } from "../ir/ir.js";
import { PRIMITIVES } from "../primitives/table.js";
import { Pair, Variant, type Value } from "../values/value.js";
import { internalized, stringLiteral, type Builder } from "./builder.js";
import { allocation, CONSTRUCTORS, RESULT_TYPES, TEMPLATES } from "./operators.js";
import { MAX_PARAMETERS } from "./scope.js";

/** A fragment that may instead give `undefined`, because the thread is being suspended. */
export interface Suspendable {
  readonly suspends: Fragment;
  readonly span: Span;
  /** If the function calls itself, all that it passes. */
  readonly selfOperands?: readonly Fragment[];
}

/** A function that cannot suspend and costs no more than this is called without a poll. */
const CHEAP_FUNCTION_COST = 200;

/** Charged for each unchecked call, which bounds how deep they nest. */
const CALL_COST = 10;

const COMPARING: ReadonlySet<string> = new Set<PrimitiveName>(["<", "<=", ">", ">=", "="]);

/** The operands of a direct call to `callee`, if it is a known function of that many. */
function directOperands(
  callee: Fragment,
  operands: readonly Fragment[],
): readonly Fragment[] | undefined {
  if (callee.callee?.target.code.arity !== operands.length) return undefined;
  const { target, environment = callee } = callee.callee;
  return target.takesClosure ? [...operands, environment] : operands;
}

export function call(
  builder: Builder,
  callee: Fragment,
  operands: readonly Fragment[],
  span: Span,
): Fragment | Suspendable {
  const caller = builder.target;
  caller.widestCall = Math.max(caller.widestCall, Math.min(operands.length, MAX_PARAMETERS));
  const direct = directOperands(callee, operands);
  if (direct && callee.callee) {
    const { target } = callee.callee;
    const invocation = compound(`${functionName(target)}(d,${commaList(direct)})`, direct);
    const isCheap = target.body.length > 0 && target.cost <= CHEAP_FUNCTION_COST;
    if (isCheap && !builder.tables.stopsAtEveryCall) {
      caller.cost += target.cost + CALL_COST;
      return invocation.calling(span);
    }
    builder.poll(span);
    return { suspends: invocation, span, selfOperands: target === caller ? direct : undefined };
  }
  builder.poll(span);
  const closure = builder.named(callee, { span });
  const { js } = closure;
  const given = commaList(operands);
  const general = `apply(${builder.site(span)},d,${js},[${given}])`;
  const fits = `${js}.code?.arity===${operands.length}`;
  const invocation =
    operands.length > MAX_PARAMETERS
      ? general
      : `(${fits}?${js}.code.entry(d,${given},${js}):${general})`;
  return { suspends: compound(invocation, [closure, ...operands]), span };
}

export function primitive(
  builder: Builder,
  name: string,
  given: readonly Fragment[],
  span: Span,
): Fragment | Suspendable {
  const constructor = CONSTRUCTORS.get(name);
  if (constructor) {
    const [js, build] = constructor;
    return allocation(builder, given, build, `${js}(${commaList(given)})`);
  }
  if (name === "<>") {
    const same = primitive(builder, "=", given, span) as Fragment;
    return compound(`!${same.js}`, [same], "boolean");
  }
  const template = TEMPLATES.get(name);
  const operands = template ? given.map((operand) => builder.named(operand, { span })) : given;
  const builtIn = PRIMITIVES.get(name);
  if (!builtIn) builder.tables.hostPrimitives.set(name, span);
  const general = (): string =>
    `${builder.tables.callerOf(name)}(${builder.site(span)},${commaList(operands)})`;
  let js = template ? template(operands, general) : general();
  if (builder.tables.logsComparisons && COMPARING.has(name)) {
    js = `(cpu.comparisons===undefined||logComparison(${commaList(operands)}),${js})`;
  }
  const result = compound(js, operands, RESULT_TYPES.get(name));
  return builtIn?.effect === "none" ? result : { suspends: result, span };
}

/** `parts` are the payload as `tupleParts` splits it. */
export function construct(builder: Builder, name: string, parts: readonly Fragment[]): Fragment {
  const make = ["Variant.of", "Variant.of", "Variant.ofPair", "new Variant"][parts.length];
  const build = (...values: Value[]): Value =>
    Variant.of(
      internalized(name),
      values.length > 0 ? values.reduce((a, b) => new Pair(a, b)) : undefined,
    );
  return allocation(builder, parts, build, `${make}(${stringLiteral(name)},${commaList(parts)})`);
}

/** `value` as a JavaScript condition, which is stuck unless it is a boolean. */
export function condition(builder: Builder, value: Fragment, span: Span): Fragment {
  if (value.type === "boolean") return value;
  const js = `((t=${value.js})===true||t!==false&&notBoolean(${builder.site(span)},t))`;
  return compound(js, [value], "boolean").calling(value.call);
}
