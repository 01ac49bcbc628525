/**
 * From the index of a failing run to a small scenario that fails in the same way.
 *
 * Shrinking only ever walks downhill, so where it ends depends on where it began. Unless the first
 * result is already tiny, later runs that fail alike are shrunk too, and the smallest wins.
 */
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { transcribe, type Departure, type Script } from "../../net/simulation/script.js";
import { MAX_RIVAL_RUNS, MIN_RUN_STEPS, RIVAL_STEPS } from "./limits.js";
import { SHRINK_STEPS, STEPS_PER_RUN } from "./limits.js";
import { Pacer, Stopped } from "./pacer.js";
import type { Runs } from "./runs.js";
import { choicesOf, type Scenario } from "./scenario.js";
import { Shrinker, type Judge } from "./shrink.js";
import { throwIfRefused, type Trial } from "./subject.js";
import { usualSteps, type Survey } from "./survey.js";

/** Later failing runs that are looked at, and how many of the shortest of them are shrunk. */
const RIVALS_FOUND = 24;
const RIVALS_SHRUNK = 6;

/** Following a script costs this much for each of its departures. */
const STEPS_PER_DEPARTURE = 100;

/** A trace leaves a mended program this many times the steps that the failure took. */
const REPLAY_ALLOWANCE = 10;

export interface Counterexample {
  readonly scenario: Scenario;
  /** A recorded run of it. */
  readonly trial: Trial;
  /** The failing run's departures, before shrinking. */
  readonly original: Script;
}

/** Values may differ, so the message counts only where one place can fail for several reasons. */
export function isSameFailure(a: Diagnostic | undefined, b: Diagnostic): boolean {
  if (a?.kind !== b.kind) return false;
  const gist = ({ message }: Diagnostic): string => message.replace(/"(?:[^"\\]|\\.)*"|-?\d+/g, "");
  if (a.kind === "liveness") return a.node === b.node && a.message === b.message;
  const isSamePlace = a.span?.source === b.span?.source && a.span?.start === b.span?.start;
  return isSamePlace && (a.kind !== "invariant" ? true : gist(a) === gist(b));
}

interface Witness {
  readonly scenario: Scenario;
  readonly failure: Diagnostic | undefined;
  readonly steps: number;
  readonly isCut: boolean;
  readonly isExhausted: boolean;
}

class Investigation {
  private stepsLeft = SHRINK_STEPS;
  best: Scenario;

  constructor(
    private readonly runs: Runs,
    private readonly survey: Survey,
    private readonly pacer: Pacer,
    private readonly first: Witness & { readonly failure: Diagnostic },
  ) {
    this.best = first.scenario;
  }

  async pursue(index: number): Promise<void> {
    await this.shrink(this.first);
    if (this.best.departures.length <= 1) return;
    for (const rival of await this.findRivals(index)) {
      if (this.stepsLeft > 0 && this.best.departures.length > 1) await this.shrink(rival);
    }
  }

  private async fails(scenario: Scenario): Promise<boolean> {
    const trial = await this.runs.subject.run(choicesOf(scenario), scenario.bounds, this.pacer);
    const overhead = STEPS_PER_RUN + STEPS_PER_DEPARTURE * scenario.departures.length;
    this.stepsLeft -= trial.simulation.steps + overhead;
    return isSameFailure(trial.failure, this.first.failure);
  }

