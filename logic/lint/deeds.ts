/** What a function does on every path through it, of the things that a contract may not do. */
import type { Expr, Lambda, Variable } from "../../interpreter/core/core.js";
import { boundVariables } from "../../interpreter/core/walk.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { branchesOf, forEachCertain } from "./paths.js";

/** A use of something forbidden, or a write to what a variable holds, which may yet be the contract's own. */
export interface Deed {
  readonly span: Span;
  readonly what: string | Variable;
}

const FORBIDDEN = new Set([
  "sendto",
  "receivefrom",
  "print",
  "rand",
  "sleep",
  "acquire",
  "release",
  "fork",
  "start",
  "socketbind",
  "mint",
  "burn",
  "exit",
  "__disk_set",
  "__disk_remove",
]);

/** Primitives that write to their first operand, and that give a part of it. */
const WRITES = new Set(["<-", "CAS", "__array_set"]);
const SELECTORS = new Set(["!", "fst", "snd", "__array_get"]);

/** Functions of the library that print, and that call their first operand on each item of their last. */
const PRINTER = /^(e?printf|(print|prerr)_(string|endline|newline|int|char|float))$/;
const ITERATOR = /^(iteri?|mapi?|filter|filter_map|fold_left|for_all|exists)$/;

/** These write in a loop, so not on every path, but they are for nothing else. By which operand they write to. */
const ARRAY_WRITERS = new Map([
  ["fill", 0],
  ["blit", 2],
  ["sort", 1],
]);

/** Stands for an operand of which nothing is known. */
const unknownAt = (span: Span): Expr => ({ kind: "literal", value: null, span });

/** Keeps a long chain of helpers from multiplying its deeds. */
function distinct(deeds: readonly Deed[]): Deed[] {
  const seen = new Map<Span, Set<Deed["what"]>>();
  return deeds.filter(({ span, what }) => {
    const known = seen.get(span) ?? new Set();
    seen.set(span, known);
    return known.size < known.add(what).size;
  });
}

export class Deeds {
  private readonly ofBodies = new Map<Expr, readonly Deed[]>();

  /** `resolved` gives the definition of a variable, and any other expression as it is. */
  constructor(private readonly resolved: (expr: Expr) => Expr) {}

  /** When it is called with this many arguments. */
  ofCallback(callback: Expr, count: number): Deed[] {
    const { span } = callback;
    return this.ofCall(callback, Array<Expr>(count).fill(unknownAt(span)), span);
  }

  private of(expr: Expr): Deed[] {
    const deeds = this.ofBranches(expr);
    const { span } = expr;
    forEachCertain(expr, (part) => deeds.push(...this.of(part)));
    if (expr.kind === "apply") deeds.push(...this.ofCall(expr.callee, expr.operands, span));
    if (expr.kind === "primitive" && WRITES.has(expr.name))
      deeds.push(...this.write(expr.operands[0], span));
    if (expr.kind === "primitive" && FORBIDDEN.has(expr.name))
      deeds.push({ span, what: expr.name.replace(/^__disk_/, "Disk.") });
    if (expr.kind !== "block" || deeds.length === 0) return deeds;
    // A write to a local name is one to whatever that name was taken from.
    return expr.steps.reduceRight((later, step) => {
      if (step.kind === "rec") return later;
      const names = boundVariables(step.pattern);
      return later.flatMap((deed) =>
        names.includes(deed.what as Variable) ? this.write(step.value, deed.span) : deed,
      );
    }, deeds);
  }

  /** A test makes no difference if every branch is at fault. */
  private ofBranches(expr: Expr): Deed[] {
    const bound = expr.kind === "match" ? expr.arms.map(({ pattern }) => pattern) : [];
    const branches = branchesOf(expr).map((branch, at) =>
      this.of(branch).filter(
        ({ what }) => !bound[at] || !boundVariables(bound[at]).includes(what as Variable),
      ),
    );
    const isFault = ({ what }: Deed): boolean => typeof what === "string" || what.global;
    const isAlwaysFaulty = branches.every((deeds) => deeds.some(isFault));
    return branches
      .flat()
      .filter(
        (deed) =>
          (isAlwaysFaulty && isFault(deed)) ||
          branches.every((deeds) => deeds.some(({ what }) => what === deed.what)),
      );
  }

  private ofCall(callee: Expr, operands: readonly Expr[], span: Span): Deed[] {
    const isLibrary = callee.kind === "variable" && callee.variable.span.source.bundled;
    if (isLibrary && PRINTER.test(callee.variable.name))
      return [{ span, what: callee.variable.name }];
    const definition = this.resolved(callee);
    if (definition.kind !== "lambda") return [];
    const parameters = [...definition.parameters];
    let { body } = definition;
    for (; body.kind === "lambda"; body = body.body) parameters.push(...body.parameters);
    if (operands.length < parameters.length) return [];
    const known = isLibrary ? this.ofLoop(definition, operands, span) : undefined;
    if (known) return known;
    if (!this.ofBodies.has(body)) {
      // A recursive call adds nothing.
      this.ofBodies.set(body, []);
      this.ofBodies.set(body, distinct(this.of(body)));
    }
    return this.ofBodies.get(body)!.flatMap((deed) => {
      const at = parameters.indexOf(deed.what as Variable);
      if (at >= 0) return this.write(operands[at], span);
      return deed.span.source.bundled ? { ...deed, span } : deed;
    });
  }

  /** What is known of the library's loops, whose own code shows nothing for certain. */
  private ofLoop(
    { name = "", span: { source } }: Lambda,
    operands: readonly Expr[],
    span: Span,
  ): Deed[] | undefined {
    const target = source.name.endsWith("/array.anr") ? ARRAY_WRITERS.get(name) : undefined;
    if (target !== undefined) return this.write(operands[target], span);
    if (!ITERATOR.test(name)) return undefined;
    const last = this.resolved(operands[operands.length - 1]);
    const items =
      last.kind === "primitive" && last.name === "__array_of_list" ? last.operands[0] : last;
    if (items.kind !== "list" || items.items.length === 0) return [];
    return this.ofCallback(operands[0], /^(iteri|mapi|fold_left)$/.test(name) ? 2 : 1);
  }

  private write(target: Expr, span: Span): Deed[] {
    if (target.kind === "variable") return [{ span, what: target.variable }];
    if (target.kind === "field") return this.write(target.record, span);
    return target.kind === "primitive" && SELECTORS.has(target.name)
      ? this.write(target.operands[0], span)
      : [];
  }
}
