/** About a million operations, which take some ten times this much memory once read. */
export const MAX_HISTORY_BYTES = 128 * 2 ** 20;

/** The problem is NP-complete: a search that needs longer than this usually needs far longer. */
export const DEFAULT_TIMEOUT_MS = 60_000;

export const DEFAULT_MEMORY_MIB = 512;

/** Keeps a search's state keys within what the JavaScript heap and one `Map` can hold. */
export const MAX_MEMORY_MIB = 2000;
