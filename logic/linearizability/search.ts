/**
 * Decides whether one history is linearizable: Wing and Gong's backtracking search, with Lowe's
 * memo and just-in-time placement.
 *
 * A cursor moves through the history until it meets the return of a call that has not been placed
 * in the order yet. The search then places one of the open calls, and moves on if it can. So a
 * configuration is only the cursor, the model's state and which open calls are placed: its size
 * follows the concurrency, not the length of the history. None is explored twice.
 *
 * Three reductions keep both the verdict and the furthest return that any order reaches:
 * - A call that only observes is placed as soon as it is legal, with no alternative tried.
 * - Of interchangeable open calls, only the one with the earliest deadline is tried.
 * - Having spent more of the calls that never return is never better (see `VisitedSet`).
 *
 * Calls that never return still cost the most, as every subset of them must be ruled out. So a
 * search that stalls also runs a lenient one, which may use each of them any number of times and
 * needs no subsets. If that fails at the very return where this one is stuck, so must this one.
 *
 * The stack is explicit, so a search can be any depth, and can be paused after any step.
 */
import type { Model, HistoryOperation, LinearizabilityViolation } from "./model.js";
import { HistoryCursor, type HistoryCall } from "./timeline.js";
import { VisitedSet } from "./visited.js";

/** The layout of a configuration: two words, then the bit set of placed calls. */
const POSITION_WORD = 0;
const STATE_WORD = 1;
const HEADER_WORDS = 2;

/** What the heap spends on a remembered state key besides its characters, rounded well up. */
const STATE_OVERHEAD_BYTES = 128;

interface Move<State, Input, Output> {
  readonly call: HistoryCall<Input, Output>;
  readonly state: State;
}

interface Frame<State, Input, Output> {
  readonly position: number;
  /** The most promising comes last. */
  readonly untried: Move<State, Input, Output>[];
}

export type LinearizationOutcome<State> =
  | { readonly verdict: "ok" }
  | { readonly verdict: "failed"; readonly violation: LinearizabilityViolation<State> };

export class LinearizationSearch<State, Input, Output> {
  /** How many configurations have been explored. */
  explored = 0;
  private readonly timeline: HistoryCursor<Input, Output>;
  private readonly configuration: Int32Array;
  private readonly visited: VisitedSet;
  private readonly stateIds = new Map<string, number>();
  private stateBytes = 0;
  /** For each kind of call, the value of `explored` when one was last tried. */
  private readonly kindTriedAt: Float64Array;
  private readonly frames: Frame<State, Input, Output>[] = [];
  /** The move taken from each frame but the top one. */
  private readonly path: Move<State, Input, Output>[] = [];
  /** The path that got furthest, the call that stopped it, and how much of it `path` shares. */
  private readonly best: Move<State, Input, Output>[] = [];
  private bestPosition = -1;
  private bestBlocker = 0;
  private bestShared = 0;
  private lenientSearch: LinearizationSearch<State, Input, Output> | undefined;
  /** The position that no order can pass, once the lenient search has ended. */
  private bound: number | undefined;

  constructor(
    private readonly model: Model<State, Input, Output>,
    private readonly operations: readonly HistoryOperation<Input, Output>[],
    private readonly lenient = false,
  ) {
    this.timeline = new HistoryCursor(model, operations);
    const { returningWords, words, kindCount } = this.timeline;
    this.configuration = new Int32Array(HEADER_WORDS + words);
    this.visited = new VisitedSet(HEADER_WORDS + returningWords, HEADER_WORDS + words);
    this.kindTriedAt = new Float64Array(kindCount);
    this.enter(model.initial);
  }

  /** An estimate of the memory that grows as the search goes on. */
  get bytes(): number {
    return this.visited.bytes + this.stateBytes + (this.lenientSearch?.bytes ?? 0);
  }

  /** Works for about so many steps. Gives `undefined` if there is no verdict yet. */
  advance(steps: number): LinearizationOutcome<State> | undefined {
    const reached = this.bestPosition;
    const outcome = this.explore(steps);
    if (outcome || this.bestPosition > reached) return outcome;
    const { words, returningWords } = this.timeline;
    if (this.bound === undefined && words > returningWords) this.seekBound(steps);
    return this.bestPosition === this.bound ? this.failure() : undefined;
  }

