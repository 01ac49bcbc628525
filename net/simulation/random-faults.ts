/** Seeded faults: those of a plan, a mix of the run's own, or both. */
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { UNDISTURBED, type Fate } from "../faults/fate.js";
import { FaultModel } from "../faults/model.js";
import type { FaultPlan } from "../faults/plan.js";
import { CRASH_RATE_PATH, resolveFaults } from "../faults/resolve.js";
import type { FaultRule, Faults, PlanEntry } from "../faults/resolve.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { MAX_TIMER_MS } from "../time/duration.js";
import type { Bounds } from "./bounds.js";
import type {
  Crash,
  CrashMoment,
  FaultChoices,
  Progress,
  ScheduledFaults,
  Split,
} from "./choices.js";
import { faultyTimeMs, mixLinkFaults, mixPartitions } from "./fault-mix.js";
import type { Host, Task } from "./host.js";
import { LateTimers } from "./late-timers.js";
import { Nemesis } from "./nemesis.js";
import { logUniform, type ProgramProfile } from "./profile.js";
import { RandomCrashes } from "./random-crashes.js";

/** How long a node stays down after a crash by the plan's rate. */
const MIN_DOWN_MS = 1;
const MAX_DOWN_MS = 1000;

/** Under `liveness`, faults stop by this share of a run's bounds at the latest. */
const FAULTY_SHARE = 1 / 4;

/** Of the runs that mix their own faults: those with a nemesis, and of these, those with noisy links too. */
const NEMESIS_SHARE = 0.75;
const NOISY_SHARE = 0.1;
/** Or with many duplicates, which do not keep a protocol from getting far. */
const DUPLICATING_SHARE = 0.2;

/** A plan, resolved once for all runs. */
export interface PlannedFaults {
  readonly plan: FaultPlan;
  readonly faults: Faults;
  readonly onAct: (entry: PlanEntry) => void;
}

export interface FaultSettings {
  readonly planned: PlannedFaults | undefined;
  /** Whether the run draws network faults of its own. */
  readonly mixes: boolean;
  /** What the mix must leave out, for a network that has less than the Aneris model's faults. */
  readonly without?: "duplicates" | "duplicates and reordering";
  /** The most that a timer is late by. */
  readonly timerLagMs: number;
  /** As bytes. By default, all but the nodes given to `wait_for`. */
  readonly crashNodes: readonly string[] | undefined;
}

/** The last time at which the plan changes anything. */
function lastChangeMs({ rules, cuts, nodes }: Faults): number {
  return [...rules, ...cuts, ...nodes].reduce(
    (latest, { startMs, endMs }) => Math.max(latest, endMs < Infinity ? endMs : startMs),
    0,
  );
}

/** Ends the partitions and pauses that have no end. A node that never restarts stays down. */
function endedAt({ partitions, nodes }: ScheduledFaults, endMs: number): ScheduledFaults {
  return {
    partitions: partitions?.map((partition) => ({ ...partition, heal: partition.heal ?? endMs })),
    nodes: nodes?.map((event) =>
      event.pause === undefined ? event : { ...event, resume: event.resume ?? endMs },
    ),
  };
}

export class RandomFaults implements FaultChoices {
  readonly scheduled: ScheduledFaults;
  private readonly endMs: number = Infinity;
  private readonly endSteps: number = Infinity;
  private readonly hasNoise: boolean;
  private readonly duplicates: boolean;
  private readonly nemesis: Nemesis | undefined;
  private readonly crashes: RandomCrashes | undefined;
  private model: FaultModel | undefined = undefined;
  private lateTimers: LateTimers | undefined = undefined;

