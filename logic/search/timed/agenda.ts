/** The states that wait to be gone on from: the earliest instant first, and in each the first to come. */
import { grown } from "../storage/tuple-table.js";

export class Agenda {
  size = 0;
  /** The instants at which states wait, the latest first. */
  private readonly instantsMs: number[] = [];
  private readonly queues = new Map<number, { first: number; last: number }>();
  /** By state, the one behind it in its queue, or 0. */
  private behind = new Uint32Array(1024);

  get bytes(): number {
    return this.behind.byteLength;
  }

  /** The instant of the next state. */
  get earliestMs(): number | undefined {
    return this.instantsMs.at(-1);
  }

  add(state: number, timeMs: number): void {
    const { instantsMs, queues } = this;
    if (state >= this.behind.length) this.behind = grown(this.behind, state + 1);
    this.behind[state] = 0;
    this.size++;
    const queue = queues.get(timeMs);
    if (queue) return void (queue.last = this.behind[queue.last] = state);
    queues.set(timeMs, { first: state, last: state });
    instantsMs.splice(instantsMs.findLastIndex((each) => each > timeMs) + 1, 0, timeMs);
  }

  /** It must not be empty. */
  take(): number {
    const timeMs = this.earliestMs!;
    const queue = this.queues.get(timeMs)!;
    const state = queue.first;
    this.size--;
    if ((queue.first = this.behind[state]) !== 0) return state;
    this.queues.delete(timeMs);
    this.instantsMs.pop();
    return state;
  }
}
