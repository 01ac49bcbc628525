/**
 * What has happened at least once, over all the runs of a campaign or the states of a search. A
 * verdict is only as good as this: a contract that never saw its subject has checked nothing.
 */

/** Each kind of fact has names of its own: addresses, labels, the paths of a plan's entries. */
export type FactKind =
  | "branch"
  | "shape"
  | "sometimes"
  | "fault"
  | "plan entry"
  | "bound"
  | "unbound"
  | "node"
  | "label"
  | "ambiguous label"
  | "peeked"
  | "found"
  | "disk peeked"
  | "protocol"
  | "carries"
  | "history"
  | "judged"
  | "spec"
  | "completed";

/** `steps` is how far its run had got, where that is known. */
export type Fact = readonly [kind: FactKind, name: string, steps: number];

/** A program can make up addresses and labels without end. */
const MAX_NAMES = 100_000;

export class Coverage {
  private readonly names = new Map<FactKind, Set<string>>();
  private fresh: Fact[] = [];

  /** Gives whether it is new. */
  add(kind: FactKind, name: string, steps = 0): boolean {
    const known = this.of(kind);
    if (known.has(name) || known.size === MAX_NAMES) return false;
    known.add(name);
    this.fresh.push([kind, name, steps]);
    return true;
  }

  of(kind: FactKind): Set<string> {
    let known = this.names.get(kind);
    if (!known) this.names.set(kind, (known = new Set()));
    return known;
  }

  /** The names of one kind that never came up in another, sorted. None if those overflowed. */
  without(kind: FactKind, other: FactKind): string[] {
    const others = this.of(other);
    return others.size === MAX_NAMES
      ? []
      : [...this.of(kind)].filter((name) => !others.has(name)).sort();
  }

  /** The facts added since the last call, for a worker thread to send on. */
  takeFresh(): Fact[] | undefined {
    const { fresh } = this;
    if (fresh.length === 0) return undefined;
    this.fresh = [];
    return fresh;
  }
}
