/**
 * The form between core and JavaScript: structured statements over numbered slots, in which every
 * place where a thread can be suspended is explicit. Expressions are already JavaScript text.
 */
import type { Lambda, Variable } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";
import type { Code, Value } from "../values/value.js";

/** What is settled about a value at compile time, so that a check for it can be left out. */
export type KnownType =
  /** A number or a `bigint`. */
  "integer" | "number" | "boolean" | "string";

/** Calls of a known function pass `environment`, if given, in place of the closure itself. */
export interface CallTarget {
  readonly target: IrFunction;
  readonly environment?: Fragment;
}

/**
 * A JavaScript expression that gives a value and cannot suspend. It is a class so that all have one
 * shape, which matters in a compiler that mostly runs before V8 has optimised it.
 */
export class Fragment {
  /** It cannot fail and always gives the same value, so it may be evaluated later, or never. */
  stable = false;
  constant: Value | undefined = undefined;
  /** It is just this slot. */
  slot: number | undefined = undefined;
  /** It is a closure of this function. */
  callee: CallTarget | undefined = undefined;
  /** It makes this call, which a backtrace should name. */
  call: Span | undefined = undefined;

  constructor(
    readonly js: string,
    /** Bit n is set if it reads slot n. */
    readonly uses: bigint,
    readonly type?: KnownType,
  ) {}

  static stable(js: string, uses: bigint, type?: KnownType): Fragment {
    const fragment = new Fragment(js, uses, type);
    fragment.stable = true;
    return fragment;
  }

  /** A copy that is known to be a closure of `callee`. */
  closureOf(callee: CallTarget | undefined): Fragment {
    return callee ? Object.assign(new Fragment(this.js, this.uses), this, { callee }) : this;
  }

  /** A copy that is known to have `type`. */
  ofType(type: KnownType | undefined): Fragment {
    if (type === undefined || type === this.type) return this;
    const typed = new Fragment(this.js, this.uses, type);
    typed.stable = this.stable;
    typed.slot = this.slot;
    return typed;
  }

  /** Only for a fragment that has just been made. */
  calling(span: Span | undefined): this {
    this.call = span;
    return this;
  }
}

/** Each `|` of bigints allocates, and most sets of slots are empty. */
export function union(a: bigint, b: bigint): bigint {
  return a === 0n ? b : b === 0n ? a : a | b;
}

export function slotsIn(set: bigint): number[] {
  const slots: number[] = [];
  for (let slot = 0, rest = set; rest > 0n; slot++, rest >>= 1n) {
    if (rest & 1n) slots.push(slot);
  }
  return slots;
}

export function compound(js: string, inputs: readonly Fragment[], type?: KnownType): Fragment {
  let uses = 0n;
  for (let index = 0; index < inputs.length; index++) uses = union(uses, inputs[index].uses);
  return new Fragment(js, uses, type);
}

export function commaList(operands: readonly Fragment[]): string {
  let list = operands[0]?.js ?? "";
  for (let index = 1; index < operands.length; index++) list += `,${operands[index].js}`;
  return list;
}

/** The source of what a slot holds: a variable's binder, or the expression of a pending operand. */
export interface SlotOrigin {
  readonly name?: string;
  readonly span: Span;
}

/** The slots in use, as a stack whose older states stay valid. */
export interface SlotStack {
  readonly slot: number;
  readonly origin: SlotOrigin;
  readonly below: SlotStack | undefined;
}

/** A local function that has become a loop of the function around it. */
export interface InlinedLoop {
  readonly lambda: Lambda;
  /** The call that enters it. */
  readonly span: Span;
  readonly label: string;
  readonly parameters: readonly Fragment[];
  readonly outer: InlinedLoop | undefined;
  /** The slots from before the loop that it uses as integers, as a set like `Fragment.uses`. */
  integerSlots: bigint;
}

/** A place where a function can be suspended. A frame is its id followed by `size` values. */
export interface SuspensionPoint {
  readonly id: number;
  readonly owner: IrFunction;
  readonly loop: InlinedLoop | undefined;
  /** The call or primitive that is awaited or, at a poll, about to be made. */
  readonly span: Span;
  readonly isPoll: boolean;
  readonly inScope: SlotStack | undefined;
  /** The live slots that are JavaScript variables; all overflow slots in scope follow them. */
  saved: readonly number[];
  size: number;
}

