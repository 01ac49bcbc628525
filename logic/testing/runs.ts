/** The runs of a campaign. Each is a function of the settings, the calibration and its recipe. */
import type { Fact } from "../../net/coverage/coverage.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { resolveFaults, type PlanEntry } from "../../net/faults/resolve.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { Bounds } from "../../net/simulation/bounds.js";
import type { Progress, Schedule, SimulationChoices } from "../../net/simulation/choices.js";
import type { FaultSettings, PlannedFaults } from "../../net/simulation/random-faults.js";
import { RandomFaults } from "../../net/simulation/random-faults.js";
import { RandomSchedule } from "../../net/simulation/random-schedule.js";
import type { RunEnding } from "../../net/simulation/run-judge.js";
import type { Pacer } from "../../net/time/pacer.js";
import { stepBound, type Calibration } from "./calibration.js";
import { DEFAULT_MAX_TIME_MS } from "./limits.js";
import type { Subject, Trial } from "./subject.js";

/** Under `liveness`, to run out of time is a failure, so a node with a long backlog must not be slowed that far. */
const MIN_RESTS_IN_LIVE_RUN = 5000;

export interface RunSettings {
  readonly seed: number;
  readonly faults?: FaultPlan;
  /** Whether each run mixes network faults of its own. By default, if there is no plan. */
  readonly mixes?: boolean;
  readonly without?: FaultSettings["without"];
  readonly crashes?: number;
  /** As bytes. */
  readonly crashNodes?: readonly string[];
  readonly liveness: boolean;
  readonly maxSteps?: number;
  readonly maxTimeMs?: number;
  /** The most that a sleep or a timeout is late by. */
  readonly timerLagMs?: number;
}

/**
 * Where a run's choices come from. Each index has random streams of its own. A variation follows
 * the streams of the earlier runs in `after`, each for so many steps, and then goes on with its own.
 */
export interface Recipe {
  readonly index: number;
  readonly after?: readonly (readonly [index: number, untilSteps: number])[];
}

/** What a repeat of a failing run is compared with. */
export interface Witness {
  readonly trail: readonly number[];
  readonly message: string;
  readonly isExhausted: boolean;
}

/** What a campaign needs to know of a run; small, since workers send it. */
export interface RunReport {
  readonly recipe: Recipe;
  readonly ending: RunEnding | "failed";
  readonly steps: number;
  readonly delivered: number;
  readonly fingerprint: number;
  readonly hadChoice: boolean;
  readonly sometimes?: ReadonlyMap<string, boolean>;
  readonly warnings?: readonly string[];
  /** What no earlier run on the same thread had done. */
  readonly facts?: readonly Fact[];
  /** Of a failing run that may not repeat. */
  readonly witness?: Witness;
}

export function seededSchedule(
  seed: number,
  index: number,
  operations: number,
  isNetworked = false,
): Schedule {
  return new RandomSchedule(new SeededRandom(seed, 2 * index), operations, isNetworked);
}

export class Runs {
  readonly planned: PlannedFaults | undefined;
  private readonly faultSettings: FaultSettings;

  constructor(
    readonly subject: Subject,
    readonly settings: RunSettings,
  ) {
    const { faults: plan, mixes = plan === undefined, timerLagMs = 0, crashNodes } = settings;
    const onAct = ({ path }: PlanEntry): void => void subject.coverage.add("plan entry", path);
    this.planned = plan && { plan, faults: resolveFaults(plan), onAct };
    this.faultSettings = {
      planned: this.planned,
      mixes,
      timerLagMs,
      crashNodes,
      without: settings.without,
    };
  }

  bounds({ index, after = [] }: Recipe, calibration: Calibration): Bounds {
    const { liveness, maxSteps, maxTimeMs = DEFAULT_MAX_TIME_MS, timerLagMs } = this.settings;
    const ownSteps = stepBound(calibration, index, liveness) + (after.at(-1)?.[1] ?? 0);
    const bounds = {
      liveness,
      maxSteps: maxSteps ?? ownSteps,
      maxTimeMs,
      skipsPolling: !timerLagMs,
    };
    return liveness ? { ...bounds, maxRestMs: maxTimeMs / MIN_RESTS_IN_LIVE_RUN } : bounds;
  }

