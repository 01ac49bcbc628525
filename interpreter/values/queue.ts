/** First in, first out, in constant time; `Array.shift` is linear on long arrays. */
export class Queue<T> {
  private items: (T | undefined)[] = [];
  private head = 0;
  length = 0;

  push(item: T): void {
    if (this.length === this.items.length) this.grow();
    this.items[(this.head + this.length++) & (this.items.length - 1)] = item;
  }

  peek(): T | undefined {
    return this.length === 0 ? undefined : this.items[this.head];
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const item = this.items[this.head];
    this.items[this.head] = undefined;
    this.head = (this.head + 1) & (this.items.length - 1);
    this.length--;
    return item;
  }

  toArray(): T[] {
    const { items, head, length } = this;
    const copy: T[] = [];
    for (let index = 0; index < length; index++) {
      copy.push(items[(head + index) & (items.length - 1)] as T);
    }
    return copy;
  }

  private grow(): void {
    const items: (T | undefined)[] = this.toArray();
    const capacity = Math.max(4, this.length * 2);
    while (items.length < capacity) items.push(undefined);
    this.items = items;
    this.head = 0;
  }
}

/** What can stand in a `WaitingLine`, and in only one at a time. */
export interface Waiter {
  ahead: Waiter | undefined;
  behind: Waiter | undefined;
}

/** A queue that any member can leave in constant time, as a thread does when it times out. */
export class WaitingLine {
  first: Waiter | undefined = undefined;
  private last: Waiter | undefined = undefined;

  join(waiter: Waiter): void {
    waiter.ahead = this.last;
    if (this.last) this.last.behind = waiter;
    else this.first = waiter;
    this.last = waiter;
  }

  leave(waiter: Waiter): void {
    const { ahead, behind } = waiter;
    if (ahead) ahead.behind = behind;
    else this.first = behind;
    if (behind) behind.ahead = ahead;
    else this.last = ahead;
    waiter.ahead = waiter.behind = undefined;
  }

  toArray(): Waiter[] {
    const waiters: Waiter[] = [];
    for (let waiter = this.first; waiter; waiter = waiter.behind) waiters.push(waiter);
    return waiters;
  }
}