  /** `fromMs` is not 0 where these take over from other faults in the middle of a run. */
  constructor(
    private readonly random: SeededRandom,
    private readonly profile: ProgramProfile,
    private readonly settings: FaultSettings,
    { liveness, maxSteps, maxTimeMs }: Bounds,
    budget: { crashesLeft: number },
    fromMs?: number,
  ) {
    const { planned, mixes, crashNodes } = settings;
    const hasNemesis =
      mixes && profile.sends > 0 && (fromMs !== undefined || random.chance(NEMESIS_SHARE));
    this.nemesis = hasNemesis ? new Nemesis(random, profile, fromMs ?? 0) : undefined;
    this.hasNoise = mixes && (!hasNemesis || random.chance(NOISY_SHARE));
    this.duplicates = hasNemesis && random.chance(DUPLICATING_SHARE);
    const victims = crashNodes ?? profile.ips.filter((ip) => !profile.awaitedIps.includes(ip));
    this.crashes =
      budget.crashesLeft > 0 ? new RandomCrashes(random, profile, victims, budget) : undefined;
    const mixed = mixes && !hasNemesis ? mixPartitions(random, profile) : [];
    const timed =
      fromMs === undefined && profile.durationsMs.length > 0 ? this.crashes?.timed() : undefined;
    this.scheduled = {
      partitions: [...(planned?.plan.partitions ?? []), ...mixed],
      nodes: [...(planned?.plan.nodes ?? []), ...(timed ?? [])],
    };
    if (!liveness) return;
    const plannedMs = planned ? lastChangeMs(planned.faults) : 0;
    const faultyMs = Math.min(faultyTimeMs(random, profile), maxTimeMs * FAULTY_SHARE);
    this.endMs = Math.min(MAX_TIMER_MS, Math.ceil(plannedMs + faultyMs));
    this.endSteps = maxSteps * FAULTY_SHARE;
    this.scheduled = endedAt(this.scheduled, this.endMs);
  }

  hear(branch: number, host: Host): boolean {
    const wantsMore = this.nemesis?.hear(branch, host) ?? false;
    return (this.crashes?.hear(branch, host) ?? false) || wantsMore;
  }

  split(host: Host, now: Progress): Split | undefined {
    return this.haveEnded(now) ? undefined : this.nemesis?.split(host, now.nowMs);
  }

  fate({ src, dst, body }: Datagram, now: Progress): Fate {
    const struck = this.nemesis?.takeFate();
    if (this.haveEnded(now)) return UNDISTURBED;
    const fate =
      struck ?? (this.model ??= this.makeModel()).decide(src, dst, body.length, now.nowMs);
    const { without } = this.settings;
    if (!without || fate.dropped || fate === UNDISTURBED) return fate;
    return without === "duplicates" && fate.copies[0].delayMs > 0
      ? { copies: [fate.copies[0]] }
      : UNDISTURBED;
  }

  crash(host: Host, moment: CrashMoment, now: Progress): Crash | undefined {
    const { random } = this;
    const { planned } = this.settings;
    if (host.ip === SYSTEM_IP || this.haveEnded(now)) return undefined;
    if (!planned?.faults.crashRate || !random.chance(planned.faults.crashRate))
      return this.crashes?.crash(host, moment);
    planned.onAct({ path: CRASH_RATE_PATH, fields: {} });
    return { downMs: Math.round(logUniform(random, MIN_DOWN_MS, MAX_DOWN_MS)) };
  }

  /** Losing everything is what most often shows a missing sync. */
  diskOutcome(_host: Host, count: bigint): bigint {
    return this.random.chance(0.5) ? 0n : this.random.belowBig(count);
  }

  /** Bugs lie at the extremes, so most clocks are there. */
  clock(): NodeClock | undefined {
    const { random } = this;
    const { clockSkewMs = 0, clockDrift = 0 } = this.settings.planned?.faults ?? {};
    if (clockSkewMs === 0 && clockDrift === 0) return undefined;
    const share = (): number => (random.chance(0.9) ? random.below(2) : random.fraction());
    const aheadMs = Math.floor(share() * clockSkewMs);
    const rate = 1 + (Math.trunc((2 * share() - 1) * 1000) / 1000) * clockDrift;
    return aheadMs === 0 && rate === 1 ? undefined : { aheadMs, rate };
  }

  lagMs(_task: Task, now: Progress): number | undefined {
    const { timerLagMs } = this.settings;
    if (timerLagMs === 0 || this.haveEnded(now)) return undefined;
    return (this.lateTimers ??= new LateTimers(this.random, timerLagMs)).lagMs();
  }

  private haveEnded({ nowMs, steps }: Progress): boolean {
    return nowMs >= this.endMs || steps >= this.endSteps;
  }

  /** Partitions are left out: they are scheduled before the run. */
  private makeModel(): FaultModel {
    const { random, profile } = this;
    const { planned } = this.settings;
    const links = this.hasNoise ? mixLinkFaults(random, profile) : [];
    if (this.duplicates) links.push({ duplicate: logUniform(random, 0.1, 0.6) });
    const mixed = resolveFaults({ links });
    const rules = [...(planned?.faults.rules ?? []), ...mixed.rules];
    const onAct =
      planned &&
      ((entry: PlanEntry): void => {
        if (!mixed.rules.includes(entry as FaultRule)) planned.onAct(entry);
      });
    return new FaultModel({ ...mixed, rules }, random, onAct);
  }
}
