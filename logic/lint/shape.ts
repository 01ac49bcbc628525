/**
 * A *shape* stands for all the values that can be at some places of a program. Wherever a value can
 * flow from one place to another, their shapes are merged, as in Steensgaard's analysis. That takes
 * nearly linear time, and errs only by taking too many values to be possible. So what a shape lacks
 * can certainly not be there.
 */
import type { Expr } from "../../interpreter/core/core.js";
import { SmallMap } from "./small-map.js";

export const KINDS = [
  "int",
  "bool",
  "string",
  "unit",
  "pair",
  "inl",
  "inr",
  "function",
  "reference",
  "array",
  "socket",
  "lock",
  "record",
  "constructor",
] as const;
export type ValueKind = (typeof KINDS)[number];

const BITS = new Map(KINDS.map((kind, at) => [kind, 1 << at]));

export const bitOf = (kind: ValueKind): number => BITS.get(kind) as number;
export const kindsIn = (bits: number): ValueKind[] => KINDS.filter((kind) => bits & bitOf(kind));

/** The kind, if there is exactly one. */
export function onlyKindIn(bits: number): ValueKind | undefined {
  return bits !== 0 && (bits & (bits - 1)) === 0 ? KINDS[31 - Math.clz32(bits)] : undefined;
}

/** Why a shape may hold more than the program is seen to make. Each holds for all its parts too. */
export const Origin = {
  /** Anything at all. */
  unknown: 1,
  /** Any plain data, as in a datagram. */
  outside: 2,
  /** Whatever the callers of a generic function give it. */
  caller: 4,
} as const;

/** What has happened to a constructor or a field. A field is only ever made `withPart`. */
export const Seen = { bare: 1, withPart: 2, used: 4 } as const;
export const MADE = Seen.bare | Seen.withPart;

/** A larger generic shape is not worth copying at each use. */
const MAX_COPIED = 600;

export class Shape {
  made = 0;
  /** The kinds that some operation on it is stuck without. */
  needed = 0;
  /** It is matched, compared, shown or thrown away, none of which would call a function. */
  isData = false;
  /** The partial calls and the mentions of references whose values come here. */
  suspects: Set<Expr> | undefined = undefined;
  /** By `first`, `second`, `inl`, `inr`, `argument`, `result`, `content`, a field's `.name` or a constructor's name. */
  parts: SmallMap<Shape> | undefined = undefined;
  /** By the same keys, for fields and constructors. */
  names: Map<string, number> | undefined = undefined;
  private parent: Shape | undefined = undefined;
  /** Only while it is being instantiated. */
  private copy: Shape | undefined = undefined;

  /** `level` is the depth of the `let`s that it is local to, as in Hindley and Milner's inference. */
  constructor(
    public level: number,
    public sources = 0,
  ) {}

  get root(): Shape {
    let root: Shape = this.parent ?? this;
    while (root.parent) root = root.parent;
    if (this.parent) this.parent = root;
    return root;
  }

  make(kind: ValueKind): this {
    this.root.made |= bitOf(kind);
    return this;
  }

  from(source: number): this {
    if ((source & ~this.root.sources) === 0) return this;
    for (const pending: Shape[] = [this]; pending.length > 0;) {
      const shape = pending.pop()!.root;
      if ((source & ~shape.sources) === 0) continue;
      shape.sources |= source;
      shape.parts?.forEach((part) => pending.push(part));
    }
    return this;
  }

  asData(): this {
    this.root.isData = true;
    return this;
  }

  part(key: string): Shape {
    const { root } = this;
    return root.parts?.get(key) ?? root.addPart(key, new Shape(root.level, root.sources));
  }

  /** Merges `shape` with the part, which need not be made first. */
  mergePart(key: string, shape: Shape): this {
    const { root } = this;
    const known = root.parts?.get(key);
    if (known) known.merge(shape);
    else root.addPart(key, shape).from(root.sources).lower(root.level);
    return this;
  }

