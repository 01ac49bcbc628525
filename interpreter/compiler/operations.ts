/** Calls, primitives and allocations, once their operands have been evaluated. */
import type { PrimitiveName } from "../core/primitives.js";
import { isHeapAccess } from "../core/roles.js";
import type { Span } from "../diagnostics/source.js";
import { commaList, compound, functionName, type Fragment, type IrFunction } from "../ir/ir.js";
import { PRIMITIVES } from "../primitives/table.js";
import { internalized } from "../values/record-layouts.js";
import { Pair, Variant, type Value } from "../values/value.js";
import { isNamed, stringLiteral, type Builder } from "./builder.js";
import { formatted } from "./formats.js";
import { folded } from "./integers.js";
import { resultType } from "./known-types.js";
import { inlineShortcut } from "./library-calls.js";
import { allocation, CONSTRUCTORS, FRUGAL_TEMPLATES, TEMPLATES } from "./operators.js";
import { MAX_PARAMETERS } from "./scope.js";
import { guarded } from "./templates.js";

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

/** Bounds on copying, for one call and for the program, which keep loading quick. */
const MAX_COPY_STATEMENTS = 60;
const MAX_COPIED_STATEMENTS = 5000;

/** These pass their operands on, and decide nothing by them. */
const CARRYING: ReadonlySet<string> = new Set<PrimitiveName | "note">([
  ...(["+", "-", "*", "quot", "rem", "negate", "++", "i2s", "show", "fst", "snd"] as const),
  ...(["ref", "!", "<-", "print", "__write", "note"] as const),
  // A search that heeds the length of a sleep sees it in the thread's timer.
  ...(["sleep", "__sleep_us"] as const),
]);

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

/**
 * V8 learns what a function calls for all its callers together, so `List.map` would soon call
 * "anything". A caller that passes a function therefore gets a copy of the callee's entry, in which
 * V8 can inline it. The copy has the original's points, and is resumed as the original.
 */
function entryFor(builder: Builder, target: IrFunction): string {
  const { tables, target: caller } = builder;
  const isOther = target !== caller && target.body.length > 0;
  if (!isOther || !target.callsUnknown || target.shortcut) return functionName(target);
  caller.callsUnknown = true;
  const size = sizeWithCopies(target);
  const fits = size <= MAX_COPY_STATEMENTS && tables.copied.statements < MAX_COPIED_STATEMENTS;
  if (tables.optimisation !== "full" || caller.code.id === 0 || !fits) return functionName(target);
  tables.copied.statements += size;
  const name = `c${tables.copied.functions++}`;
  caller.copies.push([name, target]);
  return name;
}

function sizeWithCopies({ statementCount, copies }: IrFunction): number {
  return copies.reduce((size, [, original]) => size + sizeWithCopies(original), statementCount);
}

function directCall(builder: Builder, target: IrFunction, operands: readonly Fragment[]): Fragment {
  const js = `${entryFor(builder, target)}(d,${commaList(operands)})`;
  const shortcut = inlineShortcut(target, operands, builder.tables.optimisation !== "full");
  if (!shortcut) return compound(js, operands, target.resultType);
  return compound(
    guarded(shortcut.conditions, shortcut.result, () => js),
    operands,
    shortcut.type,
  );
}

function unpolledCost(target: IrFunction): number {
  return target.statementCount + target.unpolledCost + CALL_COST;
}

/**
 * Every cycle of calls has one to a function that is unknown or not yet lowered. So at the level
 * `full` the others need no poll, as long as only a little work can come before the next one.
 */
function needsPoll({ tables }: Builder, target: IrFunction): boolean {
  const isSmall = target.body.length > 0 && unpolledCost(target) <= CHEAP_FUNCTION_COST;
  return tables.optimisation !== "full" || !isSmall;
}

