/** The bounds of an exhaustive search. Reaching any of them gives "unknown", never "ok". */

export const DEFAULT_MEMORY_MIB = 2048;

/** Each table is one typed array, and stays within what Node can address under this. */
export const MAX_MEMORY_MIB = 8192;

/** A `rand` with more values than this is only sampled. */
export const MAX_RAND_BOUND = 2 ** 20;
export const RAND_SAMPLES = 8;

/**
 * The calls that a thread may make in one step without repeating a state. A search starts with the
 * first, so that a thread that counts for ever costs little, and starts again with the next if
 * that was all that kept it from a verdict.
 */
export const STEP_FUEL_LIMITS: readonly number[] = [2 ** 20, 2 ** 25, 2 ** 30];

export const MAX_FAULTS = 1000;

/** More crashes than this in one run are beyond any search. */
export const MAX_CRASHES = 100;

/** A `rand` with more values than this is likely to be a timeout or a nonce, and not a choice of action. */
export const MAX_NARROW_RAND = 8;

/** The clock has 32 bits, which is 49 days. */
export const END_OF_TIME_MS = 2 ** 32 - 2;

/** Nodes that answer each other at once, for ever, cannot hold up time for more turns than this. */
export const MAX_TURNS_PER_INSTANT = 256;
