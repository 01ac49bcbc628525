import { TimerHeap } from "../time/timer-heap.js";
import { MAX_TIMER_MS } from "../time/duration.js";

export const MAX_DELAYED_DATAGRAMS = 100_000;
export const MAX_DELAYED_BYTES = 64 * 2 ** 20;

/** Holds datagrams until their time on the `performance.now()` clock, with one timer for all. */
export class DelayQueue<Item extends { readonly body: Uint8Array }> {
  private readonly heap = new TimerHeap<Item>();
  private bytes = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private timerAtMs = Infinity;
  private readonly onEmpty: (() => void)[] = [];

  constructor(private readonly release: (item: Item) => void) {}

  get size(): number {
    return this.heap.size;
  }

  /** False, with the item not taken, if the queue is full. Equal times keep their order. */
  add(atMs: number, item: Item): boolean {
    const bytes = this.bytes + item.body.length;
    if (this.heap.size >= MAX_DELAYED_DATAGRAMS || bytes > MAX_DELAYED_BYTES) return false;
    this.bytes = bytes;
    this.heap.add(atMs, item);
    if (atMs < this.timerAtMs) this.arm();
    return true;
  }

  /** Releases what is due without waiting for the timer, which may be late. */
  releaseDue(nowMs: number): void {
    this.takeDue(nowMs, this.release);
  }

  /** Empties the queue into `discard`, and stops the timer. */
  clear(discard: (item: Item) => void): void {
    this.takeDue(Infinity, discard);
  }

  emptied(): Promise<void> {
    return this.size === 0 ? Promise.resolve() : new Promise((done) => this.onEmpty.push(done));
  }

  private takeDue(nowMs: number, take: (item: Item) => void): void {
    for (let item; (item = this.heap.takeDue(nowMs));) {
      this.bytes -= item.body.length;
      take(item);
    }
    if (this.size > 0) return;
    this.arm();
    for (const done of this.onEmpty.splice(0)) done();
  }

  private arm(): void {
    clearTimeout(this.timer);
    this.timerAtMs = this.heap.nextAtMs;
    if (this.size === 0) return;
    const waitMs = Math.ceil(this.timerAtMs - performance.now());
    this.timer = setTimeout(this.wake, Math.min(Math.max(waitMs, 1), MAX_TIMER_MS));
  }

  private readonly wake = (): void => {
    this.releaseDue(performance.now());
    this.arm();
  };
}
