/** Adds up a campaign's runs, strictly in their order, and says when there have been enough. */
import { Coverage, type FactKind } from "../../net/coverage/coverage.js";
import {
  DEFAULT_CAMPAIGN_STEPS,
  DEFAULT_MAX_RUNS,
  MAX_RUNS,
  MIN_NOVEL_RUNS,
  NOVELTY_WINDOW_RUNS,
  STEPS_PER_RUN,
} from "./limits.js";
import type { Recipe, RunReport, Witness } from "./runs.js";

const MAX_WARNINGS = 10;

/** What counts as behaviour, as opposed to what was done to the program. */
const NOVEL_KINDS: readonly FactKind[] = ["branch", "shape", "sometimes"];

export interface CampaignBudget {
  /** Without either of these, the default budget applies. */
  readonly quota: number | undefined;
  readonly durationMs: number | undefined;
  readonly weight: number;
  /** Rare planned faults can look like staleness. */
  readonly hasPlannedFaults: boolean;
}

export class Tally {
  runs = 0;
  completed = 0;
  quiet = 0;
  cut = 0;
  delivered = 0;
  steps = 0;
  failed: Recipe | undefined = undefined;
  witness: Witness | undefined = undefined;
  /** How many runs there had been when one last reached a new branch or shape. */
  lastNovelRun = 0;
  readonly sometimes = new Map<string, boolean>();
  readonly warnings = new Set<string>();
  readonly coverage = new Coverage();
  private readonly fingerprints = new Set<number>();
  private seenBeforeWindow = 0;
  private isRepeating = false;
  /** Some run could have gone otherwise. */
  hadChoice = false;

  private readonly startedMs = performance.now();

  constructor(private readonly budget: CampaignBudget) {}

  /** More runs would most likely repeat what has been seen. */
  get isStale(): boolean {
    if (!this.isDefault || this.runs === 0) return false;
    return (!this.hadChoice || this.isRepeating) && !this.budget.hasPlannedFaults;
  }

  get isDefault(): boolean {
    return this.budget.quota === undefined && this.budget.durationMs === undefined;
  }

  /** From 0 to 1. */
  get progress(): number {
    const { runs, steps } = this;
    const { quota, durationMs, weight } = this.budget;
    const spent =
      durationMs === undefined || runs === 0
        ? 0
        : (performance.now() - this.startedMs) / durationMs;
    if (!this.isDefault)
      return runs >= (quota ?? MAX_RUNS)
        ? 1
        : Math.min(1, Math.max(spent, runs / (quota ?? MAX_RUNS)));
    const work = (steps * weight) / DEFAULT_CAMPAIGN_STEPS;
    return Math.min(1, Math.max(runs / DEFAULT_MAX_RUNS, work));
  }

  get isOver(): boolean {
    return this.failed !== undefined || this.progress === 1 || this.isStale;
  }

  /** If the run did something that none before it had, gives the steps at which it last did. */
  add(report: RunReport): number | undefined {
    const { recipe, ending, steps, delivered, fingerprint, hadChoice, sometimes } = report;
    this.runs++;

    if (ending === "failed") [this.failed, this.witness] = [recipe, report.witness];
    else this[ending]++;
    this.steps += steps + STEPS_PER_RUN;
    this.delivered += delivered;
    this.hadChoice ||= hadChoice;
    let novelSteps: number | undefined;
    for (const [kind, name, at] of report.facts ?? []) {
      if (this.coverage.add(kind, name) && NOVEL_KINDS.includes(kind)) novelSteps = at;
    }
    this.coverage.takeFresh();
    if (novelSteps !== undefined) this.lastNovelRun = this.runs;
    for (const [name, isReached] of sometimes ?? []) {
      this.sometimes.set(name, isReached || this.sometimes.get(name) === true);
    }
    for (const warning of report.warnings ?? []) {
      if (this.warnings.size < MAX_WARNINGS) this.warnings.add(warning);
    }
    if (this.isDefault) this.noteFingerprint(fingerprint);
    return novelSteps;
  }

  private noteFingerprint(fingerprint: number): void {
    const seen = this.fingerprints.add(fingerprint).size;
    if (this.runs % NOVELTY_WINDOW_RUNS !== 0) return;
    this.isRepeating =
      this.runs > NOVELTY_WINDOW_RUNS && seen - this.seenBeforeWindow < MIN_NOVEL_RUNS;
    this.seenBeforeWindow = seen;
  }
}
