/**
 * From a failing run to a small scenario that fails in the same way.
 *
 * Shrinking only ever walks downhill, so where it ends depends on where it began. Unless the first
 * result is already tiny, further runs that fail alike are sought and shrunk too, and the smallest
 * wins. Half of those follow the best scenario part of the way, and then go on with few faults.
 */
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { SimulationChoices } from "../../net/simulation/choices.js";
import type { Departure, Occurrence, Script } from "../../net/simulation/script.js";
import { perform, transcribe } from "../../net/simulation/script.js";
import { Pacer, Stopped } from "../../net/time/pacer.js";
import { FURTHER_INVARIANT } from "../contracts/watchers.js";
import type { Recording } from "../trace/assemble.js";
import type { Recorder } from "../trace/recorder.js";
import { usualSteps } from "./calibration.js";
import { describeParting, Divergence, firstDifference } from "./determinism.js";
import { MAX_ALTERNATIVE_RUNS, MIN_RUN_STEPS, SHRINK_STEPS } from "./limits.js";
import type { Exhaustion, RecordedRun, RunOf } from "./recorded-run.js";
import { recordRun, replaySteps } from "./recorded-run.js";
import type { Witness } from "./runs.js";
import { choicesOf, type Scenario } from "./scenario.js";
import { isDisturbance, Shrinker, sizeOf } from "./shrink.js";
import { isScheduling } from "./simplify.js";
import { throwIfRefused } from "./subject.js";

/** Further failing runs that are looked at in one round, and how many of the smallest are shrunk. */
const ALTERNATIVES_FOUND = 24;
const ALTERNATIVES_SHRUNK = 6;

/** A failure with more disturbances than this is worth all the budget; a smaller one, one round. */
const READABLE_SIZE = 4;

/** What following a script and failing cost, in the steps of a program of weight 1. */
const STEPS_PER_CANDIDATE = 100_000;
const STEPS_PER_DEPARTURE = 1000;

/** Candidates get twice the steps that the failure took, and these: many will never end. */
const SPARE_STEPS = 100_000;

export interface TestCounterexample {
  readonly scenario: Scenario;
  readonly failure: Diagnostic;
  readonly recording: Recording;
  /** The failing run's departures, before shrinking. */
  readonly original: Script;
  /** False if the budget ran out, or shrinking was stopped, while the failure was still large. */
  readonly isFullyShrunk: boolean;
}

/** Values may differ, so the message counts only where one place can fail for several reasons. */
function isSameFailure(a: Diagnostic | undefined, b: Diagnostic): boolean {
  if (a?.kind !== b.kind) return false;
  if (a.kind === "liveness") return a.node === b.node && a.message === b.message;
  if (a.kind === "invariant")
    return a.message.split(FURTHER_INVARIANT).includes(b.message.split(FURTHER_INVARIANT)[0]);
  if (a.kind === "refinement") return true;
  return a.span?.source === b.span?.source && a.span?.start === b.span?.start;
}

function withSteps(scenario: Scenario, maxSteps: number): Scenario {
  const { bounds } = scenario;
  return { ...scenario, bounds: { ...bounds, maxSteps: Math.min(bounds.maxSteps, maxSteps) } };
}

/** A run that is known to fail. */
type Start = Pick<RecordedRun, "scenario" | "steps" | "isCut">;

class Investigation {
  best: Scenario;
  private bestSteps: number;
  private moments: readonly number[] = [];
  /** The work so far, in steps, and the amount at which the present stage must end. */
  private spent = 0;
  private limit = 0;
  private nextIndex: number;

  constructor(
    private readonly run: RunOf,
    private readonly pacer: Pacer,
    private readonly first: Start,
    private readonly failure: Diagnostic,
    private readonly budget: number,
  ) {
    this.best = first.scenario;
    this.bestSteps = first.steps;
    this.nextIndex = run.recipe.index + 1;
  }

  private get size(): number {
    return this.best.departures.filter(isDisturbance).length;
  }

