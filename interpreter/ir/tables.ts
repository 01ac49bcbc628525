import type { Expr, Variable } from "../core/core.js";
import type { Span } from "../diagnostics/source.js";
import type { Value } from "../values/value.js";
import type { Branches } from "./branches.js";
import type { Fragment, IrFunction, KnownType, SuspensionPoint } from "./ir.js";
import { Layouts } from "./layouts.js";

/** Two frames belong to no function. One holds the arguments left over from an application. */
export const APPLY_POINT = 0;

/** The other hands the value that it receives to a primitive, as its last operand. */
export const PRIMITIVE_POINT = 1;

/**
 * How far compiled code may depart from the program as written.
 * - `none` spends fuel as release 0.1 did, which that release's traces may rely on.
 * - `same-frames` spends less, but a suspended thread is the same data. Searches, simulations,
 *   checkpoints and remote calls need that.
 * - `full` also makes loops of local functions, and variables of references. Nothing may then
 *   switch threads at a heap access.
 */
export type Optimisation = "none" | "same-frames" | "full";

/** What lowering collects for the whole program, and compiled code refers to by number. */
export class Tables {
  readonly functions: IrFunction[] = [];
  /** By id. The places of the two frames above stay empty. */
  readonly points: SuspensionPoint[] = new Array<SuspensionPoint>(PRIMITIVE_POINT + 1);
  /** The places that can fail or block. */
  readonly sites: Span[] = [];
  /** Objects by the name that compiled code knows them under. */
  readonly linked = new Map<string, unknown>();
  /** The primitives that the program uses and the engine does not have, with a use of each. */
  readonly hostPrimitives = new Map<string, Span>();
  /** By index, which is also the order in which the top level defines them. */
  readonly globals: Variable[] = [];
  /** For each primitive in use, the name of its caller. */
  readonly callers = new Map<string, string>();
  /** Fragments that recur are made once: constants, and by what it holds, each variable slot. */
  readonly constants = new Map<Value, Fragment>();
  readonly variables: Record<KnownType | "unknown", Fragment[]> = {
    unknown: [],
    integer: [],
    number: [],
    boolean: [],
    string: [],
  };
  readonly layouts: Layouts;
  /** How many statements have been copied, and in how many copies; see `operations.ts`. */
  readonly copied = { statements: 0, functions: 0 };
  private readonly names = new Map<unknown, string>();

  constructor(
    body: Expr,
    readonly optimisation: Optimisation,
    /** Gives up the shortcuts by which a call is no place to suspend a thread. */
    readonly stopsAtEveryCall: boolean,
    /** Present if the program is instrumented. */
    readonly branches?: Branches,
    readonly logsComparisons = false,
    readonly logsOperands = false,
  ) {
    this.layouts = new Layouts(body);
  }

  /** The name of the function that calls a primitive, given a site and the operands. */
  callerOf(primitive: string): string {
    let name = this.callers.get(primitive);
    if (name === undefined) this.callers.set(primitive, (name = `p${this.callers.size}`));
    return name;
  }

  nameOf(object: unknown): string {
    let name = this.names.get(object);
    if (name === undefined) {
      name = `k${this.names.size}`;
      this.names.set(object, name);
      this.linked.set(name, object);
    }
    return name;
  }
}
