const NEWCOMERS = 64;

/**
 * A cache of fixed size, by small number: an item stays until another one takes its place. One that
 * is wanted for the first time stays only briefly, since most are never wanted again, and would
 * cost the garbage collector dearly if they grew old here.
 */
export class Recent<Item> {
  /** The newcomers, and then the others. It grows with the keys, as most searches are small. */
  private keys = new Int32Array(NEWCOMERS);
  private readonly items = new Array<Item | undefined>(NEWCOMERS).fill(undefined);

  /** `size` is a power of two. */
  constructor(private readonly size: number) {}

  get(key: number): Item | undefined {
    const { keys, items } = this;
    const newcomer = key & (NEWCOMERS - 1);
    if (keys[newcomer] === key) return items[newcomer];
    const home = NEWCOMERS + (key & (this.size - 1));
    return home < keys.length && keys[home] === key ? items[home] : undefined;
  }

  set(key: number, item: Item): Item {
    const home = NEWCOMERS + (key & (this.size - 1));
    if (home >= this.keys.length) this.grow(Math.min(2 * home, NEWCOMERS + this.size));
    const { keys, items } = this;
    const place = keys[home] === key ? home : key & (NEWCOMERS - 1);
    items[home] = undefined;
    keys[home] = keys[place] = key;
    return (items[place] = item);
  }

  private grow(length: number): void {
    const keys = new Int32Array(length);
    keys.set(this.keys);
    this.keys = keys;
    while (this.items.length < length) this.items.push(undefined);
  }
}

/** A cache from pairs of numbers, the second of which is not 0, to numbers. */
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

/** A cache from four 32-bit words, the first of which is not 0, to another. */
export class RecentQuads {
  private readonly rows: Int32Array;

  constructor(private readonly size: number) {
    this.rows = new Int32Array(5 * size);
  }

  get(a: number, b: number, c: number, d: number): number | undefined {
    const { rows } = this;
    const at = this.rowOf(a, b, c, d);
    const isThere = rows[at] === a && rows[at + 1] === b && rows[at + 2] === c;
    return isThere && rows[at + 3] === d ? rows[at + 4] >>> 0 : undefined;
  }

  set(a: number, b: number, c: number, d: number, item: number): number {
    const { rows } = this;
    const at = this.rowOf(a, b, c, d);
    rows[at] = a;
    rows[at + 1] = b;
    rows[at + 2] = c;
    rows[at + 3] = d;
    return (rows[at + 4] = item);
  }

  private rowOf(a: number, b: number, c: number, d: number): number {
    const left = Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca77);
    const right = Math.imul(c, 0xc2b2ae3d) ^ Math.imul(d, 0x27d4eb2f);
    return 5 * (((left + right) >>> 14) & (this.size - 1));
  }
}
