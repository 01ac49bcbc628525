/**
 * The states that wait to be gone on from. Going by the earliest instant lets a search say up to
 * what time it has covered all runs, but puts off a failure that follows a long delay. So every so
 * often the oldest state goes first, as in a breadth-first search.
 */
import { grown } from "../storage/tuple-table.js";

const LAST = 0;
const TAKEN = 1;

export class Agenda {
  size = 0;
  /** The instants at which states may wait, the latest first. */
  private readonly instantsMs: number[] = [];
  private readonly queues = new Map<number, { first: number; last: number }>();
  /** By state, twice the one behind it in its queue, and 1 more once it has been taken. */
  private links = new Uint32Array(1024);
  private takes = 0;

  /** States must be added in the order of their numbers, from `oldest` on. */
  constructor(
    private oldest: number,
    private readonly oldestEvery: number,
  ) {}

  get bytes(): number {
    return this.links.byteLength;
  }

  /** No state waits at an earlier instant. */
  get earliestMs(): number | undefined {
    return this.size > 0 ? this.instantsMs.at(-1) : undefined;
  }

  add(state: number, timeMs: number): void {
    const { instantsMs, queues } = this;
    if (state >= this.links.length) this.links = grown(this.links, state + 1);
    this.size++;
    const queue = queues.get(timeMs);
    if (queue) {
      this.links[queue.last] += 2 * state;
      queue.last = state;
    } else {
      queues.set(timeMs, { first: state, last: state });
      instantsMs.splice(instantsMs.findLastIndex((each) => each > timeMs) + 1, 0, timeMs);
    }
  }

  /** It must not be empty. */
  take(): number {
    const { links } = this;
    const isByAge = ++this.takes % this.oldestEvery === 0;
    let state: number;
    do state = isByAge ? this.oldest++ : this.shift();
    while (links[state] & TAKEN);
    links[state] += TAKEN;
    this.size--;
    return state;
  }

  private shift(): number {
    const timeMs = this.instantsMs.at(-1)!;
    const queue = this.queues.get(timeMs)!;
    const state = queue.first;
    if ((queue.first = this.links[state] >>> 1) !== LAST) return state;
    this.queues.delete(timeMs);
    this.instantsMs.pop();
    return state;
  }
}
