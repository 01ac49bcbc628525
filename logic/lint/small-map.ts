/** Up to this many keys are searched one by one. */
const MAX_SEARCHED = 8;

/** Most shapes have one or two parts, and to allocate a `Map` for each would be much of the analysis's time. */
export class SmallMap<V> {
  /** Keys and values in turn. */
  private readonly entries: (string | V)[];
  private positions: Map<string, number> | undefined = undefined;

  constructor(key: string, value: V) {
    this.entries = [key, value];
  }

  get size(): number {
    return this.entries.length >> 1;
  }

  get(key: string): V | undefined {
    const { entries, positions } = this;
    if (positions) return entries[positions.get(key) ?? entries.length] as V | undefined;
    for (let at = 0; at < entries.length; at += 2)
      if (entries[at] === key) return entries[at + 1] as V;
    return undefined;
  }

  /** The key must be new. */
  add(key: string, value: V): void {
    const { entries } = this;
    entries.push(key, value);
    if (this.size <= MAX_SEARCHED) return;
    const positions = (this.positions ??= new Map());
    for (let at = positions.size * 2; at < entries.length; at += 2)
      positions.set(entries[at], at + 1);
  }

  forEach(visit: (value: V, key: string) => void): void {
    const { entries } = this;
    for (let at = 0; at < entries.length; at += 2)
      visit(entries[at + 1] as V, entries[at] as string);
  }
}
