/**
 * Picks the moments at which faults strike. What a protocol does seldom, such as to win an election
 * or to commit an entry, is a branch of its code that seldom runs. So a run takes a few branches
 * as its *triggers*, the rare ones more likely, and strikes whenever a node has just taken one.
 * Repeating one kind of fault at one kind of moment is how deep bugs are mostly reached.
 */
import type { SeededRandom } from "../random/seeded-random.js";
import type { Host } from "./host.js";
import { pick, rarity, type ProgramProfile } from "./profile.js";

/** The mean number of branches that a trigger listens to. */
const BRANCHES_PER_TRIGGER = 2;

/** The number of times that a common branch is to fire in a run, if not at every hit. */
const FIRINGS = [1, 2, 4, 8];

export class Trigger {
  private readonly salt: number;
  private readonly firings: number;
  private readonly skipChance: number;
  /** Once it has fired, it fires at every hit. */
  private readonly isPersistent: boolean;
  private hasFired = false;
  /** By host, how many occasions must still go by. */
  private readonly armed = new Map<Host, number>();

  constructor(
    private readonly random: SeededRandom,
    private readonly profile: ProgramProfile,
    /** It fires at once, and at every hit after the first time. */
    isRelentless = false,
  ) {
    this.salt = random.below(2 ** 31) | 1;
    this.firings = pick(random, FIRINGS);
    this.skipChance = isRelentless ? 0 : pick(random, [0, 0, 0.5, 0.8]);
    this.isPersistent = isRelentless || random.chance(0.6);
  }

  /** Gives whether it wants to hear of this branch again. */
  hear(branch: number, host: Host): boolean {
    const { random, profile } = this;
    const hits = profile.branchHits[branch] || 1;
    const mixed = Math.imul(Math.imul(branch + 1, 0x9e3779b1) ^ this.salt, this.salt) >>> 0;
    if (mixed / 2 ** 32 >= (BRANCHES_PER_TRIGGER * rarity(hits)) / profile.totalRarity)
      return false;
    const isDue = (this.isPersistent && this.hasFired) || random.chance(this.firings / hits);
    if (this.armed.has(host) || !isDue) return true;
    this.hasFired = true;
    let skips = 0;
    while (random.chance(this.skipChance)) skips++;
    this.armed.set(host, skips);
    return true;
  }

  /** Asked at each occasion for a fault. */
  fires(host: Host): boolean {
    const skips = this.armed.size === 0 ? undefined : this.armed.get(host);
    if (skips === undefined) return false;
    if (skips === 0) this.armed.delete(host);
    else this.armed.set(host, skips - 1);
    return skips === 0;
  }
}
