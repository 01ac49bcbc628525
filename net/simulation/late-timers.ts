/**
 * Seeded lateness of sleeps and receive timeouts. A real timer is never early and often late, so
 * two that are due close together fire in either order. Each run draws how often its timers are.
 */
import type { SeededRandom } from "../random/seeded-random.js";
import { logUniform } from "./profile.js";

/** The share of runs in which all timers are punctual. */
const PUNCTUAL_SHARE = 1 / 3;

const MIN_RATE = 0.02;
const MAX_RATE = 0.6;

/** Of the most that is allowed. */
const MIN_LAG_SHARE = 1 / 50;

export class LateTimers {
  private readonly rate: number;

  constructor(
    private readonly random: SeededRandom,
    private readonly maxLagMs: number,
  ) {
    this.rate = random.chance(PUNCTUAL_SHARE) ? 0 : logUniform(random, MIN_RATE, MAX_RATE);
  }

  lagMs(): number | undefined {
    const { random, maxLagMs } = this;
    if (!random.chance(this.rate)) return undefined;
    const share = random.chance(0.5) ? random.fraction() : logUniform(random, MIN_LAG_SHARE, 1);
    return Math.floor(share * maxLagMs * 1000) / 1000 || undefined;
  }
}
