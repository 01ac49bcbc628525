/**
 * Finds the code that may release a lock which its own thread has not taken: a *handover*.
 *
 * Most releases follow an acquire of the same expression on every path, perhaps across calls of
 * known functions. Such a pair cannot free a lock that another thread holds, since its acquire would
 * wait. Every other release counts as a handover, so the analysis errs only towards "may release".
 */
import type { Expr, Lambda, SequenceItem, Variable } from "../core/core.js";
import { boundVariables, forEachChild } from "../core/walk.js";
import type { Span } from "../diagnostics/source.js";
import type { SuspensionPoint } from "../ir/ir.js";
import type { CompiledProgram } from "../runtime/compiled-program.js";
import { fieldOf, type Value } from "../values/value.js";

/**
 * An expression that gives a lock, as text in which equal expressions are equal. It begins with
 * `LIBRARY` or `USER`: the library's locks never reach the user's code, nor the reverse.
 */
export type LockName = string;

const [LIBRARY, USER] = ["L", "U"];
const UNKNOWN = "?";

/** Recursion can make ever longer and ever more names. Past these, a name is unknown. */
const MAX_NAME_LENGTH = 200;
const MAX_ROUNDS = 12;

/** What running some code does to locks. */
interface Summary {
  /** Taken here on every path, and still held. */
  held: Set<LockName>;
  /** Released here on some path, without having been taken here. */
  spent: Set<LockName>;
  /** Those that the caller must hold, if their release is to be no handover. */
  needed: Set<LockName>;
  /** Handovers, whatever the caller holds. */
  handed: Set<LockName>;
}

function emptySummary(): Summary {
  return { held: new Set(), spent: new Set(), needed: new Set(), handed: new Set() };
}

function textOf(summary: Summary | undefined): string {
  return JSON.stringify(Object.values(summary ?? emptySummary()).map((names) => [...names].sort()));
}

function sideOf({ source }: Span): string {
  return source.bundled ? LIBRARY : USER;
}

/** Whether a release of this name can concern a lock that a thread waits for at `span`. */
export function isOnSideOf(name: LockName, span: Span): boolean {
  return name[0] === sideOf(span);
}

export class Handovers {
  /** All that the program has. */
  readonly all: readonly LockName[];
  private readonly variables = new Map<Variable, number>();
  private readonly definitions = new Map<Variable, Expr>();
  private readonly summaries = new Map<Lambda, Summary>();
  private readonly afterPoints = new Map<SuspensionPoint, readonly LockName[]>();
  /** The handovers of the functions that went into a global's value. */
  private readonly inGlobals = new Map<Variable, readonly LockName[]>();
  private now = emptySummary();
  private resumeAt: Pick<SuspensionPoint, "span" | "isPoll"> | undefined = undefined;
  private hasChanged = true;

  constructor(private readonly program: CompiledProgram) {
    const main = program.tables.functions[0].lambda;
    for (let round = 0; this.hasChanged && round < MAX_ROUNDS; round++) {
      this.hasChanged = false;
      this.summarise(main);
    }
    this.all = this.ofFunction(main);
  }

  /** What a call of the function may release, if its caller holds nothing. */
  ofFunction(lambda: Lambda): readonly LockName[] {
    return this.releasesOf(this.summaries.get(lambda) ?? emptySummary());
  }

  /** What a frame may still release, without taking it first. */
  after(point: SuspensionPoint): readonly LockName[] {
    let names = this.afterPoints.get(point);
    if (names) return names;
    // A frame inside inlined loops stands for a frame of each, and one of the function.
    let { loop, span, isPoll } = point;
    for (names = []; ; { span, outer: loop } = loop, isPoll = false) {
      [this.now, this.resumeAt] = [emptySummary(), { span, isPoll }];
      this.walk((loop ?? point.owner).lambda.body);
      this.resumeAt = undefined;
      names = [...names, ...this.releasesOf(this.now)];
      if (!loop) break;
    }
    this.afterPoints.set(point, names);
    return names;
  }

