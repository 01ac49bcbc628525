/**
 * Makes runs until one fails or there have been enough.
 *
 * After the calibration, runs are handed out in batches, to this thread and to any workers. Whoever
 * makes them, their reports enter the tally in the order of their indices, and nothing after the
 * run that ends it counts. So the result depends neither on the number of threads nor on timing.
 */
import { Stopped, type Pacer, type StopReason } from "../../net/time/pacer.js";
import {
  calibrated,
  emptyCalibration,
  isFinished,
  typicalSteps,
  usualSteps,
  type Calibration,
} from "./calibration.js";
import { Corpus } from "./corpus.js";
import { STEPS_PER_RUN } from "./limits.js";
import { exhaustionOf, type Exhaustion } from "./recorded-run.js";
import type { Recipe, RunReport, Runs } from "./runs.js";
import type { Trial } from "./subject.js";
import { Tally } from "./tally.js";

/** A batch is about 10 ms of work, which hides the cost of a message. */
const BATCH_STEPS = 2_500_000;

/** Starting a worker and warming it up costs about this much; less work is done sooner alone. */
const WORKER_STEPS = 100_000_000;

/** A worker has its next batch before it needs it. */
const BATCHES_PER_WORKER = 2;

/** So many batches can be under way at once, which is also how late feedback comes. */
const BATCHES_OF_LAG = 32;

/** Shard `index` of `count`, from 1, has every `count`th run. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Other threads that make runs. */
export interface WorkerPool {
  readonly size: number;
  run(member: number, batch: readonly Recipe[]): Promise<readonly RunReport[]>;
  close(): Promise<void>;
}

export interface CampaignOptions {
  /** Over all shards. By default, each shard has a budget of work. */
  readonly runs?: number;
  /** In place of that budget: real time. */
  readonly durationMs?: number;
  readonly shard?: Shard;
  readonly startWorkers?: (calibration: Calibration) => WorkerPool;
  /** Sees the calibration's runs, which are the only ones sure to be made on this thread. */
  readonly inspect?: (trial: Trial) => void;
}

export class Campaign {
  readonly tally: Tally;
  /** As the failing run had it, if there is one. */
  calibration: Calibration;
  /** Set if the failing run was the calibration's, and would be slow to make again. */
  exhaustion: Exhaustion | undefined = undefined;
  private readonly shard: Shard;
  /** How many of the runs are this shard's. */
  private readonly quota: number | undefined;
  /** How many of those have been handed out. */
  private begun = 0;
  private corpus: Corpus | undefined = undefined;
  private batchSize = 1;
  private readonly early = new Map<number, RunReport>();
  private hasSeenFailure = false;
  private pool: WorkerPool | undefined = undefined;
  /** For each batch that a worker has room for, that worker. */
  private readonly idleMembers: number[] = [];
  private poolError: Error | undefined = undefined;

  constructor(
    private readonly runs: Runs,
    private readonly options: CampaignOptions,
  ) {
    const { index, count } = (this.shard = options.shard ?? { index: 1, count: 1 });
    this.quota = options.runs && Math.max(0, Math.ceil((options.runs - index + 1) / count));
    const plan = runs.settings.faults;
    const { weight } = runs.subject;
    this.calibration = emptyCalibration(weight);
    const hasPlannedFaults = plan !== undefined && Object.keys(plan).length > 0;
    this.tally = new Tally({
      quota: this.quota,
      durationMs: options.durationMs,
      weight,
      hasPlannedFaults,
    });
  }

  /** Gives the reason if it was stopped before its end. */
  async run(pacer: Pacer): Promise<StopReason | undefined> {
    try {
      await this.calibrate(pacer);
      if (!this.tally.isOver) await this.runBatches(pacer);
      return undefined;
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
      return this.tally.isOver ? undefined : error.reason;
    }
  }

  private indexOf(ordinal: number): number {
    return this.shard.index - 1 + ordinal * this.shard.count;
  }

