/** The numbered runs of a campaign. Each is a function of the settings, the calibration and its index. */
import type { Fact } from "../../net/coverage/coverage.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { resolveFaults } from "../../net/faults/resolve.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { Bounds } from "../../net/simulation/bounds.js";
import type { Schedule, SimulationChoices } from "../../net/simulation/choices.js";
import { RandomFaults, type PlannedFaults } from "../../net/simulation/random-faults.js";
import { RandomSchedule } from "../../net/simulation/random-schedule.js";
import type { RunEnding } from "../../net/simulation/run-judge.js";
import type { Pacer } from "../../net/time/pacer.js";
import { stepBound, type Calibration } from "./calibration.js";
import { DEFAULT_MAX_TIME_MS } from "./limits.js";
import type { Subject, Trial } from "./subject.js";

export interface RunSettings {
  readonly seed: number;
  /** Without a plan, each run mixes its own faults. */
  readonly faults?: FaultPlan;
  readonly liveness: boolean;
  readonly maxSteps?: number;
  readonly maxTimeMs?: number;
  /** The most that a sleep or a timeout is late by. */
  readonly timerLagMs?: number;
}

/** What a campaign needs to know of a run; small, since workers send it. */
export interface RunReport {
  readonly index: number;
  readonly ending: RunEnding | "failed";
  readonly steps: number;
  readonly delivered: number;
  readonly fingerprint: number;
  readonly hadChoice: boolean;
  readonly sometimes?: ReadonlyMap<string, boolean>;
  readonly warnings?: readonly string[];
  /** What no earlier run on the same thread had done. */
  readonly facts?: readonly Fact[];
}

/** `count` runs: `first`, and every `stride`th after it. */
export interface RunBatch {
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

export function seededSchedule(seed: number, index: number, operations: number): Schedule {
  return new RandomSchedule(new SeededRandom(seed, 2 * index), operations);
}

export function reportOf(index: number, trial: Trial): RunReport {
  const { steps, network, fingerprint, hadChoice } = trial.simulation;
  const { failure, sometimes, warnings } = trial;
  const ending = failure ? "failed" : (trial.ending as RunEnding);
  const { delivered } = network;
  const facts = trial.simulation.coverage.takeFresh();
  return { index, ending, steps, delivered, fingerprint, hadChoice, sometimes, warnings, facts };
}

export class Runs {
  readonly planned: PlannedFaults | undefined;

  constructor(
    readonly subject: Subject,
    readonly settings: RunSettings,
  ) {
    const plan = settings.faults;
    this.planned = plan && { plan, faults: resolveFaults(plan), onAct: ({ path }) => subject.coverage.add("plan entry", path) };
  }

  bounds(index: number, calibration: Calibration): Bounds {
    const { liveness, maxSteps, maxTimeMs = DEFAULT_MAX_TIME_MS } = this.settings;
    return { liveness, maxSteps: maxSteps ?? stepBound(calibration, index, liveness), maxTimeMs };
  }

  choices(index: number, calibration: Calibration): SimulationChoices {
    const { planned } = this;
    const { seed, timerLagMs } = this.settings;
    const { profile } = calibration;
    const random = new SeededRandom(seed, 2 * index + 1);
    return {
      schedule: seededSchedule(seed, index, profile.operations),
      faults: new RandomFaults(
        random,
        profile,
        planned,
        this.bounds(index, calibration),
        timerLagMs,
      ),
    };
  }

  run(index: number, calibration: Calibration, pacer: Pacer): Promise<Trial> {
    return this.subject.run(
      this.choices(index, calibration),
      this.bounds(index, calibration),
      pacer,
    );
  }

  /** Reports each run as it ends, and stops after the first that fails. */
  async runBatch(
    { first, stride, count }: RunBatch,
    calibration: Calibration,
    pacer: Pacer,
    report: (report: RunReport) => void,
  ): Promise<void> {
    for (let index = first; index < first + count * stride; index += stride) {
      const trial = await this.run(index, calibration, pacer);
      report(reportOf(index, trial));
      if (trial.failure) return;
    }
  }
}