  /** Gives whether it came to its end within the budget. */
  async pursue(): Promise<boolean> {
    const { budget, first } = this;
    if (first.isCut) return this.within(budget, () => this.shrinkEndless());
    let isMinimal = await this.within(budget / 4, () => this.reduce(first));
    const needsMore = (): boolean => this.size > READABLE_SIZE && this.spent < 0.8 * budget;
    for (let round = 0; round === 0 ? this.best.departures.length > 1 : needsMore(); round++) {
      for (const alternative of await this.findAlternatives(budget / 8)) {
        const before = this.best;
        const hasEnded = await this.within(budget / 24, () => this.reduce(alternative));
        if (this.best !== before) isMinimal = hasEnded;
      }
    }
    const shrinker = this.shrinkerOf({ scenario: this.best, steps: this.bestSteps, isCut: false });
    const isPolished = await this.within(Math.min(budget - this.spent, budget / 3), () =>
      shrinker.polish(),
    ).finally(() => {
      this.best = { ...this.best, departures: shrinker.best };
    });
    return isMinimal || isPolished;
  }

  private async within(steps: number, work: () => Promise<void>): Promise<boolean> {
    this.limit = this.spent + steps;
    await work();
    return this.spent < this.limit;
  }

  private async fails(
    scenario: Scenario,
    choices = choicesOf(scenario),
  ): Promise<[Map<Departure, Occurrence>, number] | undefined> {
    const taken = new Map<Departure, Occurrence>();
    const trial = await this.run.runs.subject.run(
      transcribe(choices, taken),
      scenario.bounds,
      this.pacer,
    );
    const { steps } = trial.simulation;
    const overhead = STEPS_PER_CANDIDATE + STEPS_PER_DEPARTURE * scenario.departures.length;
    this.spent += steps + overhead / this.run.calibration.weight;
    // A verdict that came from reaching the short bound would not survive a longer one.
    const isComparable = this.first.isCut || trial.ending !== "cut";
    if (!isComparable || !isSameFailure(trial.failure, this.failure)) return undefined;
    // With a seeded schedule, the departures are the faults alone.
    if (scenario.schedule)
      for (const each of taken.keys()) if (isScheduling(each)) taken.delete(each);
    return [taken, steps];
  }

  private shrinkerOf({ scenario, steps, isCut }: Start): Shrinker {
    const bounded = isCut ? scenario : withSteps(scenario, 2 * steps + SPARE_STEPS);
    return new Shrinker(scenario.departures, {
      fails: async (departures) => (await this.fails({ ...bounded, departures }))?.[0],
      isSpent: () => this.spent >= this.limit,
    });
  }

  private async reduce(start: Start): Promise<void> {
    const shrinker = this.shrinkerOf(start);
    try {
      await shrinker.removeDisturbances();
      if (shrinker.best.length <= READABLE_SIZE * 2) await shrinker.polish();
    } finally {
      if (start === this.first || sizeOf(shrinker.best) < sizeOf(this.best.departures)) {
        this.best = { ...start.scenario, departures: shrinker.best };
        [this.bestSteps, this.moments] = [start.steps, shrinker.moments];
      }
    }
  }

  /** That a run does not finish within a short bound proves nothing until the long one agrees. */
  private async shrinkEndless(): Promise<void> {
    const { scenario } = this.first;
    const brief = withSteps(scenario, usualSteps(this.run.calibration));
    const shrinker = this.shrinkerOf({ scenario: brief, steps: 0, isCut: true });
    await shrinker.shrink();
    const departures = shrinker.best;
    const isSure = departures === scenario.departures || !scenario.schedule;
    if (!isSure && !(await this.fails({ ...scenario, departures }))) return;
    if (await this.fails({ ...brief, departures })) this.best = { ...brief, departures };
  }

