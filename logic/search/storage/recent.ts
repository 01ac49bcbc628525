/** A cache of fixed size, by small number: an item stays until another one takes its place. */
export class Recent<Item> {
  private readonly keys: Int32Array;
  private readonly items: (Item | undefined)[];

  /** `size` is a power of two. */
  constructor(private readonly size: number) {
    this.keys = new Int32Array(size);
    this.items = new Array<Item | undefined>(size).fill(undefined);
  }

  get(key: number): Item | undefined {
    const place = key & (this.size - 1);
    return this.keys[place] === key ? this.items[place] : undefined;
  }

  set(key: number, item: Item): Item {
    const place = key & (this.size - 1);
    this.keys[place] = key;
    return (this.items[place] = item);
  }
}

/** The same from pairs of numbers, the second of which is not 0, to numbers. */
export class RecentPairs {
  private readonly rows: Int32Array;

  constructor(private readonly size: number) {
    this.rows = new Int32Array(3 * size);
  }

  get(first: number, second: number): number | undefined {
    const { rows } = this;
    const at = this.rowOf(first, second);
    return rows[at] === first && rows[at + 1] === second ? rows[at + 2] : undefined;
  }

  set(first: number, second: number, item: number): number {
    const { rows } = this;
    const at = this.rowOf(first, second);
    rows[at] = first;
    rows[at + 1] = second;
    return (rows[at + 2] = item);
  }

  private rowOf(first: number, second: number): number {
    return 3 * ((first + (Math.imul(second, 0x9e3779b1) >>> 8)) & (this.size - 1));
  }
}
