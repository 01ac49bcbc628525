/** Adds up a campaign's runs, strictly in their order, and says when there have been enough. */
import { Coverage } from "../../net/coverage/coverage.js";
import { DEFAULT_CAMPAIGN_STEPS, DEFAULT_MAX_RUNS, MIN_NOVEL_RUNS, NOVELTY_WINDOW_RUNS, STEPS_PER_RUN } from "./limits.js";
import type { RunReport } from "./runs.js";

const MAX_WARNINGS = 10;

export class Tally {
  runs = 0;
  completed = 0;
  quiet = 0;
  cut = 0;
  delivered = 0;
  steps = 0;
  /** The index of the run that failed. */
  failed: number | undefined = undefined;
  readonly sometimes = new Map<string, boolean>();
  readonly warnings = new Set<string>();
  readonly coverage = new Coverage();
  private readonly fingerprints = new Set<number>();
  private seenBeforeWindow = 0;
  private isRepeating = false;
  private hadChoice = false;

  /** Without `quota`, the default budget applies. Rare planned faults can look like staleness. */
  constructor(
    private readonly quota: number | undefined,
    private readonly weight: number,
    private readonly hasPlannedFaults: boolean,
  ) {}

  /** More runs would most likely repeat what has been seen. */
  get isStale(): boolean {
    if (this.quota !== undefined || this.runs === 0) return false;
    return (!this.hadChoice || this.isRepeating) && !this.hasPlannedFaults;
  }

  /** From 0 to 1. */
  get progress(): number {
    const { quota, runs, steps } = this;
    if (quota !== undefined) return runs >= quota ? 1 : runs / quota;
    const work = (steps * this.weight) / DEFAULT_CAMPAIGN_STEPS;
    return Math.min(1, Math.max(runs / DEFAULT_MAX_RUNS, work));
  }

  get isOver(): boolean {
    return this.failed !== undefined || this.progress === 1 || this.isStale;
  }

  add(report: RunReport): void {
    const { index, ending, steps, delivered, fingerprint, hadChoice, sometimes } = report;
    this.runs++;
    if (ending === "failed") this.failed = index;
    else this[ending]++;
    this.steps += steps + STEPS_PER_RUN;
    this.delivered += delivered;
    this.hadChoice ||= hadChoice;
    for (const [kind, name] of report.facts ?? []) this.coverage.add(kind, name);
    for (const [name, isReached] of sometimes ?? []) {
      this.sometimes.set(name, isReached || this.sometimes.get(name) === true);
    }
    for (const warning of report.warnings ?? []) {
      if (this.warnings.size < MAX_WARNINGS) this.warnings.add(warning);
    }
    if (this.quota !== undefined) return;
    const seen = this.fingerprints.add(fingerprint).size;
    if (this.runs % NOVELTY_WINDOW_RUNS !== 0) return;
    this.isRepeating =
      this.runs > NOVELTY_WINDOW_RUNS && seen - this.seenBeforeWindow < MIN_NOVEL_RUNS;
    this.seenBeforeWindow = seen;
  }
}
