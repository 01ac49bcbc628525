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
