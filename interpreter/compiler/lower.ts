/** Core to statements: fixes the order of evaluation, and finds tail calls and closures. */
import type { Arm, Expr, Lambda, Pattern, RecursiveFunction, SequenceItem } from "../core/core.js";
import { boundVariables } from "../core/walk.js";
import type { Span } from "../diagnostics/source.js";
import { compound, Fragment, type IrCall, type IrFunction, type IrStatement } from "../ir/ir.js";
import type { Tables } from "../ir/tables.js";
import { shortcutOf } from "../primitives/shortcuts.js";
import { UNIT } from "../values/value.js";
import { baseCases } from "./base-cases.js";
import { Builder } from "./builder.js";
import { MAX_UINT32 } from "./integers.js";
import { join, OPERAND_TYPES, type ResultType } from "./known-types.js";
import { asCounting, findLocalControl, NO_LOCAL_CONTROL } from "./local-control.js";
import type { LocalControl } from "./local-control.js";
import * as operations from "./operations.js";
import { compilePattern, subjectValue, tupleParts } from "./patterns.js";
import type { Matcher, MatchSubject } from "./patterns.js";
import * as records from "./records.js";
import { reduce, reductionOf, type Knowledge } from "./reductions.js";
import { constantClosure, declareFunction, FunctionScope, type Group } from "./scope.js";
import { isInteger } from "./templates.js";

type Of<Kind extends Expr["kind"]> = Extract<Expr, { kind: Kind }>;

/** Where the value of an expression goes. */
type Destination = "return" | "discard" | Fragment;

type Outcome = Fragment | operations.Suspendable;

function pairHalves(expr: Expr): readonly Expr[] {
  return expr.kind === "primitive" && expr.name === "pair" ? expr.operands : [];
}

class FunctionLowering implements Knowledge {
  private readonly builder: Builder;
  private readonly scope: FunctionScope;
  private labelCount = 0;

  constructor(
    target: IrFunction,
    tables: Tables,
    private readonly control: LocalControl,
    group: Group,
    outer: FunctionScope | undefined,
  ) {
    this.builder = new Builder(target, tables);
    this.scope = new FunctionScope(this.builder, group, outer);
  }

  lower(lambda: Lambda): void {
    const { builder, scope } = this;
    const { target } = builder;
    target.cost = 0;
    const shortcut = builder.tables.optimisation !== "none" && shortcutOf(lambda.name, lambda.span);
    if (shortcut) target.shortcut = builder.link(shortcut);
    scope.bindParameters(lambda);
    if (target.code.id > 0 && lambda.body.span !== lambda.span)
      builder.reportBranch(lambda.body, lambda);
    const type = this.into(lambda.body, "return");
    if (type !== "never") target.resultType = type;
    target.body = builder.statements;
    target.integerSlots = BigInt.asUintN(target.code.arity, builder.integerSlots);
    target.code.usesParameter = lambda.parameters.map((parameter) => scope.isUsed(parameter));
    if (target.recursiveCalls.length < 2) return;
    for (const call of target.recursiveCalls) {
      const shortcut = baseCases(builder, lambda, call.selfOperands!);
      call.value = compound(shortcut + call.value.js, [call.value]);
    }
  }

  isQuiet(expr: Expr): boolean {
    if (expr.kind !== "primitive") return expr.kind === "variable" || expr.kind === "literal";
    const [operand] = expr.operands;
    return (
      expr.name === "!" &&
      operand.kind === "variable" &&
      this.control.registers.has(operand.variable)
    );
  }

  isWordConstant(expr: Expr): boolean {
    const value =
      expr.kind === "variable"
        ? this.scope.constantOf(expr.variable)
        : expr.kind === "literal" && expr.value;
    return typeof value === "number" && value >= 0 && value <= MAX_UINT32;
  }