  private addPart(key: string, part: Shape): Shape {
    if (this.parts) this.parts.add(key, part);
    else this.parts = new SmallMap(key, part);
    return part;
  }

  see(key: string, seen: number): void {
    const names = (this.root.names ??= new Map());
    names.set(key, (names.get(key) ?? 0) | seen);
  }

  merge(other: Shape): this {
    for (const pending = [this, other]; pending.length > 0;) {
      const a = pending.pop()!.root;
      const b = pending.pop()!.root;
      if (a === b) continue;
      if ((a.parts?.size ?? 0) < (b.parts?.size ?? 0)) b.absorb(a, pending);
      else a.absorb(b, pending);
    }
    return this;
  }

  /** Both are roots. The pairs of parts that must be merged in turn are added to `pending`. */
  private absorb(gone: Shape, pending: Shape[]): void {
    this.from(gone.sources).lower(gone.level);
    gone.from(this.sources).lower(this.level);
    gone.parent = this;
    this.made |= gone.made;
    this.needed |= gone.needed;
    this.isData ||= gone.isData;
    this.suspects = union(this.suspects, gone.suspects);
    if (!this.names) this.names = gone.names;
    else gone.names?.forEach((seen, key) => this.see(key, seen));
    gone.parts?.forEach((part, key) => {
      const known = this.parts!.get(key);
      if (known) pending.push(known, part);
      else this.addPart(key, part);
    });
    gone.parts = gone.names = gone.suspects = undefined;
  }

  lower(level: number): void {
    if (this.root.level <= level) return;
    for (const pending: Shape[] = [this]; pending.length > 0;) {
      const shape = pending.pop()!.root;
      if (shape.level <= level) continue;
      shape.level = level;
      shape.parts?.forEach((part) => pending.push(part));
    }
  }

  /** The parts deeper than `level` through which whoever has it can put a value in. */
  inputs(level: number): Shape[] {
    const inputs: Shape[] = [];
    const reached = new Set([this.root]);
    for (const shape of reached) {
      if (shape.level <= level) continue;
      shape.parts?.forEach(({ root: part }, key) => {
        if (key !== "argument" && key !== "content") reached.add(part);
        else if (part.level > level) inputs.push(part);
      });
    }
    return inputs;
  }

  /**
   * A copy at `level` of all of it that is deeper than `genericAbove`; nothing if that is too large.
   * The copies that hold suspects are added to `holders`.
   */
  instantiate(genericAbove: number, level: number, holders: Shape[]): Shape | undefined {
    if (this.root.level <= genericAbove) return this.root;
    const originals: Shape[] = [];
    const copyOf = ({ root }: Shape): Shape => {
      if (root.level <= genericAbove) return root;
      if (!root.copy) originals.push(root);
      return (root.copy ??= new Shape(level, root.sources & ~Origin.caller));
    };
    const whole = copyOf(this);
    for (let at = 0; at < originals.length && originals.length <= MAX_COPIED; at++) {
      const { made, needed, isData, suspects, names, parts } = originals[at];
      const copy = originals[at].copy as Shape;
      copy.made = made;
      copy.needed = needed;
      copy.isData = isData;
      copy.names = names && new Map(names);
      parts?.forEach((part, key) => copy.addPart(key, copyOf(part)));
      // What is already called or read has nothing more to learn from its uses.
      if (suspects && !(needed & (bitOf("function") | bitOf("reference")))) {
        copy.suspects = new Set(suspects);
        holders.push(copy);
      }
    }
    for (let at = 0; at < originals.length; at++) originals[at].copy = undefined;
    if (originals.length <= MAX_COPIED) return whole;
    this.from(Origin.unknown);
    return undefined;
  }
}

/** Adds the smaller to the larger, which keeps a long run of merges nearly linear. */
function union<T>(a: Set<T> | undefined, b: Set<T> | undefined): Set<T> | undefined {
  if (!a || !b) return a ?? b;
  const [small, large] = a.size < b.size ? [a, b] : [b, a];
  for (const each of small) large.add(each);
  return large;
}
