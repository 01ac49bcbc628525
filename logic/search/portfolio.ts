/**
 * The searches of one `check`. The main one decides `ok`. If it takes long, two more share the time
 * with it, so that a search which cannot end still gives something: random runs, which find deep
 * failures, and a bounded search with more and more faults, which says how much is certain.
 */
import { setTimeout } from "node:timers/promises";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { SearchBudget, SearchProgress, SearchVerdict, Slice } from "./budget.js";
import { SearchStopped } from "./budget.js";
import type { SearchCounterexample } from "./counterexample.js";
import { findGrowingDatagrams, findGrowth, findWideDraws, type Growth } from "./growth.js";
import { MAX_FAULTS, MAX_NARROW_RAND } from "./limits.js";
import { Search } from "./search.js";
import type { SearchSetup } from "./setup.js";
import type { Reach } from "./timed/reach.js";
import { TimedSearch, type TimedGoal } from "./timed/timed-search.js";

/** Most searches are over by then, and give a shortest counterexample. */
const ALONE_MS = 1000;

/** The main search's slices of time, beside 25 ms and 10 ms for the others. One that may end gets most. */
const HOPEFUL_SLICE_MS = 300;
const DOUBTFUL_SLICE_MS = 35;
const HOPELESS_SLICE_MS = 4;

/** One step can outlast many slices, so a hopeless search also rests while the bounded one runs. */
const REST_PER_WORK = 9;
const MAX_REST_MS = 250;

/** After this long, a search counts as doubtful. It may still end, so it keeps half of the time. */
const HOPE_MS = 60_000;

/** A system's does sooner, while this share of its states still waits to be gone on from. */
const HOPE_IF_WIDENING_MS = 8000;
const WIDENING_SHARE = 0.2;

/** If the main search gives up early, the others still get this long. */
const GRACE_MS = 1500;

/** And this long, if it is too busy with one state to share its time. */
const STRETCH_GRACE_MS = 10_000;

const LOOK_AT_GROWTH_MS = 3000;
const MIN_STATES_FOR_GROWTH = 50;

/** The bounded search takes this share of the memory budget, on top of it. */
const SIDE_MEMORY_SHARE = 0.25;

/** Unless the user has bounded `rand`, the bounded search takes one value of any that has more. */
const SIDE_RAND = { count: 1, exactUpTo: MAX_NARROW_RAND };

/** Where runs are endless, it follows those with so many faults ever further. */
const SIDE_FAULTS_IF_ENDLESS = 2;

export type AnySearch = Search | TimedSearch;

export interface CheckProgress extends SearchProgress {
  /** What has taken ever new values so far. */
  readonly growing: readonly Growth[];
}

/** No run with up to `faults` departures fails, within the other bounds that are set. */
export interface Covered extends Reach {
  /** With so many values of each large `rand`. */
  readonly rand?: number;
}

/** A few short runs; or many, in slices of this thread's time, on another thread, or on all others. */
export type HuntEffort = "brief" | "shared thread" | "own thread" | "all threads";

export interface PortfolioPlan<Found> {
  /** Each search needs a program of its own, since it notes its numbers on the program's constants. */
  prepare(): { readonly program: CompiledProgram; readonly setup: SearchSetup };
  readonly goal: TimedGoal;
  readonly budget: Omit<SearchBudget, "onPause" | "onStretch">;
  readonly onProgress?: (progress: CheckProgress) => void;
  /** Random runs. It calls `onFailure` as soon as one fails, and then shrinks that. */
  readonly hunt?: (
    signal: AbortSignal,
    onFailure: () => void,
    effort: HuntEffort,
  ) => Promise<Found | undefined>;
}

export class Portfolio<Found> {
  /** The main search, as far as it has got. */
  main = undefined as unknown as AnySearch;
  program = undefined as unknown as CompiledProgram;
  /** A failure that one of the others has found. */
  hunted: Found | undefined = undefined;
  bounded: SearchCounterexample | undefined = undefined;
  private side: TimedSearch | undefined = undefined;
  private isSideOver = false;
  private others: Promise<unknown> | undefined = undefined;
  private growing: Growth[] | undefined = undefined;
  private readonly startMs = performance.now();
  private readonly searches = new AbortController();
  private readonly hunting = new AbortController();

  constructor(private readonly plan: PortfolioPlan<Found>) {}

  get covered(): Covered | undefined {
    const search = this.plan.goal.maxFaults === undefined ? this.side : (this.main as TimedSearch);
    if (!search?.reach) return undefined;
    const { executor, system } = search;
    const { sampledSite, hasLimitedRand } = executor.guide;
    if (sampledSite !== undefined) return undefined;
    return { ...search.reach, ...(hasLimitedRand && { rand: system.setup.rand?.count }) };
  }

  async run(): Promise<SearchVerdict> {
    const { signal } = this.plan.budget;
    const stopAll = (): void => [this.searches, this.hunting].forEach((each) => each.abort());
    if (signal?.aborted) stopAll();
    signal?.addEventListener("abort", stopAll);
    try {
      const ending = this.qualified(await this.runMain());
      const hasGivenUp =
        ending.verdict === "unknown" && ["rand", "computation", "clock"].includes(ending.reason);
      if (hasGivenUp) await this.letOthersRun(GRACE_MS);
      // The search has tried only some instants, and a random run may meet another that matters.
      if (
        ending.verdict === "ok" &&
        !this.others &&
        this.main.executor.runner.clockSite !== undefined
      )
        this.hunted = await this.plan.hunt?.(this.hunting.signal, () => {}, "brief");
      // If one of the others has stopped the searches, a hunt may still be shrinking its failure.
      if (!this.searches.signal.aborted) stopAll();
      await this.others;
      return ending;
    } finally {
      stopAll();
      signal?.removeEventListener("abort", stopAll);
    }
  }

