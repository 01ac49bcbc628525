import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Pacer } from "../../net/time/pacer.js";
import type { Recording } from "../trace/assemble.js";
import type { Recorder } from "../trace/recorder.js";
import { calibrated, emptyCalibration } from "./calibration.js";
import { shrinkFailure, type TestCounterexample } from "./counterexample.js";
import { MIN_LIVENESS_STEPS, SHRINK_STEPS } from "./limits.js";
import { Runs } from "./runs.js";
import { checkScenario, choicesOf, type Scenario } from "./scenario.js";
import { throwIfRefused, type Subject } from "./subject.js";

/** Repeats the scenario that a trace holds. */
export async function replayScenario(
  subject: Subject,
  data: unknown,
  pacer: Pacer,
): Promise<{ recording: Recording; failure?: Diagnostic }> {
  const scenario = checkScenario(data);
  const { bounds } = scenario;
  const { failure, ending, recorder } = await subject.run(choicesOf(scenario), bounds, pacer, {
    isRecorded: true,
  });
  const { recording } = recorder as Recorder;
  throwIfRefused(failure);
  if (ending !== "cut" || failure?.kind !== "liveness") return { recording, failure };
  // The trace's bound is short, to keep the trace so. A mended program may need longer.
  const generous = { ...bounds, maxSteps: Math.max(bounds.maxSteps, MIN_LIVENESS_STEPS) };
  const longer = await subject.run(choicesOf(scenario), generous, pacer);
  return { recording, failure: longer.failure && failure };
}

/** `aneris replay --shrink` has this many times the budget of `aneris test`. */
const FURTHER_SHRINKING = 6;

/** Gives nothing if the scenario does not fail. Other runs that it tries have only network faults. */
export async function shrinkScenario(
  subject: Subject,
  scenario: Scenario,
  pacer: Pacer,
): Promise<TestCounterexample | undefined> {
  const trial = await subject.run(choicesOf(scenario), scenario.bounds, pacer, {
    isProfiled: true,
  });
  const { failure, ending, simulation } = trial;
  throwIfRefused(failure);
  if (!failure) return undefined;
  const has = (...types: string[]): boolean =>
    scenario.departures.some(({ type }) => types.includes(type));
  const { liveness, maxTimeMs } = scenario.bounds;
  const runs = new Runs(subject, {
    seed: scenario.departures.length,
    liveness,
    maxTimeMs,
    mixes: has("fate", "split", "partition"),
  });
  const calibration = calibrated(emptyCalibration(subject.weight), trial);
  const start = { scenario, steps: simulation.steps, isCut: ending === "cut" };
  return shrinkFailure(
    { runs, recipe: { index: 0 }, calibration },
    pacer,
    start,
    failure,
    FURTHER_SHRINKING * SHRINK_STEPS,
  );
}
