/**
 * A few long faults, each with a shape and a moment, as a Jepsen nemesis makes them. A run has one
 * to three *habits*: a kind of fault, and a trigger that says when. Between those faults the network
 * is perfect, so the protocol gets far, and a failure has little in it that does not matter.
 */
import { DROPPED, type Fate } from "../faults/fate.js";
import type { SeededRandom } from "../random/seeded-random.js";
import type { Split } from "./choices.js";
import { affordable, longTimeMs, roundMs } from "./fault-mix.js";
import type { Host } from "./host.js";
import { Trigger } from "./moments.js";
import { logUniform, pick, type ProgramProfile } from "./profile.js";

const PARTITION_SHAPES = ["isolate", "minority", "others", "bridge", "mute"] as const;

type Strike = (typeof PARTITION_SHAPES)[number] | "delay" | "duplicate" | "lose";

/** Partitions come twice as often as the faults of single datagrams. */
const STRIKES: readonly Strike[] = [
  "isolate",
  "isolate",
  "isolate",
  "minority",
  "minority",
  "others",
  "bridge",
  "mute",
  "delay",
  "duplicate",
  "lose",
];

const MAX_HABITS = 3;
const BUDGETS = [1, 2, 3, 4, 5, 6, 8];

/** Of the runs: those in which a partition is followed by others soon after. */
const RESTLESS_SHARE = 0.4;

/** Of the runs: those in which the nodes that are waited for, mostly clients, are never cut off. */
const SERVERS_ONLY_SHARE = 0.6;

/** Those that isolate each node that takes one branch, as soon as it does and until the next does. */
const RELENTLESS_SHARE = 0.3;
const RELENTLESS_SCALE = 4;

interface Habit {
  readonly trigger: Trigger;
  readonly strike: Strike;
}

export class Nemesis {
  private readonly habits: Habit[];
  /** The nodes that this run's partitions divide. Any others reach everyone. */
  private readonly ips: readonly string[];
  private readonly isRestless: boolean;
  /** The run's idea of a long time. */
  private readonly scaleMs: number;
  private faultsLeft: number;
  /** When the partition moves on by itself, or the first one comes without a trigger. */
  private moveAtMs = Infinity;
  /** The node that the present partition was aimed at, and when that heals. */
  private victim: Host | undefined = undefined;
  private healMs = 0;
  private pendingFate: Fate | undefined = undefined;

  constructor(
    private readonly random: SeededRandom,
    private readonly profile: ProgramProfile,
    nowMs: number,
  ) {
    const strikes = profile.ips.length > 1 ? STRIKES : STRIKES.slice(-3);
    const isRelentless = profile.ips.length > 1 && random.chance(RELENTLESS_SHARE);
    this.habits = Array.from({ length: isRelentless ? 1 : 1 + random.below(MAX_HABITS) }, () => ({
      trigger: new Trigger(random, profile, isRelentless),
      strike: isRelentless ? "isolate" : pick(random, strikes),
    }));
    const servers = profile.ips.filter((ip) => !profile.awaitedIps.includes(ip));
    this.ips = servers.length > 1 && random.chance(SERVERS_ONLY_SHARE) ? servers : profile.ips;
    this.isRestless = !isRelentless && random.chance(RESTLESS_SHARE);
    this.scaleMs = longTimeMs(random, profile) * (isRelentless ? RELENTLESS_SCALE : 1);
    this.faultsLeft = isRelentless ? Math.max(...BUDGETS) : pick(random, BUDGETS);
    if (profile.ips.length > 1 && !isRelentless && random.chance(0.3)) {
      this.moveAtMs =
        nowMs + (random.chance(0.5) ? 0 : random.fraction() * pick(random, profile.durationsMs));
    }
  }

  hear(branch: number, host: Host): boolean {
    let wantsMore = false;
    if (this.faultsLeft === 0) return false;
    for (const { trigger } of this.habits) wantsMore = trigger.hear(branch, host) || wantsMore;
    return wantsMore;
  }

  /** Asked before each send. */
  split(host: Host, nowMs: number): Split | undefined {
    const { random, habits } = this;
    if (this.faultsLeft === 0) return undefined;
    let strike: Strike | undefined =
      nowMs >= this.moveAtMs ? pick(random, PARTITION_SHAPES) : undefined;
    for (let index = 0; index < habits.length; index++) {
      if (habits[index].trigger.fires(host) && (host !== this.victim || nowMs >= this.healMs))
        strike = habits[index].strike;
    }
    if (!strike) return undefined;
    this.faultsLeft--;
    const wantedMs = this.scaleMs * logUniform(random, 0.5, random.chance(0.9) ? 8 : 60);
    const forMs = affordable(random, this.profile, wantedMs);
    if (strike === "delay" || strike === "duplicate" || strike === "lose") {
      const late = { delayMs: roundMs(random.chance(0.3) ? forMs / 100 : forMs / 3) };
      this.pendingFate =
        strike === "lose"
          ? DROPPED.drop
          : { copies: strike === "delay" ? [late] : [{ delayMs: 0 }, late] };
      return undefined;
    }
    this.moveAtMs = this.isRestless ? nowMs + forMs * random.fraction() : Infinity;
    [this.victim, this.healMs] = [host, nowMs + forMs];
    const self = this.ips.includes(host.ip) ? host.ip : pick(random, this.ips);
    return { ...this.sides(strike, self), forMs };
  }

  /** The fate of the datagram that `split` was last asked about, if it has struck that. */
  takeFate(): Fate | undefined {
    const { pendingFate } = this;
    this.pendingFate = undefined;
    return pendingFate;
  }

  private sides(shape: (typeof PARTITION_SHAPES)[number], self: string): Omit<Split, "forMs"> {
    const { random } = this;
    const others = this.ips.filter((ip) => ip !== self);
    const share = pick(random, [0.25, 0.5]);
    const drawn = others.filter(() => random.chance(share));
    const some = drawn.length > 0 ? drawn : [pick(random, others)];
    const rest = others.filter((ip) => !some.includes(ip));
    if (shape === "isolate" || others.length === 1)
      return { from: [self], to: others, oneWay: shape === "mute" };
    if (shape === "mute")
      return random.chance(0.5)
        ? { from: [self], to: others, oneWay: true }
        : { from: others, to: [self], oneWay: true };
    if (shape === "bridge") return { from: [self], to: some, oneWay: false };
    return shape === "minority" && rest.length > 0
      ? { from: [self, ...some], to: rest, oneWay: false }
      : { from: some, to: [self, ...rest], oneWay: false };
  }
}