/** Which parameters a function uses is known once it has been lowered. */
function partialApplication(
  { js, callee }: Fragment,
  operands: readonly Fragment[],
): string | undefined {
  const isUsed = callee?.target.code.usesParameter;
  if (!isUsed || isUsed.length <= operands.length) return undefined;
  return `partialCall(${js},[${operands.map((operand, at) => (isUsed[at] ? operand.js : "UNIT"))}])`;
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
    const invocation = directCall(builder, target, direct);
    const isCheap = target.body.length > 0 && target.cost <= CHEAP_FUNCTION_COST;
    if (isCheap && !builder.tables.stopsAtEveryCall) {
      caller.cost += target.cost + CALL_COST;
      caller.unpolledCost += target.cost + CALL_COST;
      return invocation.calling(span);
    }
    if (needsPoll(builder, target)) builder.poll(span);
    else caller.unpolledCost += unpolledCost(target);
    return { suspends: invocation, span, selfOperands: target === caller ? direct : undefined };
  }
  builder.poll(span);
  const closure = builder.named(callee, { span });
  const { js } = closure;
  const given = commaList(operands);
  const general = `apply(${builder.site(span)},d,${js},[${given}])`;
  const fits = `${js}.code?.arity===${operands.length}`;
  const isUnknown = !callee.callee && operands.length <= MAX_PARAMETERS;
  caller.callsUnknown ||= isUnknown;
  const invocation = isUnknown
    ? `(${fits}?${js}.code.entry(d,${given},${js}):${general})`
    : (partialApplication(closure, operands) ??
      formatted(builder, callee, operands, general) ??
      general);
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
    const js = name === "inr" && given[0].type ? "new Inr" : constructor[0];
    return allocation(builder, given, constructor[1], `${js}(${commaList(given)})`);
  }
  if (name === "<>") {
    const same = primitive(builder, "=", given, span) as Fragment;
    return compound(`!${same.js}`, [same], "boolean");
  }
  const { optimisation } = builder.tables;
  const constant = optimisation === "full" ? folded(name, given) : undefined;
  if (constant !== undefined) return builder.constant(constant);
  const template = (optimisation !== "none" && FRUGAL_TEMPLATES.get(name)) || TEMPLATES.get(name);
  const mustName = template && !given.every(isNamed);
  const operands = mustName ? given.map((operand) => builder.named(operand, { span })) : given;
  const builtIn = PRIMITIVES.get(name);
  if (!builtIn) builder.tables.hostPrimitives.set(name, span);
  const general = (): string =>
    `${builder.tables.callerOf(name)}(${builder.site(span)},${commaList(operands)})`;
  let js = template ? template(operands, general) : general();
  if (builder.tables.logsComparisons && COMPARING.has(name)) {
    js = `(cpu.comparisons===undefined||logComparison(${commaList(operands)}),${js})`;
  }
  const report =
    builder.tables.logsOperands && !CARRYING.has(name) && builder.operandReport(operands, span);
  if (report) js = `(${report},${js})`;
  const result = compound(js, operands, resultType(name, operands));
  const neverSuspends =
    builtIn &&
    (builtIn.effect === "none" || (optimisation === "full" && isHeapAccess(builtIn.role)));
  return neverSuspends ? result : { suspends: result, span };
}

/** `parts` are the payload as `tupleParts` splits it. */
export function construct(builder: Builder, name: string, parts: readonly Fragment[]): Fragment {
  const build = (...values: Value[]): Value =>
    Variant.of(
      internalized(name),
      values.length > 0 ? values.reduce((a, b) => new Pair(a, b)) : undefined,
    );
  return allocation(builder, parts, build, variantOf(stringLiteral(name), parts));
}

function variantOf(name: string, parts: readonly Fragment[]): string {
  const operands = `${name},${commaList(parts)}`;
  if (parts.length > 3) return `new Variant${parts.length}(${operands})`;
  // A first part of a known type is no pair, and needs no splitting.
  if (parts.length === 3 || parts[0]?.type) return `new Variant(${operands})`;
  return `Variant.${parts.length === 2 ? "ofPair" : "of"}(${operands})`;
}

/** `value` as a JavaScript condition, which is stuck unless it is a boolean. */
export function condition(builder: Builder, value: Fragment, span: Span): Fragment {
  // Where V8 cannot see that it is a boolean, a bare test would allow for every falsy value.
  const isOpaque = value.slot !== undefined || value.call !== undefined;
  if (value.type === "boolean" && !isOpaque) return value;
  const js =
    value.type === "boolean"
      ? `${value.js}===true`
      : `((t=${value.js})===true||t!==false&&notBoolean(${builder.site(span)},t))`;
  return compound(js, [value], "boolean").calling(value.call);
}