  private into(expr: Expr, destination: Destination): ResultType {
    const { builder } = this;
    const { slots } = builder;
    let type: ResultType;
    if (expr.kind === "block") {
      for (const step of expr.steps) this.step(step);
      type = this.into(expr.result, destination);
    } else if (expr.kind === "if") {
      type = this.branch(expr, destination);
    } else if (expr.kind === "match") {
      type = this.match(expr, destination);
    } else if (expr.kind === "apply" && this.loopOf(expr)) {
      type = this.loop(expr, this.loopOf(expr) as Lambda, destination);
    } else {
      type = this.deliver(this.evaluate(expr), destination);
      if (expr.kind === "list" && destination === "return") this.findExtension(expr);
    }
    builder.slots = slots;
    return type;
  }

  private loopOf({ callee }: Of<"apply">): Lambda | undefined {
    return callee.kind === "variable" ? this.control.loops.get(callee.variable) : undefined;
  }

  /** Enters a loop or, from inside it, goes round again. */
  private loop(
    { operands, span }: Of<"apply">,
    lambda: Lambda,
    destination: Destination,
  ): ResultType {
    const { builder } = this;
    const outer = builder.loop;
    const values = this.operands(operands);
    if (outer?.lambda === lambda) {
      builder.poll(span);
      builder.emit({ kind: "continue", loop: outer, operands: values });
      return "never";
    }
    const parameters = lambda.parameters.map((parameter, index) => {
      const target = builder.allocate(parameter);
      builder.emit({ kind: "assign", target, value: values[index] });
      this.scope.bind(parameter, target);
      return target;
    });
    const label = `loop${this.labelCount++}`;
    const loop = { lambda, span, parameters, outer, label, integerSlots: 0n };
    const { integerSlots, slotsInUse } = builder;
    const end = builder.nest();
    [builder.loop, builder.polled, builder.integerSlots] = [loop, false, 0n];
    const type = this.into(lambda.body, destination);
    builder.loop = outer;
    loop.integerSlots = BigInt.asUintN(slotsInUse, builder.integerSlots);
    builder.integerSlots = integerSlots | loop.integerSlots;
    builder.emit({ kind: "repeat", loop, body: end(), lastPoint: builder.lastPoint });
    return type;
  }

  /** A read or a write of a reference that has become a variable. */
  private registerAccess(expr: Of<"primitive" | "apply">): Fragment | undefined {
    const { builder, scope } = this;
    const first = expr.operands[0];
    if (first.kind !== "variable" || !this.control.registers.has(first.variable)) return undefined;
    const target = scope.lookUp(first.variable);
    const [operator] = asCounting(expr) ?? [];
    if (!operator && expr.kind === "primitive" && expr.name === "!")
      return new Fragment(target.js, target.uses);
    const value = operator
      ? operations.primitive(builder, operator, [target, builder.constant(1)], expr.span)
      : this.fragment(expr.operands[1]);
    builder.emit({ kind: "assign", target, value: value as Fragment });
    if (isInteger((value as Fragment).type)) builder.integerSlots |= target.uses;
    return builder.constant(UNIT);
  }

  private primitive(expr: Of<"primitive">): Outcome {
    const { builder } = this;
    const { name, operands, span } = expr;
    const cell = name === "inr" ? pairHalves(operands[0]) : [];
    if (cell.length > 0) return operations.primitive(builder, "::", this.operands(cell), span);
    const reduction = builder.tables.optimisation !== "none" && reductionOf(expr, this);
    const evaluated = reduction ? reduction.operands : operands;
    const values = this.operands(evaluated);
    const type = reduction ? "integer" : OPERAND_TYPES.get(name);
    for (let index = 0; type && index < values.length; index++) {
      const operand = evaluated[index];
      if (operand.kind === "variable") builder.noteChecked(operand.variable, values[index], type);
    }
    return reduction
      ? reduce(builder, reduction, values)
      : operations.primitive(builder, name, values, span);
  }

