/** A map that remembers which keys have been set or deleted. At first, all its keys have. */
export class WatchedMap<Key, Item> extends Map<Key, Item> {
  private readonly changed = new Set<Key>();

  constructor(entries: ReadonlyMap<Key, Item> = new Map()) {
    super();
    for (const [key, item] of entries) this.set(key, item);
  }

  override set(key: Key, item: Item): this {
    this.changed.add(key);
    return super.set(key, item);
  }

  override delete(key: Key): boolean {
    this.changed.add(key);
    return super.delete(key);
  }

  override clear(): void {
    for (const key of this.keys()) this.delete(key);
  }

  /** The keys that have changed since the last call or, with `all`, every key. */
  takeChanged(all = false): Key[] {
    const keys = [...(all ? this.keys() : this.changed)];
    this.changed.clear();
    return keys;
  }
}
