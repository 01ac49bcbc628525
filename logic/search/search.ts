/**
 * Breadth first through every state, so that the first failure found has a shortest run. States are
 * numbered in the order in which they are found, which makes the table of visited states the queue
 * as well. Beside it, each state has only the number of the one it was first reached from.
 */
import { setImmediate } from "node:timers/promises";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { OutOfMemory } from "../../net/heap/heap-guard.js";
import { heapShortage } from "../../net/heap/heap-usage.js";
import { writeCounterexample, type SearchCounterexample } from "./counterexample.js";
import { INITIAL_STATE, loneNodeOf, type GlobalState } from "./global-state.js";
import type { SearchSetup } from "./setup.js";
import { StateSpace, type Visitor } from "./state-space.js";
import { grown, TupleTable } from "./storage/tuple-table.js";
import type { Transition } from "./transition.js";

/** How long the event loop, and with it an abort, is kept waiting. */
const PAUSE_EVERY_MS = 25;

/** Dropped datagrams are looked at after this many states, and after each fourfold of that. */
const FIRST_VERIFICATION = 256;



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

export interface SearchBudget {
  readonly maxStates: number;
  readonly timeoutMs: number;
  readonly maxMemoryBytes: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: SearchProgress) => void;
}

export type SearchVerdict =
  | { readonly verdict: "ok" }
  | { readonly verdict: "failed"; readonly counterexample: SearchCounterexample }
  | { readonly verdict: "unknown"; readonly reason: SearchStopReason };

class Stop {
  constructor(readonly reason: SearchStopReason) {}
}

export class Search {
  readonly space: StateSpace;
  /** The standard outputs of the runs that have ended, as bytes. */
  readonly outcomes = new Set<string>();
  /** Whether any run has ended. */
  hasCompleted = false;
  private states = new TupleTable();
  private parents = new Uint32Array(1024);
  /** 1 for each node that is a known state by itself. A model's states are, and this is quicker. */
  private loneNodes = new Uint8Array(1024);
  private current = 0;
  private world: GlobalState = INITIAL_STATE;
  private transitions = 0;
  private depth = 0;
  private failing: Transition | undefined = undefined;
  private outcomeBytes = 0;
  private isFull = false;
  private checks = 0;

  private readonly deadlineMs: number;
  private pauseAtMs = 0;
  private mustPause = false;

  constructor(
    program: CompiledProgram,
    private readonly setup: SearchSetup,
    private readonly budget: SearchBudget,
  ) {
    this.deadlineMs = performance.now() + budget.timeoutMs;
    this.space = new StateSpace(program, setup);
    this.space.executor.checkBudget = (bytes) => this.checkBudget(bytes);
  }

  get progress(): SearchProgress {
    const { states, transitions, depth, current } = this;
    const ownBytes = states.bytes + this.parents.byteLength + this.loneNodes.byteLength;
    const bytes = ownBytes + this.space.bytes + this.outcomeBytes;
    const waiting = Math.max(0, states.size - 1 - current);
    return { states: states.size - 1, transitions, waiting, depth, bytes };
  }

  /** The names given to `sometimes` that have not been true. */
  get unreached(): string[] {
    const names = [...(this.space.executor.monitor?.contracts.sometimes ?? [])];
    return names.filter(([, isReached]) => !isReached).map(([name]) => name);
  }

  async run(): Promise<SearchVerdict> {
    const { assumptions } = this.space.executor;
    try {
      for (;;) {
        const ending = await this.pass();
        if (ending?.verdict === "failed") return ending;
        if (assumptions.areRefuted) continue;
        if (!assumptions.endlessAt) return this.qualified();
        if (!assumptions.raiseFuel()) return { verdict: "unknown", reason: "computation" };
      }
    } catch (error) {
      if (error instanceof Stop) return { verdict: "unknown", reason: error.reason };
      // A table cannot grow past what one typed array holds, or what the system will give.
      const isFull = error instanceof RangeError && /array/i.test(error.message);
      if (isFull || error instanceof OutOfMemory) return { verdict: "unknown", reason: "memory" };
      throw error;
    }
  }

  private qualified(): SearchVerdict {
    const { sampledSite, monitor, runner } = this.space.executor;
    if (runner.clockSite !== undefined) return { verdict: "unknown", reason: "clock" };
    if (sampledSite !== undefined) return { verdict: "unknown", reason: "rand" };
    return monitor?.contracts.gaps.length
      ? { verdict: "unknown", reason: "contracts" }
      : { verdict: "ok" };
  }