  private seekBound(steps: number): void {
    this.lenientSearch ??= new LinearizationSearch(this.model, this.operations, true);
    const outcome = this.lenientSearch.explore(steps);
    if (!outcome) return;
    this.bound = outcome.verdict === "ok" ? Infinity : this.lenientSearch.bestPosition;
    this.lenientSearch = undefined;
  }

  private explore(steps: number): LinearizationOutcome<State> | undefined {
    for (let step = 0; !this.timeline.atEnd; step++) {
      if (step === steps) return undefined;
      const move = this.frames[this.frames.length - 1].untried.pop();
      if (move) {
        this.path.push(move);
        this.flip(move.call);
        if (!this.enter(move.state)) this.undoMove();
      } else if (this.frames.length > 1) {
        this.frames.pop();
        this.undoMove();
      } else {
        return this.failure();
      }
    }
    return { verdict: "ok" };
  }

  private isPlaced({ slot }: HistoryCall<Input, Output>): boolean {
    return (this.configuration[HEADER_WORDS + (slot >> 5)] & (1 << (slot & 31))) !== 0;
  }

  private flip({ slot, operation }: HistoryCall<Input, Output>): void {
    if (this.lenient && !operation.returned) return;
    this.configuration[HEADER_WORDS + (slot >> 5)] ^= 1 << (slot & 31);
  }

  /** Moves the cursor as far as the placed calls allow. False if that leads to nothing new. */
  private enter(state: State): boolean {
    const { timeline, configuration } = this;
    for (; !timeline.atEnd; timeline.forward()) {
      const call = timeline.returning;
      if (!call) continue;
      if (!this.isPlaced(call)) break;
      this.flip(call);
    }
    if (timeline.atEnd) return true;
    configuration[POSITION_WORD] = timeline.position;
    configuration[STATE_WORD] = this.stateId(state);
    if (!this.visited.add(configuration)) return false;
    this.explored++;
    if (timeline.position > this.bestPosition) this.keepAsBest();
    this.frames.push({ position: timeline.position, untried: this.movesFrom(state) });
    return true;
  }

  private undoMove(): void {
    const { position } = this.frames[this.frames.length - 1];
    while (this.timeline.position > position) {
      const reopened = this.timeline.back();
      if (reopened) this.flip(reopened);
    }
    this.flip(this.path.pop()!.call);
    this.bestShared = Math.min(this.bestShared, this.path.length);
  }

  private movesFrom(state: State): Move<State, Input, Output>[] {
    const { model, kindTriedAt, explored } = this;
    const moves: Move<State, Input, Output>[] = [];
    for (const call of this.timeline.open) {
      if (this.isPlaced(call) || kindTriedAt[call.kind] === explored) continue;
      kindTriedAt[call.kind] = explored;
      for (const next of model.step(state, call.operation)) {
        if (call.onlyObserves) return [{ call, state: next }];
        moves.push({ call, state: next });
      }
    }
    return moves.reverse();
  }

  private stateId(state: State): number {
    const key = this.model.stateKey(state);
    let id = this.stateIds.get(key);
    if (id === undefined) {
      id = this.stateIds.size;
      this.stateIds.set(key, id);
      this.stateBytes += STATE_OVERHEAD_BYTES + key.length;
    }
    return id;
  }

  /** Copies only what changed, or a long history would take quadratic time. */
  private keepAsBest(): void {
    const { best, path } = this;
    best.length = this.bestShared;
    while (best.length < path.length) best.push(path[best.length]);
    this.bestShared = path.length;
    this.bestPosition = this.timeline.position;
    this.bestBlocker = this.timeline.open[0].index;
  }

  private failure(): LinearizationOutcome<State> {
    const last = this.best.at(-1);
    const prefix = this.best.map(({ call }) => call.index);
    const state = last ? last.state : this.model.initial;
    return { verdict: "failed", violation: { unplaced: this.bestBlocker, prefix, state } };
  }
}
