/** Seeded faults: those of a plan, or a mix of the run's own. */
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { UNDISTURBED, type Fate } from "../faults/fate.js";
import { FaultModel } from "../faults/model.js";
import type { FaultPlan } from "../faults/plan.js";
import { resolveFaults, type Faults, type PlanEntry } from "../faults/resolve.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { MAX_TIMER_MS } from "../time/duration.js";
import type { Bounds } from "./bounds.js";
import type { FaultChoices, ScheduledFaults } from "./choices.js";
import { calmAfterMs, mixLinkFaults, mixPartitions } from "./fault-mix.js";
import type { Host, Task } from "./host.js";
import { LateTimers } from "./late-timers.js";
import { logUniform, type ProgramProfile } from "./profile.js";

/** How long a node stays down after a random crash. */
const MIN_DOWN_MS = 1;
const MAX_DOWN_MS = 1000;

/** Under `liveness`, faults stop by this share of a run's bounds at the latest. */
const STORMY_SHARE = 1 / 4;

/** A plan, resolved once for all runs. */
export interface PlannedFaults {
  readonly plan: FaultPlan;
  readonly faults: Faults;
  readonly onAct: (entry: PlanEntry) => void;
}

/** The last time at which the plan changes anything. */
function lastChangeMs({ rules, cuts, nodes }: Faults): number {
  return [...rules, ...cuts, ...nodes].reduce(
    (latest, { startMs, endMs }) => Math.max(latest, endMs < Infinity ? endMs : startMs),
    0,
  );
}

/** Ends the partitions and pauses that have no end. A node that never restarts stays down. */
function endedAt({ partitions, nodes }: ScheduledFaults, calmMs: number): ScheduledFaults {
  return {
    partitions: partitions?.map((partition) => ({ ...partition, heal: partition.heal ?? calmMs })),
    nodes: nodes?.map((event) =>
      event.pause === undefined ? event : { ...event, resume: event.resume ?? calmMs },
    ),
  };
}

export class RandomFaults implements FaultChoices {
  readonly scheduled: ScheduledFaults;
  private readonly calmMs: number = Infinity;
  private readonly calmSteps: number = Infinity;
  private readonly crashRate: number;
  private model: FaultModel | undefined = undefined;
  private lateTimers: LateTimers | undefined = undefined;

  /** Without `planned`, it draws a mix. */
  constructor(
    private readonly random: SeededRandom,
    private readonly profile: ProgramProfile,
    private readonly planned: PlannedFaults | undefined,
    { liveness, maxSteps, maxTimeMs }: Bounds,
    private readonly maxLagMs = 0,
  ) {
    this.crashRate = planned?.faults.crashRate ?? 0;
    this.scheduled = planned
      ? { partitions: planned.plan.partitions, nodes: planned.plan.nodes }
      : { partitions: mixPartitions(random, profile) };
    if (!liveness) return;
    const fromMs = planned ? lastChangeMs(planned.faults) : 0;
    const stormMs = Math.min(calmAfterMs(random, profile), maxTimeMs * STORMY_SHARE);
    this.calmMs = Math.min(MAX_TIMER_MS, Math.ceil(fromMs + stormMs));
    this.calmSteps = maxSteps * STORMY_SHARE;
    this.scheduled = endedAt(this.scheduled, this.calmMs);
  }

  fate({ src, dst, body }: Datagram, nowMs: number, steps: number): Fate {
    if (this.isCalm(nowMs, steps)) return UNDISTURBED;
    return (this.model ??= this.makeModel()).decide(src, dst, body.length, nowMs);
  }

  downMs({ ip }: Host, nowMs: number, steps: number): number | undefined {
    const { random, crashRate } = this;
    if (crashRate === 0 || ip === SYSTEM_IP || this.isCalm(nowMs, steps)) return undefined;
    if (!random.chance(crashRate)) return undefined;
    return Math.round(logUniform(random, MIN_DOWN_MS, MAX_DOWN_MS));
  }

  lagMs(_task: Task, nowMs: number, steps: number): number | undefined {
    if (this.maxLagMs === 0 || this.isCalm(nowMs, steps)) return undefined;
    return (this.lateTimers ??= new LateTimers(this.random, this.maxLagMs)).lagMs();
  }

  private isCalm(nowMs: number, steps: number): boolean {
    return nowMs >= this.calmMs || steps >= this.calmSteps;
  }

  /** Partitions are left out: they are scheduled before the run. */
  private makeModel(): FaultModel {
    const { planned, random, profile } = this;
    const faults = planned?.faults ?? resolveFaults({ links: mixLinkFaults(random, profile) });
    return new FaultModel({ ...faults, cuts: [] }, random, planned?.onAct);
  }
}
