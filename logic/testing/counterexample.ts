/**
 * From the index of a failing run to a small scenario that fails in the same way.
 *
 * Shrinking only ever walks downhill, so where it ends depends on where it began. Unless the first
 * result is already tiny, later runs that fail alike are shrunk too, and the smallest wins.
 */
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Script } from "../../net/simulation/script.js";
import { Pacer, Stopped } from "../../net/time/pacer.js";
import { FURTHER_INVARIANT } from "../contracts/watchers.js";
import type { Recording } from "../trace/assemble.js";
import type { Recorder } from "../trace/recorder.js";
import { usualSteps } from "./calibration.js";
import { MAX_RIVAL_RUNS, MIN_RUN_STEPS, RIVAL_STEPS, SHRINK_STEPS, STEPS_PER_RUN } from "./limits.js";
import { recordRun, replaySteps } from "./recorded-run.js";
import type { Exhaustion, RecordedRun, RunOf } from "./recorded-run.js";
import { choicesOf, type Scenario } from "./scenario.js";
import { Shrinker } from "./shrink.js";
import { throwIfRefused } from "./subject.js";

/** Later failing runs that are looked at, and how many of the shortest of them are shrunk. */
const RIVALS_FOUND = 24;
const RIVALS_SHRUNK = 6;

/** Following a script costs this much for each of its departures. */
const STEPS_PER_DEPARTURE = 100;

/** Candidates get twice the steps that the failure took, and these: many will never end. */
const SPARE_STEPS = 100_000;

export interface TestCounterexample {
  readonly scenario: Scenario;
  readonly failure: Diagnostic;
  readonly recording: Recording;
  /** The failing run's departures, before shrinking. */
  readonly original: Script;
}

/** Values may differ, so the message counts only where one place can fail for several reasons. */
function isSameFailure(a: Diagnostic | undefined, b: Diagnostic): boolean {
  if (a?.kind !== b.kind) return false;
  if (a.kind === "liveness") return a.node === b.node && a.message === b.message;
  if (a.kind === "invariant") return a.message.split(FURTHER_INVARIANT).includes(b.message.split(FURTHER_INVARIANT)[0]);
  return a.span?.source === b.span?.source && a.span?.start === b.span?.start;
}

class Investigation {
  private stepsLeft: number;
  best: Scenario;

  constructor(
    private readonly run: RunOf,
    private readonly pacer: Pacer,
    private readonly first: RecordedRun,
    private readonly failure: Diagnostic,
  ) {
    this.best = first.scenario;
    this.stepsLeft = SHRINK_STEPS / run.calibration.weight;
  }

  async pursue(): Promise<void> {
    if (this.first.isCut) return this.shrinkEndless();
    await this.shrink(this.first);
    if (this.best.departures.length <= 1) return;
    for (const rival of await this.findRivals()) {
      if (this.best.departures.length > 1) await this.shrink(rival);
    }
  }

  private async fails(scenario: Scenario): Promise<boolean> {
    const trial = await this.run.runs.subject.run(choicesOf(scenario), scenario.bounds, this.pacer);
    const overhead = STEPS_PER_RUN + STEPS_PER_DEPARTURE * scenario.departures.length;
    this.stepsLeft -= trial.simulation.steps + overhead;
    // A verdict that came from reaching the short bound would not survive a longer one.
    const isComparable = this.first.isCut || trial.ending !== "cut";
    return isComparable && isSameFailure(trial.failure, this.failure);
  }

  private shrinkerOf(scenario: Scenario): Shrinker {
    return new Shrinker(scenario.departures, {
      fails: (departures) => this.fails({ ...scenario, departures }),
      isSpent: () => this.stepsLeft <= 0,
    });
  }

  private async shrink({ scenario, steps }: RecordedRun): Promise<void> {
    const shrinker = this.shrinkerOf(withSteps(scenario, 2 * steps + SPARE_STEPS));
    try {
      await shrinker.shrink();
    } finally {
      const isBetter = shrinker.best.length < this.best.departures.length;
      if (isBetter || scenario === this.best)
        this.best = { ...scenario, departures: shrinker.best };
    }
  }

