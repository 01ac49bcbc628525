/** The crashes of `--crashes`: a few in a run, at the moments that tell whether a node's disk is right. */
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { NodeRule } from "../faults/plan.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { MAX_TIMER_MS } from "../time/duration.js";
import type { Crash, CrashMoment } from "./choices.js";
import { affordable, longTimeMs, roundMs } from "./fault-mix.js";
import type { Host } from "./host.js";
import { Trigger } from "./moments.js";
import { logUniform, pick, type ProgramProfile } from "./profile.js";

/** Of the crashes: those that take other nodes with them. */
const JOINT_SHARE = 0.2;

/** Of the runs of a program that sends: those with a crash at a random time. */
const TIMED_SHARE = 0.1;
const MIN_DOWN_MS = 0.1;

export class RandomCrashes {
  private readonly trigger: Trigger | undefined;
  /** The chance of a crash at each kind of moment. */
  private readonly whileExposed: number;
  private readonly aroundSync: number;
  private readonly anywhere: number;
  private readonly isBrief: boolean;

  constructor(
    private readonly random: SeededRandom,
    private readonly profile: ProgramProfile,
    /** The nodes that may crash. */
    private readonly victims: readonly string[],
    /** Shared by all the parts of one run. */
    private readonly budget: { crashesLeft: number },
  ) {
    const sometimes = (low: number, high: number): number =>
      random.chance(0.5) ? logUniform(random, low, high) : 0;
    const rarest = 1 / Math.max(profile.sends, 4);
    this.trigger = random.chance(0.5) ? new Trigger(random, profile) : undefined;
    this.whileExposed = random.chance(0.75) ? logUniform(random, 0.05, 1) : 0;
    this.aroundSync = sometimes(rarest, 0.3);
    this.anywhere = sometimes(rarest / 2, Math.min(0.5, 4 * rarest));
    this.isBrief = random.chance(0.6);
  }

  /** A crash at a time of its own, which also strikes a node that neither sends nor receives. */
  timed(): NodeRule[] {
    const { random, profile, victims, budget } = this;
    const isDrawn = random.chance(profile.sends > 0 ? TIMED_SHARE : 1 - TIMED_SHARE);
    if (!isDrawn || victims.length === 0) return [];
    budget.crashesLeft--;
    const horizonMs = random.chance(0.5)
      ? pick(random, profile.durationsMs)
      : longTimeMs(random, profile);
    const crash = roundMs(horizonMs * random.fraction());
    const restart = Math.min(MAX_TIMER_MS, crash + this.downMs());
    return crash < restart ? [{ node: bytesToText(pick(random, victims)), crash, restart }] : [];
  }

  hear(branch: number, host: Host): boolean {
    return this.budget.crashesLeft > 0 && (this.trigger?.hear(branch, host) ?? false);
  }

  crash(host: Host, moment: CrashMoment): Crash | undefined {
    const { random, victims, budget } = this;
    if (budget.crashesLeft === 0) return undefined;
    const chance =
      this.anywhere +
      (moment === "exposed" ? this.whileExposed : moment === "sync" ? this.aroundSync : 0);
    const strikes = this.trigger?.fires(host) || (chance > 0 && random.chance(chance));
    if (!strikes || !victims.includes(host.ip)) return undefined;
    const downMs = this.downMs();
    const share = random.chance(JOINT_SHARE) ? pick(random, [0.5, 1]) : 0;
    const others = victims
      .filter((ip) => ip !== host.ip && random.chance(share))
      .slice(0, budget.crashesLeft - 1);
    budget.crashesLeft -= 1 + others.length;
    return others.length > 0 ? { downMs, others } : { downMs };
  }

  private downMs(): number {
    const { random } = this;
    const scaleMs = longTimeMs(random, this.profile);
    return affordable(
      random,
      this.profile,
      this.isBrief
        ? logUniform(random, MIN_DOWN_MS, MIN_DOWN_MS + scaleMs / 20)
        : scaleMs * logUniform(random, 0.1, 10),
    );
  }
}