  private deliver(outcome: Outcome, destination: Destination): ResultType {
    const { builder } = this;
    const target = typeof destination === "string" ? undefined : destination;
    if (!("suspends" in outcome)) {
      if (destination === "return") builder.emit({ kind: "return", value: outcome });
      else if (target || !outcome.stable) builder.emit({ kind: "assign", target, value: outcome });
      return outcome.type;
    }
    const value = outcome.suspends.calling(outcome.span);
    const { selfOperands } = outcome;
    if (destination !== "return") {
      const point = builder.point(outcome.span, false);
      const call: IrCall = { kind: "call", target, value, point, selfOperands };
      builder.emit(call);
      if (selfOperands) builder.target.recursiveCalls.push(call);
    } else if (selfOperands) {
      builder.target.loops = true;
      builder.emit({ kind: "loop", operands: selfOperands, asCall: value });
      return "never";
    } else {
      builder.target.cost = Infinity;
      builder.emit({ kind: "return", value });
    }
    return value.type;
  }

  /** Looks at a list that has just been returned: a call, the making of a cell, and the return. */
  private findExtension({ items, tail }: Of<"list">): void {
    const { target, statements } = this.builder;
    const [item] = items;
    if (target.extension || tail.kind !== "apply" || items.length > 1 || item.kind !== "variable")
      return;
    const [call, head] = [statements.at(-3), this.scope.lookUp(item.variable)];
    if (call?.kind !== "call" || !call.selfOperands || call.point.span !== tail.span) return;
    if (head.slot === undefined || call.point.inScope!.slot >= target.overflowFrom) return;
    target.extension = { point: call.point, head, operands: call.selfOperands };
    target.loops = true;
    target.recursiveCalls.pop();
  }

  /** The value of `expr`, to be used in the very next statement. May leave slots taken. */
  private fragment(expr: Expr): Fragment {
    const { builder } = this;
    const { slots } = builder;
    const outcome = this.evaluate(expr);
    if (!("suspends" in outcome)) return outcome;
    builder.slots = slots;
    const target = builder.allocate(expr);
    this.deliver(outcome, target);
    return target.ofType(outcome.suspends.type);
  }

  /** The value of `expr`, which stays good while later operands are evaluated. */
  private operand(expr: Expr): Fragment {
    const { builder } = this;
    const { slots, slotsInUse } = builder;
    const value = this.fragment(expr);
    builder.slots = slots;
    const survives = value.stable && (value.slot ?? -1) < slotsInUse;
    return survives ? value : builder.store(value, expr);
  }

  private operands(exprs: readonly Expr[]): Fragment[] {
    const values = new Array<Fragment>(exprs.length);
    for (let index = exprs.length - 1; index >= 0; index--)
      values[index] = this.operand(exprs[index]);
    return values;
  }

  private evaluate(expr: Expr): Outcome {
    const { builder } = this;
    const { span } = expr;
    switch (expr.kind) {
      case "literal":
        return builder.constant(expr.value ?? UNIT);
      case "variable":
        return this.scope.lookUp(expr.variable);
      case "lambda":
        return this.closure(expr);
      case "apply": {
        if (this.loopOf(expr)) return this.inNewSlot(expr);
        const counted = this.registerAccess(expr);
        if (counted) return counted;
        const operands = this.operands(expr.operands);
        return operations.call(builder, this.operand(expr.callee), operands, span);
      }
      case "primitive":
        return this.registerAccess(expr) ?? this.primitive(expr);
      case "list":
        return this.list(expr);
      case "construct": {
        const parts = expr.payload ? tupleParts(builder, expr.payload, pairHalves) : [];
        return operations.construct(builder, expr.name, this.operands(parts));
      }
      case "record":
        return this.record(expr);
      case "field":
        return records.field(builder, this.operand(expr.record), expr.name, span);
      case "block":
        for (const step of expr.steps) this.step(step);
        return this.evaluate(expr.result);
      case "if":
      case "match":
        return this.inNewSlot(expr);
    }
  }

  private inNewSlot(expr: Expr): Fragment {
    const target = this.builder.allocate(expr);
    const type = this.into(expr, target);
    return type === "never" ? target : target.ofType(type);
  }

  /** Builds from the tail in one slot, however long the list is. */
  private list({ items, tail, span }: Of<"list">): Fragment {
    const { builder } = this;
    const { slots } = builder;
    let list = this.operand(tail);
    for (const item of items.toReversed()) {
      list = operations.primitive(builder, "::", [this.operand(item), list], span) as Fragment;
      builder.slots = slots;
      if (list.constant === undefined)
        list = builder.store(list, { name: "(tail)", span: item.span });
    }
    return list;
  }

