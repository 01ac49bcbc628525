/** What happens to one datagram, as JSON data that can be recorded, shrunk and replayed. */

export const DROP_REASONS = ["drop", "burst", "rate", "partition"] as const;
export type FaultDropReason = (typeof DROP_REASONS)[number];

/** One arrival of a datagram. */
export interface Copy {
  readonly delayMs: number;
  /** Part of the delay is there to let later datagrams overtake this one. */
  readonly reordered?: boolean;
  /** Only this many bytes arrive. */
  readonly truncateTo?: number;
  /** This bit arrives inverted; bit 0 is the lowest of the first byte. */
  readonly flipBit?: number;
}

export interface Fate {
  /** Set exactly when there are no copies. */
  readonly dropped?: FaultDropReason;
  /** Not sorted by delay. */
  readonly copies: readonly Copy[];
}

/** The model gives this very object for a datagram that it leaves alone, so `===` finds it. */
export const UNDISTURBED: Fate = { copies: [{ delayMs: 0 }] };

export const DROPPED: Readonly<Record<FaultDropReason, Fate>> = {
  drop: { dropped: "drop", copies: [] },
  burst: { dropped: "burst", copies: [] },
  rate: { dropped: "rate", copies: [] },
  partition: { dropped: "partition", copies: [] },
};

export function isDamaged(copy: Copy): boolean {
  return copy.truncateTo !== undefined || copy.flipBit !== undefined;
}

/** The bytes that arrive. `body` is never changed. */
export function applyDamage(body: Uint8Array, { truncateTo, flipBit }: Copy): Uint8Array {
  const kept = truncateTo === undefined ? body : body.subarray(0, truncateTo);
  if (flipBit === undefined) return kept;
  const damaged = new Uint8Array(kept);
  damaged[flipBit >> 3] ^= 1 << (flipBit & 7);
  return damaged;
}