export interface IrCall {
  readonly kind: "call";
  readonly target?: Fragment;
  /** Gives `undefined` when the thread is being suspended. */
  value: Fragment;
  readonly point: SuspensionPoint;
  readonly selfOperands?: readonly Fragment[];
}

export type IrStatement =
  | { readonly kind: "assign"; readonly target?: Fragment; readonly value: Fragment }
  | IrCall
  /** Spends fuel, and suspends if that or the JavaScript stack has run out. */
  | { readonly kind: "poll"; readonly point: SuspensionPoint }
  | {
      readonly kind: "if";
      readonly test: Fragment;
      readonly yes: readonly IrStatement[];
      readonly no: readonly IrStatement[];
      /** No point inside `yes` has a greater id, and none after it a smaller one. */
      readonly lastYesPoint: number;
    }
  | { readonly kind: "labelled"; readonly label: string; readonly body: readonly IrStatement[] }
  | { readonly kind: "break"; readonly label: string }
  /** Runs `body` again at each `continue`. No point inside it has a greater id than `lastPoint`. */
  | {
      readonly kind: "repeat";
      readonly loop: InlinedLoop;
      readonly body: readonly IrStatement[];
      readonly lastPoint: number;
    }
  | {
      readonly kind: "continue";
      readonly loop: InlinedLoop;
      readonly operands: readonly Fragment[];
    }
  /** A tail call is a `return` too: it records no frame, so each suspension discards it. */
  | { readonly kind: "return"; readonly value: Fragment }
  /** A tail call of the function itself; `asCall` does the same outside its loop. */
  | { readonly kind: "loop"; readonly operands: readonly Fragment[]; readonly asCall: Fragment };

/**
 * A result of the form `head :: self operands`, as in `filter` and `append`. The entry makes it a
 * loop that builds the list from the front. If suspended, it turns each cell back into the frame
 * that the call would have had, so nothing outside can tell.
 */
export interface Extension {
  /** The call's point, whose frame is just `head`. */
  readonly point: SuspensionPoint;
  readonly head: Fragment;
  readonly operands: readonly Fragment[];
}

export interface IrFunction {
  readonly code: Code & { captureCount: number; usesParameter: boolean[] };
  readonly lambda: Lambda;
  /** What its closures hold, in order. `code` is what a captured function is trusted to be. */
  captures: readonly { readonly variable: Variable; readonly code: Code | undefined }[];
  /** Whether it reads its closure, which then follows the parameters. */
  takesClosure: boolean;
  body: readonly IrStatement[];
  resultType: KnownType | undefined;
  /** The parameters that it uses as integers, as a set like `Fragment.uses`. */
  integerSlots: bigint;
  slotCount: number;
  /** Slots from here up live in an array, so that no JavaScript frame or live set grows large. */
  readonly overflowFrom: number;
  /** The most operands of any call it makes, which add to its JavaScript frame. */
  widestCall: number;
  loops: boolean;
  /** Its calls of itself that are neither loops nor its `extension`. */
  readonly recursiveCalls: IrCall[];
  extension: Extension | undefined;
  statementCount: number;
  /** A bound on its work, or Infinity if it may suspend. Cheap functions are called unchecked. */
  cost: number;
  /** A bound on the work that the functions which it calls without a poll do before they poll. */
  unpolledCost: number;
  /** The name of a function that its entry tries first; see `primitives/shortcuts.ts`. */
  shortcut: string | undefined;
  /** It calls a function that it is given, or calls one that does. */
  callsUnknown: boolean;
  /** The functions of which it calls a copy of its own, by the copy's name. */
  readonly copies: (readonly [name: string, original: IrFunction])[];
}

export function variableName(slot: number): string {
  return `v${slot}`;
}

export function slotName(owner: IrFunction, slot: number): string {
  return slot < owner.overflowFrom ? variableName(slot) : `overflow[${slot - owner.overflowFrom}]`;
}

export function functionName({ code }: IrFunction): string {
  return `f${code.id}`;
}