  private async findAlternatives(steps: number): Promise<Start[]> {
    const found: Start[] = [];
    const bounded = withSteps({ ...this.best, departures: [] }, 4 * this.first.steps + SPARE_STEPS);
    const [limit, lastIndex] = [this.spent + steps, this.nextIndex + MAX_ALTERNATIVE_RUNS];
    while (this.spent < limit && found.length < ALTERNATIVES_FOUND && this.nextIndex < lastIndex) {
      const [taken, failedAt] =
        (await this.fails(bounded, this.alternative(this.nextIndex++))) ?? [];
      if (!taken || failedAt === undefined) continue;
      const bounds = { ...this.best.bounds, maxSteps: replaySteps(failedAt) };
      found.push({
        scenario: { bounds, departures: [...taken.keys()] },
        steps: failedAt,
        isCut: false,
      });
    }
    const size = ({ scenario }: Start): number => sizeOf(scenario.departures);
    return found.sort((a, b) => size(a) - size(b)).slice(0, ALTERNATIVES_SHRUNK);
  }

  /** A fresh run of the campaign, or one that leaves the best scenario just before one of its faults. */
  private alternative(index: number): SimulationChoices {
    const { runs, calibration } = this.run;
    const { moments, best } = this;
    if (index % 2 === 0 || moments.length <= READABLE_SIZE)
      return runs.choices({ index }, calibration);
    const leaveAt = moments[Math.floor(index / 2) % moments.length];
    const crashes = best.departures.filter(({ type }) => type === "crash").length;
    return runs.continued(perform(best.departures), leaveAt, { index }, calibration, crashes);
  }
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
    isFullyShrunk: true,
  };
}

/** Stopping `pacer` only ends the shrinking: a failure that has been found is always reported. */
export async function shrinkFailure(
  run: RunOf,
  pacer: Pacer,
  first: Start,
  failure: Diagnostic,
  budget = SHRINK_STEPS,
): Promise<TestCounterexample> {
  const investigation = new Investigation(
    run,
    pacer,
    first,
    failure,
    budget / run.calibration.weight,
  );
  let isFullyShrunk = false;
  try {
    isFullyShrunk = await investigation.pursue();
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  const scenario = investigation.best;
  const trial = await run.runs.subject.run(choicesOf(scenario), scenario.bounds, new Pacer(), {
    isRecorded: true,
  });
  const { recording } = trial.recorder as Recorder;
  const original = first.scenario.departures;
  if (!trial.failure)
    throw new Divergence(
      `it failed with "${failure.message}", and did not fail when the same choices were made again`,
    );
  return { scenario, failure: trial.failure, recording, original, isFullyShrunk };
}

/** For a run with scripts or externals. Throws a `Divergence` if it does not repeat. */
export async function confirmCounterexample(
  run: RunOf,
  pacer: Pacer,
  witness: Witness,
): Promise<TestCounterexample> {
  const repeat = await recordRun(run, new Pacer(), { isRecorded: witness.isExhausted });
  const { failure, scenario } = repeat;
  throwIfRefused(failure);
  const index = firstDifference(witness.trail, repeat.trail ?? []);
  if (!failure || index !== undefined) {
    const recording =
      repeat.recording ?? (await recordRun(run, new Pacer(), { isRecorded: true })).recording;
    const then = failure ? "went otherwise" : "did not fail";
    throw new Divergence(
      `it failed with "${witness.message}", and ${then} when it was repeated; ${describeParting(index, recording as Recording)}`,
    );
  }
  if (!repeat.recording) return shrinkFailure(run, pacer, repeat, failure);
  return {
    scenario,
    failure,
    recording: repeat.recording,
    original: scenario.departures,
    isFullyShrunk: true,
  };
}

export async function findCounterexample(
  run: RunOf,
  pacer: Pacer,
  exhaustion: Exhaustion | undefined,
): Promise<TestCounterexample> {
  if (exhaustion) return followRunaway(run, exhaustion);
  const first = await recordRun(run, new Pacer());
  const { failure } = first;
  throwIfRefused(failure);
  if (!failure) {
    const message = `run ${run.recipe.index + 1} ran out of memory once, but not when it was repeated`;
    throw new AnerisError({ kind: "environment", message, hint: "try --jobs 1" });
  }
  if (first.isExhausted) return followRunaway(run, { ...first, failure });
  return shrinkFailure(run, pacer, first, failure);
}
