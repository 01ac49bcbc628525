/** docs/contracts.md lists these. Past a limit on memory, a check stops and says so. */

/** Calls in one evaluation of a contract. */
export const CONTRACT_FUEL = 20_000_000;

/**
 * The same for a datagram from a stranger, unless the contract reads state. It is four times what
 * `Json.decode` needs for the largest, and caps the time and memory that one packet can take.
 */
export const STRANGER_FUEL = 2_000_000;

/** In one `sent` or `received` list. A contract usually reads all of it for every message. */
export const MAX_HISTORY_MESSAGES = 10_000;
export const MAX_HISTORY_BYTES = 16 * 2 ** 20;

/** Messages remembered so that their duplicates are recognised, with the tokens they brought in. */
export const MAX_REMEMBERED_MESSAGES = 100_000;
export const MAX_REMEMBERED_BYTES = 32 * 2 ** 20;

/** Addresses remembered as having been sent to before any declaration. */
export const MAX_UNDECLARED_ADDRESSES = 10_000;

/** Tokens that left for another process, kept only to say where they went. */
export const MAX_DEPARTED_TOKENS = 1000;

/** How many changes to the histories are undone to find when another process sent a message. */
export const MAX_REWOUND_CHANGES = 64;

export const MAX_SCHEMA_BYTES = 4 * 2 ** 20;

/** The work of checking one body against a schema: so many steps, and more for each byte. */
export const SCHEMA_STEPS = 5_000_000;
export const SCHEMA_STEPS_PER_BYTE = 100;
