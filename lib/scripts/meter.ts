/** Counts the work of a script, whose every function and loop calls it. */
import type { Branches } from "../../interpreter/ir/branches.js";

/** Few enough that a loop cannot fill the heap between two looks. */
const TICKS_BETWEEN_LOOKS = 4000;

export class Meter {
  ticks = 0;
  /** When `onLook` is next called. At 0, every function and loop calls it. */
  lookAtTicks = TICKS_BETWEEN_LOOKS;
  private readonly muted: readonly number[];

  constructor(
    private readonly branches: Branches,
    private readonly onLook: () => void,
  ) {
    this.muted = branches.muted;
  }

  tick(): void {
    if (++this.ticks < this.lookAtTicks) return;
    this.lookAtTicks = this.ticks + TICKS_BETWEEN_LOOKS;
    this.onLook();
  }

  hit(branch: number): void {
    this.tick();
    if (this.muted[branch] === 0) this.branches.hit(branch);
  }
}
