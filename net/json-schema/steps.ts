export class OutOfSteps extends Error {}

/** The work that one check may still do. It is counted, not timed, so a verdict repeats. */
export class StepBudget {
  left = Infinity;

  spend(steps: number): void {
    if ((this.left -= steps) < 0) throw new OutOfSteps();
  }
}