  private record({ base, fields, span }: Of<"record">): Fragment {
    const names = fields.map(({ name }) => name);
    const values = this.operands(fields.map(({ value }) => value));
    if (!base) return records.record(this.builder, names, values);
    return records.update(this.builder, this.operand(base), names, values, span);
  }

  private condition(expr: Expr): Fragment {
    const { builder } = this;
    const { slots } = builder;
    const test = operations.condition(builder, this.fragment(expr), expr.span);
    builder.slots = slots;
    return test;
  }

  private branch(expr: Of<"if">, destination: Destination): ResultType {
    const { builder } = this;
    const test = this.condition(expr.test);
    const endYes = builder.nest();
    builder.reportBranch(expr.yes, expr);
    const yesType = this.into(expr.yes, destination);
    const yes = endYes();
    const lastYesPoint = builder.lastPoint;
    const endNo = builder.nest();
    builder.reportBranch(expr.no, expr);
    const noType = this.into(expr.no, destination);
    builder.emit({ kind: "if", test, yes, no: endNo(), lastYesPoint });
    return join(yesType, noType);
  }

  private emitWhen(test: Fragment, yes: IrStatement[]): void {
    this.builder.emit({ kind: "if", test, yes, no: [], lastYesPoint: this.builder.lastPoint });
  }

  private subject(expr: Expr, keepsApart: boolean): MatchSubject {
    const halves = keepsApart ? pairHalves(expr) : [];
    if (halves.length === 0) return this.builder.named(this.operand(expr), expr);
    const right = this.subject(halves[1], false);
    return [this.subject(halves[0], true), right];
  }

  private match(expr: Of<"match">, destination: Destination): ResultType {
    const { subject, arms, span } = expr;
    const { builder } = this;
    const { optimisation } = builder.tables;
    // A frame holds the subject while a guard is suspended.
    const keepsApart =
      optimisation === "full" || (optimisation !== "none" && arms.every(({ guard }) => !guard));
    const value = this.subject(subject, keepsApart);
    this.reportOperand(value, span);
    const label = `match${this.labelCount++}`;
    const end = builder.nest();
    let type: ResultType = "never";
    for (const arm of arms) type = join(type, this.arm(arm, expr, value, destination, label));
    builder.emit({ kind: "return", value: this.refusal("noArmMatches", value, span) });
    builder.emit({ kind: "labelled", label, body: end() });
    return type;
  }

  /** It adds nothing to the function's cost, which decides where fuel is spent. */
  private reportOperand(subject: MatchSubject, span: Span): void {
    const value = subjectValue(subject);
    const js = this.builder.operandReport([value], span);
    if (js) this.builder.statements.push({ kind: "assign", value: compound(js, [value]) });
  }

  private arm(
    arm: Arm,
    of: Expr,
    subject: MatchSubject,
    destination: Destination,
    label: string,
  ): ResultType {
    const { builder } = this;
    const { slots } = builder;
    const matcher = compilePattern(builder, arm.pattern, subject);
    const endArm = builder.nest();
    this.bindAll(matcher, subject);
    const guard = arm.guard && this.condition(arm.guard);
    const endGuarded = guard && builder.nest();
    builder.reportBranch(arm.body, of);
    const type = this.into(arm.body, destination);
    if (destination !== "return") builder.emit({ kind: "break", label });
    if (endGuarded) this.emitWhen(guard, endGuarded());
    this.emitWhen(matcher.test, endArm());
    builder.slots = slots;
    return type;
  }

  private refusal(name: string, subject: MatchSubject, span: Span): Fragment {
    const value = subjectValue(subject);
    return compound(`${name}(${this.builder.site(span)},${value.js})`, [value]);
  }

  private bindAll({ bindings, test }: Matcher, subject: MatchSubject): void {
    for (const [variable, js] of bindings) {
      const part =
        subject instanceof Fragment && js === subject.js ? subject : new Fragment(js, test.uses);
      this.scope.bind(variable, variable.global ? part : this.builder.named(part, variable));
    }
  }

