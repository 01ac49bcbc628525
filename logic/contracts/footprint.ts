/**
 * What the text of a program shows about its contracts: whose histories they can read, and whether
 * they can tell the order of one. A history must be kept from the start, before any contract asks
 * for it, and keeping it in order multiplies the states of a search. When in doubt, this says
 * "every address" and "in order".
 */
import type { Expr, Program, Variable } from "../../interpreter/core/core.js";
import { forEachChild, type CoreNode } from "../../interpreter/core/walk.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { addressKey } from "../../interpreter/values/address.js";

export type Direction = "sent" | "received";

export interface HistoryNeeds {
  /** By `addressKey`. */
  readonly addresses: ReadonlySet<string> | "all";
  readonly isOrdered: boolean;
}

export interface ContractFootprint extends Readonly<Record<Direction, HistoryNeeds>> {
  /** Every place that declares a protocol, or what messages carry. */
  readonly declarations: Readonly<Record<"protocol" | "carries", readonly Span[]>>;
}

/** Library functions by their arity. Each takes the list last, and ignores its order. */
const SUMMARIES: Readonly<Record<string, number>> = {
  exists: 2,
  for_all: 2,
  mem: 2,
  mem_assoc: 2,
  length: 1,
  is_empty: 1,
};

/** The same for those that give a list whose order alone depends on the order of theirs. */
const RESHAPERS: Readonly<Record<string, number>> = {
  map: 2,
  rev_map: 2,
  filter: 2,
  find_all: 2,
  filter_map: 2,
  concat_map: 2,
  rev: 1,
};

function isEmptyList(expr: Expr): boolean {
  if (expr.kind !== "primitive" || expr.name !== "inl") return false;
  return expr.operands[0].kind === "literal";
}

class ProgramIndex {
  private readonly parents = new Map<CoreNode, CoreNode>();
  private readonly uses = new Map<Variable, Expr[]>();
  private readonly definitions = new Map<Variable, Expr>();
  private readonly boundTo = new Map<Expr, Variable>();
  private readonly primitives: Extract<Expr, { kind: "primitive" }>[] = [];

  constructor(program: Program) {
    this.visit(program.body);
  }

  callsOf(name: string): Extract<Expr, { kind: "primitive" }>[] {
    return this.primitives.filter((call) => call.name === name);
  }

  /** The key of the address that `expr` always gives, if that is plain to see. */
  addressOf(expr: Expr): string | undefined {
    const made = this.definitionOf(expr);
    if (made.kind !== "primitive" || !["makeaddress", "pair"].includes(made.name)) return undefined;
    const [ip, port] = made.operands.map((operand) => this.definitionOf(operand));
    if (ip.kind !== "literal" || port.kind !== "literal") return undefined;
    return addressKey({ ip: String(ip.value), port: Number(port.value) });
  }

  /** Whether the order of the list that `expr` gives can make a difference. */
  showsOrder(expr: Expr): boolean {
    const variable = this.boundTo.get(expr);
    if (variable) return (this.uses.get(variable) ?? []).some((use) => this.showsOrder(use));
    const parent = this.parents.get(expr);
    if (parent?.kind === "primitive") {
      return !(["=", "<>"].includes(parent.name) && parent.operands.some(isEmptyList));
    }
    if (parent?.kind !== "apply" || parent.operands.at(-1) !== expr) return true;
    if (parent.callee.kind !== "variable") return true;
    const { name, span } = parent.callee.variable;
    if (!span.source.bundled || !/(^|\/)list\.anr$/.test(span.source.name)) return true;
    if (SUMMARIES[name] === parent.operands.length) return false;
    return RESHAPERS[name] !== parent.operands.length || this.showsOrder(parent);
  }

  private definitionOf(expr: Expr): Expr {
    let found = expr;
    while (found.kind === "variable" && this.definitions.has(found.variable)) {
      found = this.definitions.get(found.variable) as Expr;
    }
    return found;
  }

  private visit(term: CoreNode): void {
    if (term.kind === "primitive") this.primitives.push(term);
    if (term.kind === "variable") {
      if (!this.uses.has(term.variable)) this.uses.set(term.variable, []);
      this.uses.get(term.variable)?.push(term);
    }
    for (const step of term.kind === "block" ? term.steps : []) {
      if (step.kind !== "let" || step.pattern.kind !== "bind") continue;
      if (step.pattern.inner.kind !== "any") continue;
      this.definitions.set(step.pattern.variable, step.value);
      this.boundTo.set(step.value, step.pattern.variable);
    }
    forEachChild(term, (child) => {
      this.parents.set(child, term);
      this.visit(child);
    });
  }
}

export function footprintOf(program: Program): ContractFootprint {
  const index = new ProgramIndex(program);
  const needs = (direction: Direction): HistoryNeeds => {
    const calls = index.callsOf(direction);
    const keys = calls.map(({ operands }) => index.addressOf(operands[0]));
    return {
      addresses: keys.every((key) => key !== undefined) ? new Set(keys) : "all",
      isOrdered: calls.some((call) => index.showsOrder(call)),
    };
  };
  const places = (name: string): Span[] => index.callsOf(name).map(({ span }) => span);
  return {
    sent: needs("sent"),
    received: needs("received"),
    declarations: { protocol: places("protocol"), carries: places("carries") },
  };
}
