/**
 * A *shape* stands for all the values that can be at some places of a program. Wherever a value can
 * flow from one place to another, their shapes are merged, as in Steensgaard's analysis. That takes
 * nearly linear time, and errs only by taking too many values to be possible. So what a shape lacks
 * can certainly not be there.
 */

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

export const bitOf = (kind: ValueKind): number => 1 << KINDS.indexOf(kind);
export const kindsIn = (bits: number): ValueKind[] => KINDS.filter((kind) => bits & bitOf(kind));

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
  sources = 0;
  /** By `first`, `second`, `inl`, `inr`, `argument`, `result`, `content`, a field's `.name` or a constructor's name. */
  parts: Map<string, Shape> | undefined = undefined;
  /** By the same keys, for fields and constructors. */
  names: Map<string, number> | undefined = undefined;
  private parent: Shape | undefined = undefined;

  /** `level` is the depth of the `let`s that it is local to, as in Hindley and Milner's inference. */
  constructor(public level: number) {}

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
    this.root.sources |= source;
    return this;
  }

  part(key: string): Shape {
    const { root } = this;
    let part = root.parts?.get(key);
    if (!part) (root.parts ??= new Map()).set(key, (part = new Shape(root.level)));
    return part;
  }

  see(key: string, seen: number): void {
    const names = (this.root.names ??= new Map());
    names.set(key, (names.get(key) ?? 0) | seen);
  }

  merge(other: Shape): this {
    for (const pending = [this, other]; pending.length > 0;) {
      let [kept, gone] = [pending.pop()!.root, pending.pop()!.root];
      if (kept === gone) continue;
      if ((kept.parts?.size ?? 0) < (gone.parts?.size ?? 0)) [kept, gone] = [gone, kept];
      const level = Math.min(kept.level, gone.level);
      kept.lower(level);
      gone.lower(level);
      gone.parent = kept;
      kept.made |= gone.made;
      kept.needed |= gone.needed;
      kept.sources |= gone.sources;
      gone.names?.forEach((seen, key) => kept.see(key, seen));
      gone.parts?.forEach((part, key) => {
        const known = kept.parts!.get(key);
        if (known) pending.push(known, part);
        else kept.parts!.set(key, part);
      });
      gone.parts = gone.names = undefined;
    }
    return this;
  }

  lower(level: number): void {
    if (this.root.level <= level) return;
    for (const pending: Shape[] = [this]; pending.length > 0;) {
      const shape = pending.pop()!.root;
      if (shape.level <= level) continue;
      shape.level = level;
      if (shape.parts) pending.push(...shape.parts.values());
    }
  }

  /** A copy at `level` of all of it that is deeper than `genericAbove`; nothing if that is too large. */
  instantiate(genericAbove: number, level: number): Shape | undefined {
    const copies = new Map<Shape, Shape>();
    const copyOf = ({ root }: Shape): Shape => {
      if (root.level <= genericAbove) return root;
      if (!copies.has(root)) copies.set(root, new Shape(level));
      return copies.get(root)!;
    };
    const whole = copyOf(this);
    for (const [{ made, needed, sources, names, parts }, copy] of copies) {
      if (copies.size > MAX_COPIED) return undefined;
      copy.made = made;
      copy.needed = needed;
      copy.sources = sources & ~Origin.caller;
      copy.names = names && new Map(names);
      if (parts) parts.forEach((part, key) => (copy.parts ??= new Map()).set(key, copyOf(part)));
    }
    return whole;
  }
}

/** Hands the sources of these shapes, and of all that they reach, down to their parts. */
export function spreadSources(shapes: Iterable<Shape>): void {
  const seen = new Set<Shape>();
  for (const pending = Array.from(shapes, ({ root }) => root); pending.length > 0;) {
    const shape = pending.pop()!;
    seen.add(shape);
    shape.parts?.forEach(({ root: part }) => {
      const gains = shape.sources & ~part.sources;
      part.sources |= gains;
      if (gains || !seen.has(part)) pending.push(part);
    });
  }
}
