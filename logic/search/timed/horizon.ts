/**
 * A bounded search finishes all runs with k faults before it tries one more, which it never would
 * if one of those is endless. Once a run seems so, only the steps before a *horizon* are searched,
 * with all numbers of faults, and then again with the horizon twice as far.
 */

/** The undisturbed run seems endless after this many steps. */
const LONGEST_UNDISTURBED = 2000;

/** One with faults does after so many times the steps of the undisturbed run, and so many more. */
const LONGEST_DISTURBED = { factor: 4, steps: 500 };

const FIRST_STEPS = 25;

export class Horizon {
  /** No state before this time has been left out. */
  cutAtMs = Infinity;
  private steps = Infinity;
  private undisturbedSteps = 0;

  get hasCut(): boolean {
    return this.cutAtMs < Infinity;
  }

  /** Whether a state at this depth is left out. */
  cuts(depth: number, timeMs: number): boolean {
    if (depth <= this.steps) return false;
    this.cutAtMs = Math.min(this.cutAtMs, timeMs);
    return true;
  }

  /** Sets the first horizon, if a run with so many faults that has got so far seems endless. */
  isSetBy(depth: number, faults: number): boolean {
    if (this.steps < Infinity) return false;
    if (faults === 0) this.undisturbedSteps = Math.max(this.undisturbedSteps, depth);
    const { factor, steps } = LONGEST_DISTURBED;
    if (depth <= (faults === 0 ? LONGEST_UNDISTURBED : factor * this.undisturbedSteps + steps))
      return false;
    this.steps = FIRST_STEPS + (faults === 0 ? 0 : this.undisturbedSteps);
    return true;
  }

  extend(): void {
    this.steps *= 2;
  }
}
