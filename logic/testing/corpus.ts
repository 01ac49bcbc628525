/**
 * Feedback: the runs that reached a new branch, a new shape of the labelled state or a `sometimes`
 * are kept, and later runs vary them from that point. So a campaign builds on its luck.
 *
 * A run sees only what was found at least `lag` runs before it. That leaves room for many threads to
 * work at once, while each run's recipe stays the same however many there are.
 */
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { Recipe } from "./runs.js";

/** Of the runs, once there is something to vary. */
const VARIED_SHARE = 0.5;

/** A variation of a variation has the faults of both, and a long chain would have too many. */
const MAX_ANCESTORS = 3;

const MAX_ENTRIES = 100_000;

interface Entry {
  /** Its run's place among those of this shard. */
  readonly ordinal: number;
  readonly after: NonNullable<Recipe["after"]>;
}

/** The recipe of a run that is like this one up to so many steps. */
export function variationOf(
  { index, after = [] }: Recipe,
  steps: number,
): NonNullable<Recipe["after"]> {
  const shared = after.findIndex(([, untilSteps]) => untilSteps >= steps);
  return shared < 0
    ? [...after, [index, steps]]
    : [...after.slice(0, shared), [after[shared][0], steps]];
}

export class Corpus {
  private readonly entries: Entry[] = [];
  private visible = 0;

  constructor(
    private readonly seed: number,
    readonly lag: number,
    private readonly usualSteps: number,
  ) {}

  /** `steps` is where the run last did something new. */
  add(ordinal: number, recipe: Recipe, steps: number): void {
    const after = variationOf(recipe, steps);
    if (after.length <= MAX_ANCESTORS && this.entries.length < MAX_ENTRIES)
      this.entries.push({ ordinal, after });
  }

  /** Must be asked in the order of the runs, and only once those `lag` before have been added. */
  recipeOf(ordinal: number, index: number): Recipe {
    const { entries } = this;
    while (entries[this.visible]?.ordinal < ordinal - this.lag) this.visible++;
    if (this.visible === 0) return { index };
    // A stream that no run has: each has two, from 0 up.
    const random = new SeededRandom(this.seed + index + 1, 2 ** 32 - 1);
    if (!random.chance(VARIED_SHARE)) return { index };
    // What was found late was hard to find, and is the likelier to lie near something more.
    const entry = entries[Math.floor(Math.sqrt(random.fraction()) * this.visible)];
    // A variation must first repeat its way there, so a long way is taken that much less often.
    const isTaken = random.fraction() * (entry.after.at(-1)?.[1] ?? 0) <= 2 * this.usualSteps;
    return isTaken ? { index, after: entry.after } : { index };
  }
}