  /** That a run does not finish within a short bound proves nothing until the long one agrees. */
  private async shrinkEndless(): Promise<void> {
    const { scenario } = this.first;
    const brief = withSteps(scenario, usualSteps(this.run.calibration));
    const shrinker = this.shrinkerOf(brief);
    await shrinker.shrink();
    const departures = shrinker.best;
    const isSure = departures === scenario.departures || !scenario.schedule;
    if (!isSure && !(await this.fails({ ...scenario, departures }))) return;
    if (await this.fails({ ...brief, departures })) this.best = { ...brief, departures };
  }

  private async findRivals(): Promise<RecordedRun[]> {
    const { run, pacer, first } = this;
    const rivals: RecordedRun[] = [];
    const maxSteps = 4 * first.steps + SPARE_STEPS;
    let stepsLeft = this.stepsLeft > 0 ? RIVAL_STEPS / run.calibration.weight : 0;
    for (let index = run.index + 1; index <= run.index + MAX_RIVAL_RUNS; index++) {
      if (stepsLeft <= 0 || rivals.length === RIVALS_FOUND) break;
      const rival = await recordRun({ ...run, index }, pacer, { maxSteps });
      stepsLeft -= rival.steps + STEPS_PER_RUN;
      if (!rival.isCut && isSameFailure(rival.failure, this.failure)) rivals.push(rival);
    }
    const size = ({ scenario }: RecordedRun): number => scenario.departures.length;
    return rivals.sort((a, b) => size(a) - size(b)).slice(0, RIVALS_SHRUNK);
  }
}

function withSteps(scenario: Scenario, maxSteps: number): Scenario {
  const { bounds } = scenario;
  return { ...scenario, bounds: { ...bounds, maxSteps: Math.min(bounds.maxSteps, maxSteps) } };
}

/** A runaway has mostly made all its choices early on, and then need not be followed to its end. */
async function followRunaway(run: RunOf, known: Exhaustion): Promise<TestCounterexample> {
  const follow = (maxSteps: number): Promise<RecordedRun> =>
    recordRun(run, new Pacer(), { maxSteps, isRecorded: true });
  const start = await follow(Math.min(known.steps / 2, 10 * MIN_RUN_STEPS));
  const isAll = start.fingerprint === known.fingerprint && !start.scenario.schedule;
  const { scenario, recording, failure } = isAll ? start : await follow(Infinity);
  const bounds = { ...scenario.bounds, maxSteps: replaySteps(known.steps) };
  return {
    scenario: { ...scenario, bounds },
    failure: (isAll ? undefined : failure) ?? known.failure,
    recording: recording as Recording,
    original: scenario.departures,
  };
}

/** Stopping `pacer` only ends the shrinking: a failure that has been found is always reported. */
export async function findCounterexample(
  run: RunOf,
  pacer: Pacer,
  exhaustion: Exhaustion | undefined,
): Promise<TestCounterexample> {
  if (exhaustion) return followRunaway(run, exhaustion);
  const patient = new Pacer();
  const first = await recordRun(run, patient);
  const { failure } = first;
  throwIfRefused(failure);
  if (!failure) {
    const message = `run ${run.index + 1} ran out of memory once, but not when it was repeated`;
    throw new AnerisError({ kind: "environment", message, hint: "try --jobs 1" });
  }
  if (first.isExhausted) return followRunaway(run, { ...first, failure });
  const investigation = new Investigation(run, pacer, first, failure);
  try {
    await investigation.pursue();
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  const scenario = investigation.best;
  const trial = await run.runs.subject.run(choicesOf(scenario), scenario.bounds, patient, true);
  const { recording } = trial.recorder as Recorder;
  const original = first.scenario.departures;
  return { scenario, failure: trial.failure as Diagnostic, recording, original };
}