  choices(recipe: Recipe, calibration: Calibration): SimulationChoices {
    const budget = { crashesLeft: this.settings.crashes ?? 0 };
    const [[first, untilSteps], ...later] = [...(recipe.after ?? []), [recipe.index, Infinity]];
    const draw = (index: number, fromMs?: number): SimulationChoices =>
      this.draw(index, recipe, calibration, budget, fromMs);
    return later.length === 0 ? draw(first) : this.relay(draw(first), untilSteps, later, draw);
  }

  /** Follows `begun`, which has at most so many crashes, for some steps, and then the recipe. */
  continued(
    begun: SimulationChoices,
    steps: number,
    recipe: Recipe,
    calibration: Calibration,
    crashes: number,
  ): SimulationChoices {
    const budget = { crashesLeft: Math.max(0, (this.settings.crashes ?? 0) - crashes) };
    const draw = (index: number, fromMs?: number): SimulationChoices =>
      this.draw(index, recipe, calibration, budget, fromMs);
    return this.relay(begun, steps, [[recipe.index, Infinity]], draw);
  }

  private draw(
    index: number,
    recipe: Recipe,
    calibration: Calibration,
    budget: { crashesLeft: number },
    fromMs?: number,
  ): SimulationChoices {
    const { seed } = this.settings;
    const { profile } = calibration;
    const random = new SeededRandom(seed, 2 * index + 1);
    return {
      schedule: seededSchedule(seed, index, profile.operations, profile.sends > 0),
      faults: new RandomFaults(
        random,
        profile,
        this.faultSettings,
        this.bounds(recipe, calibration),
        budget,
        fromMs,
      ),
    };
  }

  /** Choices that are handed on between two turns, when each part has had its steps. */
  private relay(
    first: SimulationChoices,
    firstSteps: number,
    later: (readonly number[])[],
    draw: (index: number, fromMs: number) => SimulationChoices,
  ): SimulationChoices {
    let untilSteps = firstSteps;
    const beforeTurn = ({ steps, nowMs }: Progress): void => {
      while (steps >= untilSteps) {
        const [index, nextSteps] = later.shift() as readonly number[];
        untilSteps = nextSteps;
        Object.assign(choices, draw(index, nowMs));
        this.subject.program.tables.branches?.unmute();
      }
    };
    const choices = { ...first, beforeTurn };
    return choices;
  }

  run(recipe: Recipe, calibration: Calibration, pacer: Pacer, isProfiled = false): Promise<Trial> {
    const [choices, bounds] = [this.choices(recipe, calibration), this.bounds(recipe, calibration)];
    return this.subject.run(choices, bounds, pacer, { isProfiled });
  }

  reportOf(recipe: Recipe, trial: Trial): RunReport {
    const { steps, network, fingerprint, hadChoice } = trial.simulation;
    const { failure, sometimes, warnings, trail, isExhausted } = trial;
    const witness = failure && trail && { trail, message: failure.message, isExhausted };
    const ending = failure ? "failed" : (trial.ending as RunEnding);
    const [{ delivered }, facts] = [network, this.subject.coverage.takeFresh()];
    return {
      recipe,
      ending,
      steps,
      delivered,
      fingerprint,
      hadChoice,
      sometimes,
      warnings,
      facts,
      witness,
    };
  }

  /** Reports each run as it ends, and stops after the first that fails. */
  async runBatch(
    batch: readonly Recipe[],
    calibration: Calibration,
    pacer: Pacer,
    report: (report: RunReport) => void,
  ): Promise<void> {
    for (const recipe of batch) {
      const trial = await this.run(recipe, calibration, pacer);
      report(this.reportOf(recipe, trial));
      if (trial.failure) return;
    }
  }
}