  /** The one value that a name can stand for, if it is a global or a field of one. */
  valueOf(name: LockName, globals: readonly Value[]): Value | undefined {
    const path = /^.v(\d+)((?:\.[\w']+)*)$/.exec(name);
    const index = this.program.tables.globals.findIndex(
      (each) => this.variables.get(each) === Number(path?.[1]),
    );
    const fields = path?.[2].split(".").slice(1) ?? [];
    return fields.reduce<Value | undefined>(
      (from, field) => from && fieldOf(from, field),
      globals[index],
    );
  }

  private releasesOf({ needed, handed }: Summary): LockName[] {
    return this.hasChanged ? [LIBRARY + UNKNOWN, USER + UNKNOWN] : [...needed, ...handed];
  }

  private summarise(lambda: Lambda): void {
    // The summaries are final by the time that a frame is asked about.
    if (this.resumeAt || this.all) return;
    const outer = this.now;
    this.now = emptySummary();
    this.walk(lambda.body);
    this.hasChanged ||= textOf(this.now) !== textOf(this.summaries.get(lambda));
    this.summaries.set(lambda, this.now);
    this.now = outer;
  }

  private nameOf(expr: Expr): string {
    const all = (exprs: readonly Expr[]): string => exprs.map((each) => this.nameOf(each)).join();
    switch (expr.kind) {
      case "variable": {
        const definition = this.definitions.get(expr.variable);
        const isAlias = definition?.kind === "variable" || definition?.kind === "field";
        return isAlias ? this.nameOf(definition) : this.variableName(expr.variable);
      }
      case "field":
        return `${this.nameOf(expr.record)}.${expr.name}`;
      case "literal":
        return typeof expr.value === "string" ? UNKNOWN : String(expr.value);
      case "primitive":
        return expr.name === "rand" ? UNKNOWN : `${expr.name}(${all(expr.operands)})`;
      case "apply":
        return `(${all([expr.callee, ...expr.operands])})`;
      default:
        return UNKNOWN;
    }
  }

  private variableName(variable: Variable): string {
    if (!this.variables.has(variable)) this.variables.set(variable, this.variables.size);
    return `v${this.variables.get(variable)}`;
  }

  private functionOf(expr: Expr): Lambda | undefined {
    const definition = expr.kind === "variable" ? this.definitions.get(expr.variable) : undefined;
    return definition?.kind === "lambda" ? definition : undefined;
  }

  private acquire(name: LockName): void {
    if (!this.now.spent.delete(name) && !name.includes(UNKNOWN)) this.now.held.add(name);
  }

  private require(name: LockName): void {
    const { held, spent, needed, handed } = this.now;
    if (!held.has(name)) (spent.has(name) ? handed : needed).add(name);
  }

  private spend(name: LockName): void {
    if (!this.now.held.delete(name)) this.now.spent.add(name);
  }

  /** A function that is passed on may be called by any thread, with any locks held. */
  private escape(lambda: Lambda): void {
    const { needed, handed } = this.summaries.get(lambda) ?? emptySummary();
    for (const name of [...needed, ...handed]) this.now.handed.add(name);
  }

  private call(lambda: Lambda, operands: readonly Expr[]): void {
    const summary = this.summaries.get(lambda) ?? emptySummary();
    const given = (variable: string): string => {
      const index = lambda.parameters.findIndex((each) => this.variableName(each) === variable);
      return index < 0 ? variable : this.nameOf(operands[index]);
    };
    const here = (names: Set<LockName>): LockName[] =>
      [...names].map((name) => {
        const substituted = name.replace(/(?<![.\w'])v\d+|(?<=^.)v\d+/g, given);
        return substituted.length > MAX_NAME_LENGTH ? name[0] + UNKNOWN : substituted;
      });
    for (const name of summary.handed) this.now.handed.add(name);
    for (const name of here(summary.needed)) this.require(name);
    for (const name of here(summary.spent)) this.spend(name);
    for (const name of here(summary.held)) this.acquire(name);
  }

  /** Forgets all that came before the point at which a frame resumes. */
  private pass({ span }: Expr, isPoll: boolean): void {
    if (this.resumeAt?.span !== span || this.resumeAt.isPoll !== isPoll) return;
    this.now = emptySummary();
    this.resumeAt = undefined;
  }

  private branches(walks: readonly (() => void)[]): void {
    const { held, spent } = this.now;
    const ends = walks.map((walk) => {
      Object.assign(this.now, { held: new Set(held), spent: new Set(spent) });
      walk();
      return { ...this.now };
    });
    const isAlwaysHeld = (name: LockName): boolean => ends.every((end) => end.held.has(name));
    this.now.held = new Set([...(ends.at(0)?.held ?? [])].filter(isAlwaysHeld));
    this.now.spent = new Set(ends.flatMap((end) => [...end.spent]));
  }

  /** The lock that is held if `test` has this value. */
  private triedIn(test: Expr, value: boolean): void {
    if (test.kind !== "primitive") return;
    if (test.name === "not") return this.triedIn(test.operands[0], !value);
    if (value && this.program.primitives.get(test.name)?.role === "try-acquire") {
      this.acquire(sideOf(test.span) + this.nameOf(test.operands[0]));
    }
  }

  private define(step: SequenceItem): void {
    if (step.kind === "rec") {
      for (const { variable, lambda } of step.functions) this.definitions.set(variable, lambda);
      for (const { lambda } of step.functions) this.summarise(lambda);
      return;
    }
    const { pattern, value } = step;
    const isName = pattern.kind === "bind" && pattern.inner.kind === "any";
    if (isName) this.definitions.set(pattern.variable, value);
    if (isName && value.kind === "lambda") return this.summarise(value);
    const globals = boundVariables(pattern).filter(({ global }) => global);
    if (globals.length === 0 || this.all) return this.walk(value);
    const { handed } = this.now;
    this.now.handed = new Set();
    this.walk(value);
    for (const variable of globals) this.inGlobals.set(variable, [...this.now.handed]);
    this.now.handed = new Set([...handed, ...this.now.handed]);
  }

  private walk(expr: Expr): void {
    switch (expr.kind) {
      case "lambda":
        this.summarise(expr);
        return this.escape(expr);
      case "variable": {
        for (const name of this.inGlobals.get(expr.variable) ?? []) this.now.handed.add(name);
        const known = this.functionOf(expr);
        return known && this.escape(known);
      }
      case "block":
        for (const step of expr.steps) this.define(step);
        return this.walk(expr.result);
      case "if":
        this.walk(expr.test);
        return this.branches(
          [true, false].map((value) => () => {
            this.triedIn(expr.test, value);
            this.walk(value ? expr.yes : expr.no);
          }),
        );
      case "match":
        this.walk(expr.subject);
        for (const { guard } of expr.arms) if (guard) this.walk(guard);
        return this.branches(
          expr.arms.map(
            ({ body }) =>
              () =>
                this.walk(body),
          ),
        );
      case "apply": {
        for (const operand of expr.operands.toReversed()) this.walk(operand);
        const known = this.functionOf(expr.callee);
        const isDirect = known && known.parameters.length <= expr.operands.length;
        this.pass(expr, true);
        if (isDirect) this.call(known, expr.operands);
        else this.walk(expr.callee);
        return this.pass(expr, false);
      }
      case "primitive": {
        for (const operand of expr.operands.toReversed()) this.walk(operand);
        const role = this.program.primitives.get(expr.name)?.role;
        if (role === "acquire" || role === "release" || role === "wait") {
          const name = sideOf(expr.span) + this.nameOf(expr.operands[0]);
          if (role === "acquire") this.acquire(name);
          else this.require(name);
          if (role === "release") this.spend(name);
        }
        return this.pass(expr, false);
      }
      default:
        forEachChild(expr, (child) => this.walk(child as Expr));
    }
  }
}