  private async calibrate(pacer: Pacer): Promise<void> {
    const { tally, runs } = this;
    while (!isFinished(this.calibration) && !tally.isOver) {
      const recipe = { index: this.calibration.runs };
      const trial = await runs.run(recipe, this.calibration, pacer, true);
      this.options.inspect?.(trial);
      if (recipe.index === this.indexOf(this.begun)) {
        tally.add(runs.reportOf(recipe, trial));
        this.begun++;
        this.exhaustion = exhaustionOf(trial);
      }
      if (tally.failed === undefined) this.calibration = calibrated(this.calibration, trial);
    }
  }

  private async runBatches(pacer: Pacer): Promise<void> {
    const { tally, runs, calibration } = this;
    const { seed, liveness } = runs.settings;
    this.batchSize = Math.ceil(BATCH_STEPS / calibration.weight / this.meanSteps);
    // Under `liveness` each run's faults end at a time of its own, which a variation would undo.
    this.corpus = liveness
      ? undefined
      : new Corpus(seed, this.batchSize * BATCHES_OF_LAG, this.meanSteps);
    try {
      while (!tally.isOver) {
        if (this.poolError) throw this.poolError;
        if (!this.pool && this.deservesWorkers()) this.startWorkers();
        this.feedWorkers();
        const batch = this.nextBatch();
        if (batch) await runs.runBatch(batch, calibration, pacer, (report) => this.collect(report));
        else await pacer.rest();
      }
    } finally {
      await this.pool?.close();
    }
  }

  /** By the calibration alone, since the size of a batch decides the lag. */
  private get meanSteps(): number {
    const { calibration } = this;
    return (typicalSteps(calibration) || usualSteps(calibration)) + STEPS_PER_RUN;
  }

  /** A default campaign may be over at any moment, so it must first prove to be long. */
  private deservesWorkers(): boolean {
    const { quota, tally } = this;
    const steps = quota === undefined ? tally.steps : (quota - tally.runs) * this.meanSteps;
    return (
      this.options.startWorkers !== undefined && steps * this.calibration.weight >= WORKER_STEPS
    );
  }

  private startWorkers(): void {
    const pool = (this.pool = this.options.startWorkers?.(this.calibration)) as WorkerPool;
    for (let slot = 0; slot < pool.size * BATCHES_PER_WORKER; slot++)
      this.idleMembers.push(slot % pool.size);
  }

  private feedWorkers(): void {
    for (let batch; this.idleMembers.length > 0 && (batch = this.nextBatch());) {
      const member = this.idleMembers.shift() as number;
      const done = (reports: readonly RunReport[]): void => {
        for (const report of reports) this.collect(report);
        this.idleMembers.push(member);
        this.feedWorkers();
      };
      this.pool
        ?.run(member, batch)
        .then(done)
        .catch((error: Error) => (this.poolError ??= error));
    }
  }

  /** None once every run that can still count has been handed out, or until more feedback is in. */
  private nextBatch(): Recipe[] | undefined {
    const { tally, corpus } = this;
    if (tally.isOver || this.hasSeenFailure) return undefined;
    const end = Math.min(
      this.begun + this.batchSize,
      this.quota ?? Infinity,
      tally.runs + (corpus?.lag ?? Infinity),
    );
    const batch: Recipe[] = [];
    for (; this.begun < end; this.begun++) {
      const index = this.indexOf(this.begun);
      batch.push(corpus?.recipeOf(this.begun, index) ?? { index });
    }
    return batch.length > 0 ? batch : undefined;
  }

  private collect(report: RunReport): void {
    const { tally, early } = this;
    this.hasSeenFailure ||= report.ending === "failed";
    early.set(report.recipe.index, report);
    while (!tally.isOver) {
      const ordinal = tally.runs;
      const due = early.get(this.indexOf(ordinal));
      if (!due) return;
      early.delete(due.recipe.index);
      const novelSteps = tally.add(due);
      if (novelSteps !== undefined) this.corpus?.add(ordinal, due.recipe, novelSteps);
    }
  }
}
