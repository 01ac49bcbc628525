/**
 * A *Zeno run* takes endless steps within one instant, as when two nodes answer each other for ever,
 * so that no timer fires. To end it, a state must count the turns of its instant; but then runs that
 * differ by one turn never merge. So the search assumes that there is none, and this checks that.
 */
import { grown } from "../storage/tuple-table.js";

/** So many steps within an instant count as endless. */
const MAX_STEPS = 1024;

export class ZenoWatch {
  /** By state, the next one of its undisturbed run within that instant, or 0. */
  private successors = new Uint32Array(1024);
  /** By state, the steps that have led to it within its instant. */
  private steps = new Uint32Array(1024);

  get bytes(): number {
    return this.successors.byteLength + this.steps.byteLength;
  }

  /** Hears of an undisturbed step that a timer has to wait for, and says whether it is in a Zeno run. */
  isEndless(from: number, to: number, isNew: boolean): boolean {
    const needed = Math.max(from, to) + 1;
    if (needed > this.steps.length)
      [this.successors, this.steps] = [grown(this.successors, needed), grown(this.steps, needed)];
    const { successors, steps } = this;
    successors[from] = to;
    if (isNew) return (steps[to] = steps[from] + 1) >= MAX_STEPS;
    let state = to;
    while (state !== 0 && state !== from) state = successors[state];
    return state === from;
  }
}