  private step(step: SequenceItem): void {
    if (step.kind === "rec") {
      if (!this.control.loops.has(step.functions[0].variable)) this.recursive(step.functions);
      return;
    }
    const { builder } = this;
    const { pattern, value } = step;
    if (pattern.kind === "any") return void this.into(value, "discard");
    const { slots } = builder;
    if (pattern.kind === "bind" && this.control.registers.has(pattern.variable)) {
      const target = builder.allocate(pattern.variable);
      this.into((value as Of<"primitive">).operands[0], target);
      this.scope.bind(pattern.variable, target);
    } else if (pattern.kind === "bind" && pattern.inner.kind === "any") {
      this.scope.bind(pattern.variable, this.operand(value));
    } else {
      this.destructure(pattern, builder.named(this.operand(value), value));
    }
    if (boundVariables(pattern).every(({ global }) => global)) builder.slots = slots;
  }

  private destructure(pattern: Pattern, subject: Fragment): void {
    this.reportOperand(subject, pattern.span);
    const matcher = compilePattern(this.builder, pattern, subject);
    const refusal = this.refusal("patternRefuses", subject, pattern.span);
    const value = compound(`${matcher.test.js}||${refusal.js}`, [matcher.test]);
    this.builder.emit({ kind: "assign", value });
    this.bindAll(matcher, subject);
  }

  private closure(lambda: Lambda): Fragment {
    const { tables } = this.builder;
    const target = declareFunction(tables, lambda, true);
    const group: Group = { members: new Map(), captures: new Map() };
    new FunctionLowering(target, tables, this.control, group, this.scope).lower(lambda);
    target.takesClosure = group.captures.size > 0;
    return this.close(target, group);
  }

  /** `sibling` is a closure already made for the same group, whose captured values are reused. */
  private close(target: IrFunction, { captures }: Group, sibling?: Fragment): Fragment {
    const { builder } = this;
    target.code.captureCount = captures.size;
    const held = [...captures.keys()].map((each) => this.scope.lookUp(each));
    target.captures = [...captures.keys()].map((variable, index) => {
      return { variable, code: held[index].callee?.target.code };
    });
    if (captures.size === 0) return constantClosure(builder, target);
    const inputs = sibling ? [sibling] : held;
    const captured = sibling ? `${sibling.js}.captured` : `[${inputs.map(({ js }) => js).join()}]`;
    const js = `new Closure(${builder.link(target.code)},${captured})`;
    return compound(js, inputs).closureOf({ target });
  }

  private recursive(functions: readonly RecursiveFunction[]): void {
    const { builder, scope } = this;
    const { tables } = builder;
    // At the top level there is nothing to capture, so the closures are known before the bodies.
    const isGlobal = functions[0].variable.global;
    const members = new Map(
      functions.map(({ variable, lambda }) => [
        variable,
        declareFunction(tables, lambda, !isGlobal),
      ]),
    );
    const group: Group = { members, captures: new Map() };
    if (isGlobal) {
      for (const [variable, target] of members) {
        scope.bind(variable, constantClosure(builder, target));
      }
    }
    for (const { variable, lambda } of functions) {
      const target = members.get(variable) as IrFunction;
      new FunctionLowering(target, tables, this.control, group, scope).lower(lambda);
    }
    if (isGlobal) return;
    let sibling: Fragment | undefined;
    for (const [variable, target] of members) {
      sibling = builder.named(this.close(target, group, sibling), variable);
      scope.bind(variable, sibling);
    }
  }
}

/** Fills the tables. Function 0 takes `()` and runs `body`. */
export function lowerProgram(body: Expr, tables: Tables): void {
  const { span } = body;
  const parameters = [{ name: "_", span, global: false }];
  const main: Lambda = { kind: "lambda", span, parameters, body };
  const group: Group = { members: new Map(), captures: new Map() };
  const control = tables.optimisation === "full" ? findLocalControl(body) : NO_LOCAL_CONTROL;
  const target = declareFunction(tables, main, false);
  new FunctionLowering(target, tables, control, group, undefined).lower(main);
}