  /** Candidates get a short bound, since many of them will neither fail nor end. */
  private async shrink({ scenario, steps, isCut }: Witness): Promise<void> {
    const enough = isCut ? usualSteps(this.survey) : 2 * steps + MIN_RUN_STEPS / 10;
    const maxSteps = Math.min(scenario.bounds.maxSteps, enough);
    const brief = (departures: Script): Scenario => {
      return { ...scenario, departures, bounds: { ...scenario.bounds, maxSteps } };
    };
    const hasSteps = (): boolean => this.stepsLeft > 0;
    const judge: Judge = {
      fails: (departures) => this.fails(brief(departures)),
      get isSpent() {
        return !hasSteps();
      },
    };
    const shrinker = new Shrinker(scenario.departures, judge);
    const offer = (candidate: Scenario): void => {
      const isFirst = this.best === this.first.scenario;
      if (isFirst || candidate.departures.length < this.best.departures.length)
        this.best = candidate;
    };
    try {
      await shrinker.shrink();
    } finally {
      if (!scenario.schedule) offer({ ...scenario, departures: shrinker.best });
    }
    if (!isCut) return;
    // That a run does not finish within the short bound proves nothing until the long one agrees.
    const departures = shrinker.best;
    const isUnchanged = departures === scenario.departures;
    const isSure =
      isUnchanged || !scenario.schedule || (await this.fails({ ...scenario, departures }));
    if (isSure && (await this.fails(brief(departures)))) {
      if (this.best.departures.length >= departures.length) this.best = brief(departures);
    }
  }

  private async findRivals(after: number): Promise<Witness[]> {
    const rivals: Witness[] = [];
    let stepsLeft = this.first.isCut ? 0 : RIVAL_STEPS;
    for (let index = after + 1; index <= after + MAX_RIVAL_RUNS; index++) {
      if (stepsLeft <= 0 || rivals.length === RIVALS_FOUND) break;
      const rival = await witness(this.runs, index, this.survey, this.pacer, stepsLeft);
      stepsLeft -= rival.steps + STEPS_PER_RUN;
      if (!rival.isCut && isSameFailure(rival.failure, this.first.failure)) rivals.push(rival);
    }
    const size = ({ scenario }: Witness): number => scenario.departures.length;
    return rivals.sort((a, b) => size(a) - size(b)).slice(0, RIVALS_SHRUNK);
  }
}

/** Makes a run again, and writes down its choices. */
async function witness(
  runs: Runs,
  index: number,
  survey: Survey,
  pacer: Pacer,
  maxSteps = Infinity,
): Promise<Witness> {
  const script: Departure[] = [];
  const own = runs.bounds(index, survey);
  const bounds = { ...own, maxSteps: Math.min(own.maxSteps, maxSteps) };
  const trial = await runs.subject.run(
    transcribe(runs.choices(index, survey), script),
    bounds,
    pacer,
  );
  const { failure, simulation, isExhausted } = trial;
  const isCut = trial.ending === "cut";
  const facts = { failure, steps: simulation.steps, isCut, isExhausted };
  if (isCut && failure?.kind === "liveness") {
    const schedule = { seed: runs.settings.seed, index, operations: survey.profile.operations };
    const departures = script.filter(({ type }) => type !== "switch" && type !== "rand");
    return { ...facts, scenario: { bounds, departures, schedule } };
  }
  if (!isCut) bounds.maxSteps = REPLAY_ALLOWANCE * (simulation.steps + MIN_RUN_STEPS);
  return { ...facts, scenario: { bounds, departures: script } };
}

/** Stopping `pacer` only ends the shrinking: a failure that has been found is always reported. */
export async function findCounterexample(
  runs: Runs,
  index: number,
  survey: Survey,
  pacer: Pacer,
): Promise<Counterexample> {
  const patient = new Pacer();
  const first = await witness(runs, index, survey, patient);
  const { failure } = first;
  throwIfRefused(failure);
  if (!failure) {
    const message = `run ${index + 1} ran out of memory once, but not when it was repeated`;
    throw new AnerisError({ kind: "environment", message, hint: "try --jobs 1" });
  }
  const investigation = new Investigation(runs, survey, pacer, { ...first, failure });
  try {
    if (!first.isExhausted) await investigation.pursue(index);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  const scenario = investigation.best;
  const trial = await runs.subject.run(choicesOf(scenario), scenario.bounds, patient, true);
  return { scenario, trial, original: first.scenario.departures };
}
