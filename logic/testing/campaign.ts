/**
 * Makes runs until one fails or there have been enough.
 *
 * After the calibration, runs are handed out in batches, to this thread and to any workers. Whoever
 * makes them, their reports enter the tally in the order of their indices, and nothing after the
 * run that ends it counts. So the result depends neither on the number of threads nor on timing.
 */
import { Stopped, type Pacer, type StopReason } from "../../net/time/pacer.js";
import { exhaustionOf, type Exhaustion } from "./recorded-run.js";
import { reportOf, type RunBatch, type RunReport, type Runs } from "./runs.js";
import type { Trial } from "./subject.js";
import { emptyCalibration, isFinished, calibrated, type Calibration } from "./calibration.js";
import { STEPS_PER_RUN } from "./limits.js";
import { Tally } from "./tally.js";

/** A batch is about 20 ms of work, which hides the cost of a message. */
const BATCH_STEPS = 5_000_000;

/** Starting a worker and warming it up costs about this much; less work is done sooner alone. */
const WORKER_STEPS = 100_000_000;

/** A worker has its next batch before it needs it. */
const BATCHES_PER_WORKER = 3;

/** Shard `index` of `count`, from 1, has every `count`th run. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Other threads that make runs. */
export interface WorkerPool {
  readonly size: number;
  run(member: number, batch: RunBatch): Promise<readonly RunReport[]>;
  dismiss(): Promise<void>;
}

export interface CampaignOptions {
  /** Over all shards. By default, each shard has a budget of work. */
  readonly runs?: number;
  readonly shard?: Shard;
  readonly hire?: (calibration: Calibration) => WorkerPool;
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
  private nextIndex: number;
  private readonly early = new Map<number, RunReport>();
  private hasSeenFailure = false;
  private poolError: Error | undefined = undefined;

  constructor(
    private readonly runs: Runs,
    private readonly options: CampaignOptions,
  ) {
    const { index, count } = (this.shard = options.shard ?? { index: 1, count: 1 });
    this.quota = options.runs && Math.max(0, Math.ceil((options.runs - index + 1) / count));
    this.nextIndex = index - 1;
    const plan = runs.settings.faults;
    const { weight } = runs.subject;
    this.calibration = emptyCalibration(weight);
    this.tally = new Tally(this.quota, weight, plan !== undefined && Object.keys(plan).length > 0);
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

  private async calibrate(pacer: Pacer): Promise<void> {
    const { tally } = this;
    while (!isFinished(this.calibration) && !tally.isOver) {
      const index = this.calibration.runs;
      const trial = await this.runs.run(index, this.calibration, pacer);
      this.options.inspect?.(trial);
      if (index === this.nextIndex) {
        tally.add(reportOf(index, trial));
        this.nextIndex += this.shard.count;
        this.exhaustion = exhaustionOf(trial);
      }
      if (tally.failed === undefined) this.calibration = calibrated(this.calibration, trial);
    }
  }

  private async runBatches(pacer: Pacer): Promise<void> {
    const { tally, runs, calibration } = this;
    let pool: WorkerPool | undefined;
    try {
      while (!tally.isOver) {
        if (this.poolError) throw this.poolError;
        if (!pool && this.deservesWorkers()) pool = this.hire();
        const batch = this.nextBatch();
        if (batch) await runs.runBatch(batch, calibration, pacer, (report) => this.collect(report));
        else await pacer.rest();
      }
    } finally {
      await pool?.dismiss();
    }
  }

  private get meanSteps(): number {
    const { tally, calibration } = this;
    return tally.runs > calibration.runs
      ? tally.steps / tally.runs
      : calibration.steps / calibration.runs + STEPS_PER_RUN;
  }

  /** A default campaign may be over at any moment, so it must first prove to be long. */
  private deservesWorkers(): boolean {
    const { quota, tally } = this;
    const steps = quota === undefined ? tally.steps : (quota - tally.runs) * this.meanSteps;
    return this.options.hire !== undefined && steps * this.calibration.weight >= WORKER_STEPS;
  }

  private hire(): WorkerPool {
    const pool = (this.options.hire as (calibration: Calibration) => WorkerPool)(this.calibration);
    const employ = async (member: number): Promise<void> => {
      for (let batch; (batch = this.nextBatch());) {
        for (const report of await pool.run(member, batch)) this.collect(report);
      }
    };
    for (let lane = 0; lane < pool.size * BATCHES_PER_WORKER; lane++) {
      employ(lane % pool.size).catch((error: Error) => (this.poolError ??= error));
    }
    return pool;
  }

  /** None once every run that can still count has been handed out. */
  private nextBatch(): RunBatch | undefined {
    const { tally, shard } = this;
    if (tally.isOver || this.hasSeenFailure) return undefined;
    const left = Math.ceil(((this.options.runs ?? Infinity) - this.nextIndex) / shard.count);
    if (left <= 0) return undefined;
    const count = Math.min(left, Math.ceil(BATCH_STEPS / this.calibration.weight / this.meanSteps));
    const batch = { first: this.nextIndex, stride: shard.count, count };
    this.nextIndex += count * shard.count;
    return batch;
  }

  private collect(report: RunReport): void {
    const { tally, shard, early } = this;
    this.hasSeenFailure ||= report.ending === "failed";
    early.set(report.index, report);
    while (!tally.isOver) {
      const due = early.get(shard.index - 1 + tally.runs * shard.count);
      if (!due) return;
      early.delete(due.index);
      tally.add(due);
    }
  }
}