  /** Goes through all states under the present assumptions, or until one of those gives way. */
  private async pass(): Promise<SearchVerdict | undefined> {
    const { space } = this;
    const { assumptions } = space.executor;
    assumptions.areRefuted = false;
    space.options.forget();
    space.executor.rounds.forget();
    space.stale.reset();
    this.states = new TupleTable();
    this.loneNodes.fill(0);
    this.transitions = this.depth = 0;
    this.failing = undefined;
    this.isFull = false;
    let levelEnd = 1;
    let verifyAt = FIRST_VERIFICATION;
    let suspect: number | undefined;
    
    for (this.current = 0; this.current < this.states.size; this.current++) {
      const { current, states } = this;
      if (current === levelEnd) {
        levelEnd = states.size;
        this.depth += Number(current > 1);
      }
      const world = (this.world = current === 0 ? INITIAL_STATE : states.read(current));
      const status = current === 0 ? "running" : space.endings.statusOf(world);
      if (status === "complete") this.complete("");
      else if (status === "suspect") suspect ??= current;
      
      else if (status !== "running") return this.failure(current, status === "deadlocked");
      space.expand(world, this.visit);
      if (this.failing && !assumptions.areRefuted) return this.failure(current, false);
      if (current === verifyAt) {
        verifyAt *= 4;
        space.stale.verify();
      }
      if (assumptions.areRefuted) return undefined;
      
      if (this.isFull) throw new Stop("states");
      if (assumptions.wastesFuel) return undefined;
      this.checkBudget();
      if (this.mustPause) await this.pause();
    }
    
    space.stale.verify();
    const isCertain =
      !assumptions.areRefuted && assumptions.locksAreOwned && !assumptions.endlessAt;
    return suspect !== undefined && isCertain ? this.failure(suspect, true) : undefined;
  }

  private readonly visit: Visitor = (next, transition) => {
    if (this.current > 0) this.transitions++;
    if (!next) {
      if (transition!.fails) this.failing ??= transition;
      else this.complete(transition!.printed);
      return;
    }
    const lone = loneNodeOf(next);
    if (lone >= this.loneNodes.length) this.loneNodes = grown(this.loneNodes, lone + 1);
    if (lone !== 0 && this.loneNodes[lone] === 1) return;
    const { states } = this;
    const known = states.size;
    const hasRoom = known <= this.budget.maxStates;
    if (states.add(next, hasRoom) < known) return;
    if (!hasRoom) {
      this.isFull = true;
      return;
    }
    this.loneNodes[lone] = 1;
    if (known === this.parents.length) this.parents = grown(this.parents, known);
    this.parents[known] = this.current;
  };

  private complete(lastPrinted: string): void {
    this.hasCompleted = true;
    if (!this.setup.outcomes) return;
    const outcome = this.space.outputOf(this.world) + lastPrinted;
    if (!this.outcomes.has(outcome)) this.outcomeBytes += outcome.length;
    this.outcomes.add(outcome);
  }

  private failure(last: number, endsInDeadlock: boolean): SearchVerdict {
    const path: GlobalState[] = [];
    for (let id = last; id !== 0; id = this.parents[id]) path.push(this.states.read(id));
    path.push(INITIAL_STATE);
    this.space.executor.checkBudget = () => {};
    const steps = writeCounterexample(this.space, path.reverse(), this.failing);
    const { repeats } = this.space.executor.runner;
    return { verdict: "failed", counterexample: { steps, endsInDeadlock, repeats, ordersSignalled: true } };
  }

  private checkBudget(neededBytes = 0): void {
    if (++this.checks < CHECKS_PER_LOOK && neededBytes === 0) return;
    this.checks = 0;
    const nowMs = performance.now();
    if (nowMs >= this.deadlineMs) throw new Stop("timeout");
    const { maxMemoryBytes } = this.budget;
    const remembered = Math.min(this.space.options.bytes, maxMemoryBytes * REMEMBERED_SHARE);
    if (this.progress.bytes + remembered > maxMemoryBytes) throw new Stop("memory");
    if (heapShortage(neededBytes)) throw new Stop("memory");
    this.mustPause = nowMs >= this.pauseAtMs;
  }

  private async pause(): Promise<void> {
    const { options } = this.space;
    const { maxMemoryBytes, signal, onProgress } = this.budget;
    const room = Math.min(maxMemoryBytes * REMEMBERED_SHARE, MAX_REMEMBERED_BYTES);
    if (options.bytes > room) options.forget();
    onProgress?.(this.progress);
    await setImmediate();
    if (signal?.aborted) throw new Stop("aborted");
    this.mustPause = false;
    this.pauseAtMs = performance.now() + PAUSE_EVERY_MS;
  }
}
