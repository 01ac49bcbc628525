import type { Expr, Variable } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";
import {
  commaList,
  Fragment,
  slotName,
  type InlinedLoop,
  type IrFunction,
  type IrStatement,
  type KnownType,
  type SlotOrigin,
  type SlotStack,
  type SuspensionPoint,
} from "../ir/ir.js";
import type { Tables } from "../ir/tables.js";
import { isNone, UNIT, type Value } from "../values/value.js";

const NO_SLOTS: readonly number[] = [];

export function isNamed({ slot, constant }: Fragment): boolean {
  return slot !== undefined || constant !== undefined;
}

/** Collects the statements of one function, and hands out its slots as a stack. */
export class Builder {
  statements: IrStatement[] = [];
  /** Restore an earlier value to free the slots taken since. */
  slots: SlotStack | undefined;
  /** Every path to here has polled, and one poll a call is enough. */
  polled = false;
  /** The innermost loop that is being written into this function. */
  loop: InlinedLoop | undefined = undefined;
  /** The slots that have been used as integers, since the head of that loop or of the function. */
  integerSlots = 0n;
  /** The variables whose types every path to here has checked. */
  readonly checked = new Map<Variable, Fragment>();
  private readonly checkOrder: Variable[] = [];

  constructor(
    readonly target: IrFunction,
    readonly tables: Tables,
  ) {}

  get slotsInUse(): number {
    return this.slots ? this.slots.slot + 1 : 0;
  }

  get lastPoint(): number {
    return this.tables.points.length - 1;
  }

  allocate(origin: SlotOrigin, type?: KnownType): Fragment {
    const slot = this.slotsInUse;
    this.slots = { slot, origin, below: this.slots };
    this.target.slotCount = Math.max(this.target.slotCount, slot + 1);
    if (slot >= this.target.overflowFrom) return this.slotFragment(slot, 0n, type);
    const made = this.tables.variables[type ?? "unknown"];
    return (made[slot] ??= this.slotFragment(slot, 1n << BigInt(slot), type));
  }

  private slotFragment(slot: number, uses: bigint, type: KnownType | undefined): Fragment {
    const fragment = Fragment.stable(slotName(this.target, slot), uses, type);
    fragment.slot = slot;
    return fragment;
  }

  /** Evaluates `value` now, into a new slot. */
  store(value: Fragment, origin: SlotOrigin): Fragment {
    const target = this.allocate(origin, value.type);
    if (target.slot !== value.slot) this.emit({ kind: "assign", target, value });
    return target.closureOf(value.callee && { target: value.callee.target });
  }

  /** The same value as a name or literal, which a template may repeat at no cost. */
  named(value: Fragment, origin: SlotOrigin): Fragment {
    return isNamed(value) ? value : this.store(value, origin);
  }

  emit(statement: IrStatement): void {
    this.target.cost++;
    this.target.statementCount++;
    this.statements.push(statement);
  }

  /** In an instrumented program, the JavaScript that reports that this arm has been taken. */
  branchReport(arm: Expr, of: Expr): string | undefined {
    const { branches } = this.tables;
    const id = branches?.idOf(arm, of);
    if (!branches || id === undefined) return undefined;
    return `${this.link(branches.muted)}[${id}]===0&&${this.link(branches.hit)}(${id})`;
  }

  /** It adds nothing to the function's cost, which decides where fuel is spent. */
  reportBranch(arm: Expr, of: Expr): void {
    const js = this.branchReport(arm, of);
    if (js) this.statements.push({ kind: "assign", value: new Fragment(js, 0n) });
  }

  /** In a searched program, the JavaScript that reports that these values are looked into. */
  operandReport(operands: readonly Fragment[], span: Span): string | undefined {
    // Formatting only carries its values into a string.
    if (!this.tables.logsOperands || span.source.name === "std/ocaml/format_string.anr")
      return undefined;
    return `cpu.onOperands?.(${commaList(operands)})`;
  }

  /** `value` is that of the variable, which from here on is known to have `type`. */
  noteChecked(variable: Variable, value: Fragment, type: KnownType): void {
    if (type === "integer" && value.slot !== undefined) this.integerSlots |= value.uses;
    if (value.type || value.callee || value.constant !== undefined || this.checked.has(variable))
      return;
    this.checked.set(variable, value.ofType(type));
    this.checkOrder.push(variable);
  }

  /** Starts a nested list of statements, with its own slots; calling the result ends it. */
  nest(): () => IrStatement[] {
    const { statements, slots, polled, checkOrder } = this;
    const checkCount = checkOrder.length;
    this.statements = [];
    return () => {
      const nested = this.statements;
      this.statements = statements;
      this.slots = slots;
      this.polled = polled;
      while (checkOrder.length > checkCount) this.checked.delete(checkOrder.pop() as Variable);
      return nested;
    };
  }

  point(span: Span, isPoll: boolean): SuspensionPoint {
    const { points } = this.tables;
    const { target: owner, slots: inScope, loop } = this;
    const id = points.length;
    const point = { id, owner, loop, span, isPoll, inScope, saved: NO_SLOTS, size: 0 };
    points.push(point);
    owner.cost = Infinity;
    return point;
  }

  poll(span: Span): void {
    if (!this.polled) this.emit({ kind: "poll", point: this.point(span, true) });
    this.polled = !this.tables.stopsAtEveryCall;
  }

  site(span: Span): number {
    return this.tables.sites.push(span) - 1;
  }

  link(object: unknown): string {
    return this.tables.nameOf(object);
  }

  constant(value: Value): Fragment {
    const known = this.tables.constants.get(value);
    if (known) return known;
    const type = typeof value;
    const isScalar = type === "number" || type === "boolean" || type === "string";
    const fragment = Fragment.stable(this.literal(value), 0n, isScalar ? type : undefined);
    fragment.constant = value;
    this.tables.constants.set(value, fragment);
    return fragment;
  }

  private literal(value: Value): string {
    if (typeof value === "number" || typeof value === "boolean") return `(${value})`;
    if (typeof value === "string") return stringLiteral(value);
    return value === UNIT ? "UNIT" : isNone(value) ? "NONE" : this.link(value);
  }
}

function escape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** The only way that a program's text reaches generated code: quoted, and all on one line. */
export function stringLiteral(text: string): string {
  return `"${text.replace(/[^\w .,:;=()-]/g, escape)}"`;
}
