/**
 * Gives each distinct tuple of 32-bit words a small number, exactly: nothing is ever taken for
 * equal because of its hash. Tuples lie end to end in one byte array, seven bits to a byte, so the
 * small numbers that most of them hold take a byte or two. The empty tuple is number 0.
 *
 * A tuple is built on a stack, so that building one can be interrupted to build its parts.
 */
const INITIAL_SIZE = 1024;
const MAX_LOAD = 0.75;
const GROWTH = 1.25;
const MAX_BYTES_PER_WORD = 5;
const HINTS = 2 ** 17;

export function grown<Items extends Uint8Array | Uint32Array>(items: Items, needed: number): Items {
  const larger = new (items.constructor as new (length: number) => Items)(
    Math.ceil(needed * GROWTH),
  );
  larger.set(items);
  return larger;
}

function hashOf(words: Uint32Array, from: number, to: number): number {
  let hash = to - from;
  for (let at = from; at < to; at++) {
    hash = Math.imul(hash ^ words[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash, 0x85ebca77);
  return hash ^ (hash >>> 13);
}

export class TupleTable {
  size = 0;
  /** The height of the stack. */
  top = 0;
  private stack = new Uint32Array(INITIAL_SIZE);
  private packed = new Uint8Array(INITIAL_SIZE);
  /** Where each tuple starts, and where the next one will. */
  private offsets = new Uint32Array(INITIAL_SIZE);
  /** Open addressing. A slot's low bits hold a tuple's number plus 1; the rest are of its hash. */
  private slots = new Int32Array(INITIAL_SIZE);
  private hints: Uint32Array | undefined = undefined;

  constructor() {
    this.seal(0);
  }

  get bytes(): number {
    const { stack, packed, offsets, slots } = this;
    return stack.byteLength + packed.byteLength + offsets.byteLength + slots.byteLength;
  }

  push(word: number): void {
    if (this.top === this.stack.length) this.stack = grown(this.stack, this.top);
    this.stack[this.top++] = word;
  }

  /**
   * Takes the words from height `from` off the stack, and gives the number of their tuple. One that
   * is new gets the next number, and is kept unless `keeps` is false.
   */
  seal(from: number, keeps = true): number {
    const { top, slots } = this;
    const hash = hashOf(this.stack, from, top);
    const start = this.offsets[this.size];
    const length = this.pack(from, start) - start;
    const { packed, offsets } = this;
    const mask = slots.length - 1;
    this.top = from;
    let slot = hash & mask;
    for (let entry = slots[slot]; entry !== 0; entry = slots[(slot = (slot + 1) & mask)]) {
      if (((entry ^ hash) & ~mask) !== 0) continue;
      const id = (entry & mask) - 1;
      const other = offsets[id];
      if (offsets[id + 1] - other !== length) continue;
      let same = 0;
      while (same < length && packed[other + same] === packed[start + same]) same++;
      if (same === length) return id;
    }
    if (!keeps) return this.size;
    const id = this.size++;
    slots[slot] = (hash & ~mask) | this.size;
    if (this.size === offsets.length) this.offsets = grown(offsets, this.size);
    this.offsets[this.size] = start + length;
    if (this.size > slots.length * MAX_LOAD) this.rehash();
    return id;
  }

  /**
   * As `seal`, for tuples that mostly differ by their greatest word, the number of some new value.
   * Looking that up is quicker than hashing, and stays in the part of memory that is in use.
   */
  sealByGreatest(from: number): number {
    const { stack, top } = this;
    const hints = (this.hints ??= new Uint32Array(HINTS));
    let greatest = 0;
    for (let at = from; at < top; at++) if (stack[at] > greatest) greatest = stack[at];
    const place = (greatest >>> 2) & (HINTS - 1);
    if (!this.isOnStack(hints[place], from)) return (hints[place] = this.seal(from));
    this.top = from;
    return hints[place];
  }

  add(words: readonly number[], keeps = true): number {
    const from = this.top;
    for (let at = 0; at < words.length; at++) this.push(words[at]);
    return this.seal(from, keeps);
  }

  read(id: number): number[] {
    const from = this.top;
    this.unpack(id);
    const words: number[] = [];
    for (let at = from; at < this.top; at++) words.push(this.stack[at]);
    this.top = from;
    return words;
  }

  /** Pushes the tuple's words. */
  private unpack(id: number): void {
    const { packed, offsets } = this;
    for (let at = offsets[id], end = offsets[id + 1]; at < end;) {
      let byte = packed[at++];
      let word = byte & 0x7f;
      for (let shift = 7; byte > 0x7f; shift += 7) word |= ((byte = packed[at++]) & 0x7f) << shift;
      this.push(word);
    }
  }

  private isOnStack(id: number, from: number): boolean {
    const { packed, stack, top } = this;
    const end = this.offsets[id + 1];
    let at = this.offsets[id];
    for (let index = from; index < top; index++) {
      let word = stack[index];
      for (; word > 0x7f; word >>>= 7) if (packed[at++] !== ((word | 0x80) & 0xff)) return false;
      if (packed[at++] !== word) return false;
    }
    return at === end;
  }

  /** Writes the top of the stack after the last tuple, where it stays if it is new. */
  private pack(from: number, start: number): number {
    const { stack, top } = this;
    const needed = start + (top - from) * MAX_BYTES_PER_WORD;
    if (needed > this.packed.length) this.packed = grown(this.packed, needed);
    const { packed } = this;
    let end = start;
    for (let at = from; at < top; at++) {
      let word = stack[at];
      for (; word > 0x7f; word >>>= 7) packed[end++] = word | 0x80;
      packed[end++] = word;
    }
    return end;
  }

  private rehash(): void {
    const slots = new Int32Array(this.slots.length * 2);
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      const from = this.top;
      this.unpack(id);
      const hash = hashOf(this.stack, from, this.top);
      this.top = from;
      let slot = hash & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = (hash & ~mask) | (id + 1);
    }
    this.slots = slots;
  }
}
