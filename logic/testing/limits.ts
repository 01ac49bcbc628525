/** The bounds of runs and campaigns. Work is counted in steps, so no result depends on a clock. */

/**
 * A step of a large program takes longer than one of a tight loop: it misses caches, and handles
 * strings and closures. So the budgets that stand for a time are divided by the program's weight,
 * which grows with the square root of the number of places that can fail or block.
 */
export function weightOf(siteCount: number): number {
  return Math.min(MAX_WEIGHT, Math.floor(Math.sqrt(siteCount / SITES_PER_WEIGHT)) || 1);
}

const SITES_PER_WEIGHT = 12;
const MAX_WEIGHT = 12;

/** The default campaign: about ten seconds on one core. */
export const DEFAULT_CAMPAIGN_STEPS = 2_000_000_000;
export const DEFAULT_MAX_RUNS = 50_000;

/** What setting up a run is worth. */
export const STEPS_PER_RUN = 10_000;

/** A default campaign ends early if a stretch of this many runs shows so few new behaviours. */
export const NOVELTY_WINDOW_RUNS = 5000;
export const MIN_NOVEL_RUNS = 25;

/** Each run has two streams of random numbers, and there are 2³² of those. */
export const MAX_RUNS = 2 ** 31;

export const MAX_JOBS = 256;

/** Unless told otherwise; more would spend a default campaign on starting up. */
export const DEFAULT_MAX_JOBS = 8;

/** A week of virtual time. */
export const DEFAULT_MAX_TIME_MS = 168 * 3_600_000;

/** The bound of the first run, which must find out how long the program takes. */
export const MAX_RUN_STEPS = 1_000_000_000;

/** The least that any run is allowed, beyond a multiple of the longest that has ended. */
export const MIN_RUN_STEPS = 1_000_000;

/** It is this many times more for a program whose runs all seem to end. */
export const ENDING_ALLOWANCE = 8;

/** The same under `liveness`, where reaching the bound is a verdict. */
export const MIN_LIVENESS_STEPS = 150_000_000;

/** The runs that profile the program come first, one after another, and stop at either of these. */
export const CALIBRATION_RUNS = 16;
export const CALIBRATION_STEPS = 500_000_000;

/** For making a failure small, and for finding other runs that fail in the same way. */
export const SHRINK_STEPS = 3_000_000_000;
export const MAX_ALTERNATIVE_RUNS = 3000;
