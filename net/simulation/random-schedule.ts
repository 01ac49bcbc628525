/**
 * Seeded thread schedules. No one way of switching finds every race, so each run draws its own:
 *
 * - a switch rate, from a few in the whole run to every other operation;
 * - whether threads begin in a random order of priority. With a few long stalls as its change
 *   points, that is PCT (Burckhardt et al.), which finds bugs that need a thread held far back;
 * - whether some places in the source are weak spots, at which threads are often stalled, or
 *   even barriers, at which every thread waits until the others have got as far as they can.
 *
 * Every stall is short and ends by itself, so all schedules are fair.
 */
import { intFromBig } from "../../interpreter/primitives/arithmetic.js";
import type { Int } from "../../interpreter/values/value.js";
import type { SeededRandom } from "../random/seeded-random.js";
import type { Schedule } from "./choices.js";
import type { Task } from "./host.js";
import { logUniform } from "./profile.js";

const MIN_STALL_MS = 0.001;

/** Between two waits, a thread loses about this much at most: too little to outlast a timeout. */
const MAX_STALL_MS = 0.5;

/** Assumed of a program that has not been run yet. */
const TYPICAL_OPERATIONS = 50;

/** `coin_flip` races a fork against its parent, and must come up both ways in every run. */
const SWITCH_AFTER_FORK = 0.4;

const WEAK_SPOT_SHARE = 1 / 8;

/** Of the runs of a program that sends: those that leave the faults to do the work. */
const QUIET_SHARE = 0.5;

export class RandomSchedule implements Schedule {
  private readonly hasBarriers: boolean;
  private readonly isQuiet: boolean;
  private readonly rate: number;
  /** The share of switches that are stalls. */
  private readonly stallShare: number;
  private readonly hasPriorities: boolean;
  /** Picks the weak spots; 0 if there are none. */
  private readonly salt: number;
  private untilSwitch: number;

  /** `operations` is how many shared operations a run is expected to have. */
  constructor(
    private readonly random: SeededRandom,
    operations: number,
    isNetworked = false,
  ) {
    const rarest = 1 / Math.max(operations || TYPICAL_OPERATIONS, 4);
    const isSparse = random.chance(0.5);
    this.rate = isSparse
      ? rarest * (0.5 + 2.5 * random.fraction())
      : logUniform(random, rarest, 0.5);
    this.stallShare = isSparse ? 1 : random.fraction();
    this.hasPriorities = random.chance(0.5);
    this.salt = random.chance(0.25) ? random.below(2 ** 31) | 1 : 0;
    this.untilSwitch = this.gap();
    this.hasBarriers = this.salt !== 0 && random.chance(0.5);
    this.isQuiet = isNetworked && random.chance(QUIET_SHARE);
  }

  stallMs(task: Task, site: number): number | undefined {
    const { random } = this;
    if (this.hasBarriers || this.isQuiet) {
      if (task.hasForked && random.chance(SWITCH_AFTER_FORK)) return 0;
      const isHeld = this.hasBarriers && this.isWeak(site);
      if (isHeld && task.stalledMs < MAX_STALL_MS) return MAX_STALL_MS;
      const isLate = this.hasBarriers && this.hasPriorities && task.operations === 0;
      return isLate && random.chance(0.25) ? MAX_STALL_MS / 4 : undefined;
    }
    if (this.untilSwitch-- === 0) {
      this.untilSwitch = this.gap();
      return random.chance(this.stallShare) ? this.stall(task) : 0;
    }
    if (task.operations === 0 && this.hasPriorities) return this.stall(task);
    if (task.hasForked && random.chance(SWITCH_AFTER_FORK)) return this.stall(task);
    return this.salt !== 0 && this.isWeak(site) && random.chance(0.5)
      ? this.stall(task)
      : undefined;
  }

  draw(_task: Task, bound: Int): Int {
    const { random } = this;
    return typeof bound === "number" ? random.below(bound) : intFromBig(random.belowBig(bound));
  }

  /** Operations until the next switch, drawn once so that those in between cost nothing. */
  private gap(): number {
    return Math.floor(Math.log(1 - this.random.fraction()) / Math.log(1 - this.rate));
  }

  private isWeak(site: number): boolean {
    const mixed = Math.imul(Math.imul(site + 1, 0x9e3779b1) ^ this.salt, this.salt);
    return (mixed >>> 0) / 2 ** 32 < WEAK_SPOT_SHARE;
  }

  private stall({ stalledMs }: Task): number {
    const leftMs = MAX_STALL_MS - stalledMs;
    if (leftMs <= MIN_STALL_MS) return MIN_STALL_MS;
    return Math.round(logUniform(this.random, MIN_STALL_MS, leftMs) * 1000) / 1000;
  }
}
