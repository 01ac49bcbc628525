/** Makes a run of a campaign again, and writes down its choices. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { transcribe, type Departure, type Occurrence } from "../../net/simulation/script.js";
import type { Pacer } from "../../net/time/pacer.js";
import type { Recording } from "../trace/assemble.js";
import type { Calibration } from "./calibration.js";
import { ENDING_ALLOWANCE, MIN_RUN_STEPS } from "./limits.js";
import type { Recipe, Runs } from "./runs.js";
import type { Scenario } from "./scenario.js";
import type { Trial } from "./subject.js";

export interface RunOf {
  readonly runs: Runs;
  readonly recipe: Recipe;
  readonly calibration: Calibration;
}

/** It holds nothing of the run's heap, which may be most of the memory. */
export interface RecordedRun {
  readonly scenario: Scenario;
  readonly failure: Diagnostic | undefined;
  readonly recording: Recording | undefined;
  readonly steps: number;
  readonly fingerprint: number;
  readonly trail: readonly number[] | undefined;
  readonly isCut: boolean;
  readonly isExhausted: boolean;
}

/** A failure for want of memory, stack or threads. */
export interface Exhaustion {
  readonly failure: Diagnostic;
  readonly steps: number;
  readonly fingerprint: number;
}

export function exhaustionOf({ isExhausted, failure, simulation }: Trial): Exhaustion | undefined {
  const { steps, fingerprint } = simulation;
  return isExhausted && failure ? { failure, steps, fingerprint } : undefined;
}

/** A trace's bound leaves room for a mended program, which runs on past the failure. */
export function replaySteps(stepsToFailure: number): number {
  return ENDING_ALLOWANCE * (stepsToFailure + MIN_RUN_STEPS);
}

export async function recordRun(
  { runs, recipe, calibration }: RunOf,
  pacer: Pacer,
  { maxSteps = Infinity, isRecorded = false } = {},
): Promise<RecordedRun> {
  const taken = new Map<Departure, Occurrence>();
  const own = runs.bounds(recipe, calibration);
  const bounds = { ...own, maxSteps: Math.min(own.maxSteps, maxSteps) };
  const choices = transcribe(runs.choices(recipe, calibration), taken);
  const trial = await runs.subject.run(choices, bounds, pacer, { isRecorded });
  const script = [...taken.keys()];
  const { failure, isExhausted, recorder, trail } = trial;
  const { steps, fingerprint } = trial.simulation;
  const isCut = trial.ending === "cut";
  const facts = {
    failure,
    recording: recorder?.recording,
    steps,
    fingerprint,
    trail,
    isCut,
    isExhausted,
  };
  if (isCut && failure?.kind === "liveness") {
    const schedule = {
      seed: runs.settings.seed,
      index: recipe.index,
      isNetworked: calibration.profile.sends > 0,
      operations: calibration.profile.operations,
    };
    const departures = script.filter(({ type }) => type !== "switch" && type !== "rand");
    return { ...facts, scenario: { bounds, departures, schedule } };
  }
  if (!isCut) bounds.maxSteps = replaySteps(steps);
  return { ...facts, scenario: { bounds, departures: script } };
}
