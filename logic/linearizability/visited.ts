const INITIAL_BUCKETS = 16;
const NO_ENTRY = 0;

/**
 * The configurations that a search has reached, in one flat array. A configuration is a row of
 * words: `exactWords` that identify it, then a bit set of the unreturned operations that it has
 * spent. Those are optional, so a row makes every row that has spent more of them redundant.
 */
export class VisitedSet {
  size = 0;
  /** Each entry is the offset of the next in its bucket, then its row. Offset 0 is left unused. */
  private entries: Int32Array;
  private buckets = new Int32Array(INITIAL_BUCKETS);
  private readonly stride: number;

  constructor(
    private readonly exactWords: number,
    private readonly rowWords: number,
  ) {
    this.stride = rowWords + 1;
    this.entries = new Int32Array(1 + INITIAL_BUCKETS * this.stride);
  }

  get bytes(): number {
    return this.entries.byteLength + this.buckets.byteLength;
  }

  /** False if the row is redundant. */
  add(row: Int32Array): boolean {
    if (this.size === this.buckets.length) this.grow();
    const { entries, exactWords, rowWords } = this;
    const bucket = this.bucketOf(row, 0);
    let superseded = NO_ENTRY;
    for (let entry = this.buckets[bucket]; entry !== NO_ENTRY; entry = entries[entry]) {
      let word = 0;
      while (word < exactWords && entries[entry + 1 + word] === row[word]) word++;
      if (word < exactWords) continue;
      let onlyInEntry = 0;
      let onlyInRow = 0;
      for (; word < rowWords; word++) {
        onlyInEntry |= entries[entry + 1 + word] & ~row[word];
        onlyInRow |= row[word] & ~entries[entry + 1 + word];
      }
      if (onlyInEntry === 0) return false;
      if (onlyInRow === 0) superseded = entry;
    }
    const entry = superseded === NO_ENTRY ? this.link(this.size++, bucket) : superseded;
    entries.set(row, entry + 1);
    return true;
  }

  private bucketOf(words: Int32Array, from: number): number {
    let hash = 0;
    for (let word = 0; word < this.exactWords; word++) {
      hash = Math.imul(hash ^ words[from + word], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash & (this.buckets.length - 1);
  }

  private link(index: number, bucket: number): number {
    const entry = 1 + index * this.stride;
    this.entries[entry] = this.buckets[bucket];
    this.buckets[bucket] = entry;
    return entry;
  }

  private grow(): void {
    const entries = new Int32Array(1 + 2 * this.size * this.stride);
    entries.set(this.entries);
    this.entries = entries;
    this.buckets = new Int32Array(2 * this.size);
    for (let index = 0; index < this.size; index++) {
      this.link(index, this.bucketOf(entries, 2 + index * this.stride));
    }
  }
}
