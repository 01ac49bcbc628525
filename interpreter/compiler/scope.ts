/**
 * Where each variable lives while a function is lowered, and so what its closure captures.
 *
 * Top-level variables are globals and constants are inlined, so neither is ever captured. The
 * functions of one `let rec` share their captured values and rebuild each other's closures from
 * them, which keeps every closure free of cycles.
 */
import type { Lambda, Variable } from "../core/core.js";
import { AnerisError } from "../diagnostics/diagnostic.js";
import { Closure, type Value } from "../values/value.js";
import type { Builder } from "./builder.js";
import { Fragment, type IrFunction } from "../ir/ir.js";
import type { Tables } from "../ir/tables.js";

/** Parameters are JavaScript parameters, and must fit on its stack. */
export const MAX_PARAMETERS = 255;

/** Few functions need more; a frame that saves them all is still small. */
const VARIABLE_SLOTS = 64;

/** Functions defined together. */
export interface Group {
  readonly members: ReadonlyMap<Variable, IrFunction>;
  /** Each captured variable with its index in the closure. */
  readonly captures: Map<Variable, number>;
}

export function declareFunction(tables: Tables, lambda: Lambda, takesClosure: boolean): IrFunction {
  const { name, span, parameters } = lambda;
  if (parameters.length > MAX_PARAMETERS) {
    throw new AnerisError({
      kind: "syntax",
      message: `this function has more than ${MAX_PARAMETERS} parameters`,
      span,
      hint: "pass a list or a record instead",
    });
  }
  const declared: IrFunction = {
    code: {
      id: tables.functions.length,
      name,
      span,
      arity: parameters.length,
      captureCount: 0,
      usesParameter: [],
      entry: () => undefined,
      completions: [],
    },
    lambda,
    captures: [],
    takesClosure,
    body: [],
    resultType: undefined,
    integerSlots: 0n,
    slotCount: 0,
    overflowFrom: parameters.length + VARIABLE_SLOTS,
    widestCall: 0,
    loops: false,
    recursiveCalls: [],
    extension: undefined,
    statementCount: 0,
    cost: Infinity,
    unpolledCost: 0,
    shortcut: undefined,
    callsUnknown: false,
    copies: [],
  };
  tables.functions.push(declared);
  return declared;
}

export function constantClosure(builder: Builder, target: IrFunction): Fragment {
  return builder.constant(new Closure(target.code, [])).closureOf({ target });
}

export class FunctionScope {
  private readonly locals = new Map<Variable, Fragment>();
  private readonly used = new Set<Variable>();
  /** Constants and globals, which mean the same in every function. */
  private readonly shared: Map<Variable, Fragment>;
  private closure: Fragment | undefined;

  constructor(
    private readonly builder: Builder,
    private readonly group: Group,
    private readonly outer: FunctionScope | undefined,
  ) {
    this.shared = outer?.shared ?? new Map();
  }

  /** Takes the first slots, in the order in which callers pass them. */
  bindParameters({ parameters, span }: Lambda): void {
    for (const parameter of parameters) this.bind(parameter, this.builder.allocate(parameter));
    if (this.builder.target.takesClosure) {
      this.closure = this.builder.allocate({ name: "(closure)", span });
    }
  }

  /** `value` must be stable, unless the variable is a global. */
  bind(variable: Variable, value: Fragment): void {
    if (value.constant !== undefined) {
      this.shared.set(variable, value);
    } else if (variable.global) {
      const js = `cpu.globals[${this.builder.tables.globals.push(variable) - 1}]`;
      const target = Fragment.stable(js, 0n, value.type);
      this.builder.emit({ kind: "assign", target, value });
      this.shared.set(variable, target);
    } else {
      this.locals.set(variable, value);
    }
  }

  isUsed(variable: Variable): boolean {
    return this.used.has(variable);
  }

  constantOf(variable: Variable): Value | undefined {
    return this.shared.get(variable)?.constant;
  }

  lookUp(variable: Variable): Fragment {
    this.used.add(variable);
    return this.builder.checked.get(variable) ?? this.placeOf(variable);
  }

  private placeOf(variable: Variable): Fragment {
    const direct = this.shared.get(variable) ?? this.locals.get(variable);
    if (direct) return direct;
    const environment = this.closure as Fragment;
    const { members, captures } = this.group;
    const member = members.get(variable);
    if (member) {
      const callee = { target: member, environment };
      if (members.size === 1) return environment.closureOf(callee);
      const js = `new Closure(${this.builder.link(member.code)},${environment.js}.captured)`;
      return Fragment.stable(js, environment.uses).closureOf(callee);
    }
    if (!captures.has(variable)) captures.set(variable, captures.size);
    const js = `${environment.js}.captured[${captures.get(variable)}]`;
    const target = this.outer?.functionOf(variable);
    return Fragment.stable(js, environment.uses).closureOf(target && { target });
  }

  private functionOf(variable: Variable): IrFunction | undefined {
    return (
      this.locals.get(variable)?.callee?.target ??
      this.group.members.get(variable) ??
      this.outer?.functionOf(variable)
    );
  }
}