  /** Once it is over. */
  findGrowth(): Growth[] {
    const { main, side } = this;
    // With so few states it is one step that takes the memory or the time, and would again.
    const isWorthALook = main.progress.states >= MIN_STATES_FOR_GROWTH;
    const own = isWorthALook ? findGrowth(main.executor, main.longRun()) : [];
    // A wide search has only short runs, in which nothing has had the time to grow.
    const variables =
      own.length > 0 || !side || !isWorthALook ? own : findGrowth(side.executor, side.longRun());
    const draws = findWideDraws(main.executor);
    return variables.length + draws.length > 0
      ? [...variables, ...draws]
      : findGrowingDatagrams(main.executor);
  }

  private async runMain(): Promise<SearchVerdict> {
    const { goal } = this.plan;
    const fresh = (): [CompiledProgram, SearchSetup] => {
      const { program, setup } = this.plan.prepare();
      return [(this.program = program), setup];
    };
    const budget = {
      ...this.plan.budget,
      signal: this.searches.signal,
      onPause: (progress: SearchProgress, workedMs: number) => this.paused(progress, workedMs),
      onStretch: () => {
        if (this.searches.signal.aborted) throw new SearchStopped("aborted");
        const isSlowStep = this.main.executor.isInLongStep;
        return this.others || isSlowStep || goal.maxFaults !== undefined
          ? undefined
          : () => this.letOthersRun(STRETCH_GRACE_MS);
      },
    };
    const timed = (timedGoal: TimedGoal): Promise<SearchVerdict> =>
      (this.main = new TimedSearch(...fresh(), timedGoal, budget)).run();
    if (goal.maxFaults !== undefined) return timed(goal);
    const [program, setup] = fresh();
    let ending =
      setup.maxTimeMs === undefined
        ? await (this.main = new Search(program, setup, budget)).run()
        : undefined;
    if (!ending || (ending.verdict === "unknown" && ending.reason === "clock"))
      ending = await timed({ liveness: false });
    return goal.liveness && this.qualified(ending).verdict === "ok" ? timed(goal) : ending;
  }

  private qualified(ending: SearchVerdict): SearchVerdict {
    const { guide, monitor } = this.main.executor;
    if (ending.verdict !== "ok") return ending;
    if (guide.sampledSite !== undefined) return { verdict: "unknown", reason: "rand" };
    return monitor?.contracts.gaps.length ? { verdict: "unknown", reason: "contracts" } : ending;
  }

  private get isHopeless(): boolean {
    const { assumptions, guide } = this.main.executor;
    return assumptions.needsClock || guide.sampledSite !== undefined;
  }

  private paused(progress: SearchProgress, workedMs: number): Slice | undefined {
    const { main, plan } = this;
    const elapsedMs = performance.now() - this.startMs;
    if (plan.onProgress && elapsedMs > LOOK_AT_GROWTH_MS)
      this.growing ??= [
        ...findGrowth(main.executor, main.latestPath()),
        ...findWideDraws(main.executor),
      ];
    plan.onProgress?.({ ...progress, growing: this.growing ?? [] });
    if (elapsedMs < ALONE_MS || plan.goal.maxFaults !== undefined) return undefined;
    void this.startOthers().catch(() => this.searches.abort());
    if (!this.isHopeless) {
      const isWidening =
        this.program.core.isSystem && progress.waiting > progress.states * WIDENING_SHARE;
      const isDoubtful = elapsedMs > (isWidening ? HOPE_IF_WIDENING_MS : HOPE_MS);
      return { workMs: isDoubtful ? DOUBTFUL_SLICE_MS : HOPEFUL_SLICE_MS };
    }
    const restMs = this.isSideOver ? 0 : Math.min(MAX_REST_MS, workedMs * REST_PER_WORK);
    return { workMs: HOPELESS_SLICE_MS, restMs };
  }

  private letOthersRun(ms: number): Promise<unknown> {
    return Promise.race([this.startOthers(), setTimeout(ms, undefined, { ref: false })]);
  }

  private startOthers(): Promise<unknown> {
    return (this.others ??=
      this.plan.goal.maxFaults === undefined
        ? Promise.all([this.runBounded(), this.runHunt()])
        : Promise.resolve());
  }

  private async runBounded(): Promise<void> {
    const { program, setup } = this.plan.prepare();
    const { goal, budget } = this.plan;
    const sideBudget = {
      ...budget,
      maxMemoryBytes: budget.maxMemoryBytes * SIDE_MEMORY_SHARE,
      signal: this.searches.signal,
    };
    this.side = new TimedSearch(
      program,
      { ...setup, outcomes: false, rand: setup.rand ?? SIDE_RAND },
      { ...goal, maxFaults: MAX_FAULTS, maxFaultsIfEndless: SIDE_FAULTS_IF_ENDLESS },
      sideBudget,
    );
    const ending = await this.side.run();
    this.isSideOver = true;
    if (ending.verdict !== "failed") return;
    this.bounded = ending.counterexample;
    this.searches.abort();
    this.hunting.abort();
  }

  private async runHunt(): Promise<void> {
    // Random runs seldom beat the search in a model of one node, which has no faults to aim.
    const hopeful = this.program.core.isSystem ? "own thread" : "shared thread";
    this.hunted = await this.plan.hunt?.(
      this.hunting.signal,
      () => this.searches.abort(),
      this.isHopeless ? "all threads" : hopeful,
    );
  }
}
