/** What `add` gives back, to cancel with. */
export interface TimerEntry<T> {
  readonly atMs: number;
  readonly item: T;
}

interface Slot<T> extends TimerEntry<T> {
  readonly order: number;
  index: number;
}

function isBefore<T>(a: Slot<T>, b: Slot<T>): boolean {
  return a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);
}

/** A binary heap of items by due time, first in first out among equal times. It has no clock. */
export class TimerHeap<T> {
  private readonly slots: Slot<T>[] = [];
  private added = 0;

  get size(): number {
    return this.slots.length;
  }

  /** `Infinity` when the heap is empty. */
  get nextAtMs(): number {
    return this.slots.length === 0 ? Infinity : this.slots[0].atMs;
  }

  add(atMs: number, item: T): TimerEntry<T> {
    const slot: Slot<T> = { atMs, item, order: this.added++, index: this.slots.length };
    this.slots.push(slot);
    this.raise(slot, slot.index);
    return slot;
  }

  /** Does nothing if the entry has been taken or removed already. */
  remove(entry: TimerEntry<T>): void {
    const { slots } = this;
    const { index } = entry as Slot<T>;
    if (index >= slots.length || slots[index] !== entry) return;
    const last = slots.pop() as Slot<T>;
    if (last !== entry) this.raise(last, this.sinkHole(index));
  }

  /** Takes the earliest item, if it is due at or before `nowMs`. */
  takeDue(nowMs: number): T | undefined {
    if (this.slots.length === 0) return undefined;
    const first = this.slots[0];
    if (first.atMs > nowMs) return undefined;
    this.remove(first);
    return first.item;
  }

  /** Moves a hole down to a leaf, at one comparison a level: what fills it mostly belongs there. */
  private sinkHole(start: number): number {
    const { slots } = this;
    let hole = start;
    for (let child = 2 * hole + 1; child < slots.length; child = 2 * hole + 1) {
      if (child + 1 < slots.length && isBefore(slots[child + 1], slots[child])) child++;
      this.place(slots[child], hole);
      hole = child;
    }
    return hole;
  }

  private raise(slot: Slot<T>, start: number): void {
    let hole = start;
    while (hole > 0) {
      const parent = (hole - 1) >> 1;
      if (!isBefore(slot, this.slots[parent])) break;
      this.place(this.slots[parent], hole);
      hole = parent;
    }
    this.place(slot, hole);
  }

  private place(slot: Slot<T>, index: number): void {
    this.slots[index] = slot;
    slot.index = index;
  }
}
