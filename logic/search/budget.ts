/** Keeps a search within its time and memory, and lets it share the event loop. */
import { setImmediate, setTimeout } from "node:timers/promises";
import { OutOfMemory } from "../../net/heap/heap-guard.js";
import { heapShortage } from "../../net/heap/heap-usage.js";
import type { ActionCache } from "./actions.js";
import type { SearchCounterexample } from "./counterexample.js";
import type { Assumptions } from "./steps/assumptions.js";

/** How long the event loop, and with it an abort, is kept waiting. */
const PAUSE_EVERY_MS = 25;

/** The clock is read once in this many steps or states. */
const CHECKS_PER_LOOK = 64;

/** Remembered steps take at most this share of the memory budget, and of V8's smallest heap. */
const REMEMBERED_SHARE = 0.25;
const MAX_REMEMBERED_BYTES = 512 * 2 ** 20;

export type SearchStopReason =
  "states" | "timeout" | "memory" | "aborted" | "rand" | "clock" | "computation" | "contracts";

export interface SearchProgress {
  readonly states: number;
  readonly transitions: number;
  /** The states that have been found, but not yet gone on from. */
  readonly waiting: number;
  /** Every run of up to this many transitions has been covered. */
  readonly depth: number;
  /** What the states take. */
  readonly bytes: number;
}

/** How long a search works next, and how long it leaves to others before that. */
export interface Slice {
  readonly workMs: number;
  readonly restMs?: number;
}

export interface SearchBudget {
  readonly maxStates: number;
  /** By `performance.now()`. */
  readonly deadlineMs: number;
  readonly maxMemoryBytes: number;
  readonly signal?: AbortSignal;
  /** Called between two slices of work, with the length of the last. */
  readonly onPause?: (progress: SearchProgress, workedMs: number) => Slice | undefined;
  /** Asked during a long stretch without a pause. If it gives some work, the search waits for that and starts again. */
  readonly onStretch?: () => (() => Promise<unknown>) | undefined;
}

export type SearchVerdict =
  | { readonly verdict: "ok" }
  | { readonly verdict: "failed"; readonly counterexample: SearchCounterexample }
  | { readonly verdict: "unknown"; readonly reason: SearchStopReason };

export class SearchStopped {
  constructor(readonly reason: SearchStopReason) {}
}

class SearchSuspended {
  constructor(readonly work: () => Promise<unknown>) {}
}

/** One state with very many successors can keep a search from pausing for this long. */
const LONG_STRETCH_MS = 2000;

export class BudgetKeeper {
  mustPause = false;
  private checks = 0;
  private resumedAtMs = performance.now();
  private pauseAtMs = this.resumedAtMs;

  constructor(
    private readonly budget: SearchBudget,
    private readonly search: { readonly progress: SearchProgress },
    private readonly cache: ActionCache,
  ) {}

  check(neededBytes = 0): void {
    if (++this.checks < CHECKS_PER_LOOK && neededBytes === 0) return;
    this.checks = 0;
    const nowMs = performance.now();
    const { maxMemoryBytes, deadlineMs } = this.budget;
    if (nowMs >= deadlineMs) throw new SearchStopped("timeout");
    const remembered = Math.min(this.cache.bytes, maxMemoryBytes * REMEMBERED_SHARE);
    if (this.search.progress.bytes + remembered > maxMemoryBytes) throw new SearchStopped("memory");
    if (heapShortage(neededBytes)) throw new SearchStopped("memory");
    this.mustPause = nowMs >= this.pauseAtMs;
    const work = nowMs >= this.pauseAtMs + LONG_STRETCH_MS ? this.budget.onStretch?.() : undefined;
    if (work) throw new SearchSuspended(work);
  }

  async pause(): Promise<void> {
    const { maxMemoryBytes, signal, onPause } = this.budget;
    const room = Math.min(maxMemoryBytes * REMEMBERED_SHARE, MAX_REMEMBERED_BYTES);
    if (this.cache.bytes > room) this.cache.forget();
    const { workMs = PAUSE_EVERY_MS, restMs = 0 } =
      onPause?.(this.search.progress, performance.now() - this.resumedAtMs) ?? {};
    await (restMs > 0 ? setTimeout(restMs) : setImmediate());
    if (signal?.aborted) throw new SearchStopped("aborted");
    this.mustPause = false;
    this.resumedAtMs = performance.now();
    this.pauseAtMs = this.resumedAtMs + workMs;
  }
}

/** Repeats `pass` until it fails, or goes through all states with no assumption giving way. */
export async function runPasses(
  assumptions: Assumptions,
  pass: () => Promise<SearchVerdict | undefined>,
): Promise<SearchVerdict> {
  try {
    for (;;) {
      assumptions.areRefuted = false;
      const ending = await pass().catch(async (error) => {
        if (!(error instanceof SearchSuspended)) throw error;
        await error.work();
        assumptions.refute();
        return undefined;
      });
      if (ending) return ending;
      if (assumptions.areRefuted) continue;
      if (assumptions.crashesOfServers === "put off") {
        assumptions.crashesOfServers = "searched";
        continue;
      }
      if (!assumptions.endlessAt) return { verdict: "ok" };
      if (!assumptions.raiseFuel()) return { verdict: "unknown", reason: "computation" };
    }
  } catch (error) {
    if (error instanceof SearchStopped) return { verdict: "unknown", reason: error.reason };
    // A table cannot grow past what one typed array holds, or what the system will give.
    const isFull = error instanceof RangeError && /array/i.test(error.message);
    if (isFull || error instanceof OutOfMemory) return { verdict: "unknown", reason: "memory" };
    throw error;
  }
}
