import type { Pattern, Variable } from "../core/core.js";
import { boundVariables, type CoreNode } from "../core/walk.js";
import { compound, Fragment } from "../ir/ir.js";
import { Tag, UNIT } from "../values/value.js";
import { stringLiteral, type Builder } from "./builder.js";
import { fieldIfAny } from "./records.js";

/** A pattern as JavaScript: a test, and where each variable is once it has passed. */
export interface Matcher {
  /** Its `uses` cover the bindings too. */
  readonly test: Fragment;
  readonly bindings: Map<Variable, string>;
}

interface Draft {
  readonly conditions: string[];
  readonly bindings: Map<Variable, string>;
}

export function isUnit(term: CoreNode): boolean {
  return term.kind === "literal" && term.value === null;
}

/** For a payload of each number of parts: the field that must be filled, then how to read each. */
const VARIANT_ACCESS = [
  ["first", "payload"],
  ["second", "left", "right"],
  ["third", "first", "second", "third"],
  ["part1of4", "part1of4", "part2of4", "second", "third"],
  ["part1of5", "part1of5", "part2of5", "part3of5", "second", "third"],
];

const PLAIN_VARIANT_PARTS = 3;

/** Splits a payload as variants store it. `halves` gives those of a pair, or else nothing. */
export function tupleParts<T>(
  { tables }: Builder,
  payload: T,
  halves: (term: T) => readonly T[],
): T[] {
  const limit = tables.optimisation === "full" ? VARIANT_ACCESS.length : PLAIN_VARIANT_PARTS;
  const parts = [payload];
  while (parts.length < limit) {
    const inner = halves(parts[0]);
    if (inner.length === 0) break;
    parts.splice(0, 1, ...inner);
  }
  return parts;
}

/** A name or a literal; or the halves of a pair that is never built, because it is only matched. */
export type MatchSubject = Fragment | readonly [MatchSubject, MatchSubject];

type Path = string | readonly [Path, Path];

function pathOf(subject: MatchSubject): Path {
  return subject instanceof Fragment ? subject.js : [pathOf(subject[0]), pathOf(subject[1])];
}

function valueAt(path: Path): string {
  return typeof path === "string" ? path : `new Pair(${valueAt(path[0])},${valueAt(path[1])})`;
}

export function subjectValue(subject: MatchSubject): Fragment {
  if (subject instanceof Fragment) return subject;
  return compound(valueAt(pathOf(subject)), subject.map(subjectValue));
}

class MatcherBuilder {
  uses = 0n;
  /** Which alternative matches is not known here, so its variables go through slots. */
  private readonly chosen = new Map<Variable, string>();

  constructor(private readonly builder: Builder) {}

  add(pattern: Pattern, at: Path, into: Draft): void {
    const { conditions, bindings } = into;
    if (typeof at !== "string" && pattern.kind === "pair") {
      this.add(pattern.first, at[0], into);
      return this.add(pattern.second, at[1], into);
    }
    const path = valueAt(at);
    const hasTag = (tag: number): string => `${path}.tag===${tag}`;
    switch (pattern.kind) {
      case "any":
        return;
      case "bind":
        bindings.set(pattern.variable, path);
        return this.add(pattern.inner, at, into);
      case "literal":
        conditions.push(`${path}===${this.builder.constant(pattern.value ?? UNIT).js}`);
        return;
      case "pair":
        conditions.push(hasTag(Tag.pair));
        this.add(pattern.first, `${path}.first`, into);
        return this.add(pattern.second, `${path}.second`, into);
      case "inl":
        if (isUnit(pattern.inner)) return void conditions.push(`${path}===NONE`);
        conditions.push(hasTag(Tag.inl));
        return this.add(pattern.inner, `${path}.value`, into);
      case "inr":
        if (pattern.inner.kind === "pair") {
          conditions.push(hasTag(Tag.cons));
          this.add(pattern.inner.first, `${path}.first`, into);
          return this.add(pattern.inner.second, `${path}.second`, into);
        }
        conditions.push(`(${hasTag(Tag.inr)}||${hasTag(Tag.cons)})`);
        return this.add(pattern.inner, `inrPayload(${path})`, into);
      case "construct":
        conditions.push(`${path}.name===${stringLiteral(pattern.name)}`);
        return this.addPayload(pattern.payload, path, into);
      case "record":
        for (const { name, value } of pattern.fields) {
          const field = fieldIfAny(this.builder, path, name, pattern.span);
          conditions.push(`${field}!==undefined`);
          this.add(value, field, into);
        }
        return;
      case "or":
        for (const variable of boundVariables(pattern)) {
          bindings.set(variable, this.slotFor(variable));
        }
        conditions.push(
          `(${pattern.alternatives.map((each) => this.alternative(each, at)).join("||")})`,
        );
    }
  }

  /** Reads a tuple from the variant's own fields, so as not to build it. */
  private addPayload(payload: Pattern | undefined, path: string, into: Draft): void {
    if (!payload) return void into.conditions.push(`${path}.first===undefined`);
    const parts = tupleParts(this.builder, payload, (part) =>
      part.kind === "pair" ? [part.first, part.second] : [],
    );
    const [lastFilled, ...fields] = VARIANT_ACCESS[parts.length - 1];
    into.conditions.push(`${path}.${lastFilled}!==undefined`);
    parts.forEach((part, index) => this.add(part, `${path}.${fields[index]}`, into));
  }

  private alternative(pattern: Pattern, path: Path): string {
    const inner = { conditions: [], bindings: new Map<Variable, string>() };
    this.add(pattern, path, inner);
    const stores = [...inner.bindings].map(([variable, js]) => `${this.slotFor(variable)}=${js}`);
    return [...inner.conditions, `(${[...stores, "true"].join(",")})`].join("&&");
  }

  private slotFor(variable: Variable): string {
    let js = this.chosen.get(variable);
    if (js === undefined) {
      const slot = this.builder.store(this.builder.constant(UNIT), variable);
      this.uses |= slot.uses;
      js = slot.js;
      this.chosen.set(variable, js);
    }
    return js;
  }
}

export function compilePattern(builder: Builder, pattern: Pattern, subject: MatchSubject): Matcher {
  const parts = { conditions: [], bindings: new Map<Variable, string>() };
  const matcher = new MatcherBuilder(builder);
  matcher.add(pattern, pathOf(subject), parts);
  const uses = subjectValue(subject).uses | matcher.uses;
  const test = new Fragment(parts.conditions.join("&&") || "true", uses);
  return { test, bindings: parts.bindings };
}
