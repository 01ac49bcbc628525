/**
 * Places one returning call: finds the worlds in which it has taken effect with its result, by
 * trying the other open calls before it in every order. Two kinds of step make no new world:
 *
 * - one that leaves the state alone, whose result is just noted as one that its call could give;
 * - a write that another then overwrites unseen, which is noted in the same way.
 */
import type { Value } from "../../interpreter/values/value.js";
import { HeapGuard, OutOfMemory } from "../../net/heap/heap-guard.js";
import { keyOf } from "./key.js";
import { LinearizationSet, SpecState } from "./linearizations.js";
import type { CallEffect, Linearization, OpenCall } from "./linearizations.js";
import type { SpecOutcome } from "./spec.js";

export type SpecStep = (state: Value, op: Value) => SpecOutcome[];

/** A budget counts worlds. This many fates, or comparisons of worlds, cost as much as one. */
const DETAILS_PER_WORLD = 16;

/** Finding overwrites costs the square of the number of open calls. */
const MAX_OVERWRITES = 64;

/** About what a move, with the world that it leads to, takes besides its fates and its key. */
const MOVE_BYTES = 300;

interface Move {
  readonly result: string;
  readonly state: SpecState;
}

function widened(fate: CallEffect, more: readonly string[], { result }: OpenCall): CallEffect {
  if (typeof fate === "string") return fate;
  if (result !== undefined) return fate.includes(result) || more.includes(result) ? [result] : [];
  return more.length === 0 ? fate : [...new Set([...fate, ...more])].sort();
}

export class Placement {
  /** The keys of all results that the call could have given. */
  readonly allowed = new Set<string>();
  private readonly own: number;
  private readonly heap = new HeapGuard("try every order");
  private readonly survivors: Linearization[] = [];
  /** `isExplained` if an earlier world explains the result, and can still lead to this one. */
  private readonly frontier: { readonly world: Linearization; readonly isExplained: boolean }[] =
    [];
  private readonly overwrites = new Set<OpenCall>();
  private readonly seen: LinearizationSet;
  /** By key, so that equal states are one object. */
  private readonly states = new Map<string, SpecState>();
  private readonly moves = new Map<SpecState, Move[][]>();

  constructor(
    private readonly call: OpenCall,
    private readonly open: readonly OpenCall[],
    private readonly step: SpecStep,
    private readonly budget: number,
  ) {
    this.own = open.indexOf(call);
    this.seen = new LinearizationSet(this.overwrites, open);
  }

  /** The worlds that follow, without the call. `undefined` if budget or heap do not suffice. */
  from(worlds: readonly Linearization[]): Linearization[] | undefined {
    try {
      return this.search(worlds);
    } catch (error) {
      if (error instanceof OutOfMemory) return undefined;
      throw error;
    }
  }

  private search(worlds: readonly Linearization[]): Linearization[] | undefined {
    const { frontier, survivors, open } = this;
    for (const { state, fates } of worlds) {
      frontier.push({ world: { state: this.shared(state), fates }, isExplained: false });
    }
    for (const { world, isExplained } of frontier) {
      this.expand(world, isExplained);
      if (this.isOverBudget) return undefined;
    }
    if (survivors.length < 2) return survivors;
    const distinct = new LinearizationSet(this.overwrites, open.toSpliced(this.own, 1));
    for (const world of survivors) distinct.add(world);
    return distinct.toArray();
  }

  private get isOverBudget(): boolean {
    const { length } = this.frontier;
    const details = length * this.open.length + this.seen.comparisons;
    return length + details / DETAILS_PER_WORLD > this.budget;
  }

  private expand({ state, fates: given }: Linearization, isExplained: boolean): void {
    const { own, open } = this;
    const wanted = this.call.result as string;
    const fate = given[own];
    if (typeof fate === "string") {
      this.allowed.add(fate);
      if (fate === wanted) this.survive(state, given);
      return;
    }
    for (const result of fate) this.allowed.add(result);
    for (const { result } of this.movesOf(state, own)) this.allowed.add(result);
    const moves = given.map((each, at) =>
      typeof each === "string"
        ? []
        : this.movesOf(state, at).filter(({ result }) => result === (open[at].result ?? result)),
    );
    const fates = given.map((each, at) => {
      const reads = moves[at].filter((move) => move.state === state).map(({ result }) => result);
      return widened(each, reads, open[at]);
    });
    const overwriting = this.overwritingAmong(moves, state);
    if (open.length > 1 && !this.seen.add({ state, fates })) return;
    const explains = fates[own].includes(wanted);
    if (explains && !isExplained) this.survive(state, fates);
    const absorbed = fates.map((each, at) =>
      overwriting.includes(at) ? widened(each, [moves[at][0].result], open[at]) : each,
    );
    for (const [at, each] of moves.entries()) {
      for (const move of each) {
        if (move.state === state || this.isOverBudget) continue;
        this.heap.reserve(MOVE_BYTES + 8 * open.length);
        const next = (overwriting.includes(at) ? absorbed : fates).with(at, move.result);
        if (at === own) this.survive(move.state, next);
        else
          this.frontier.push({ world: { state: move.state, fates: next }, isExplained: explains });
      }
    }
  }

  /** The calls that do the very same after any one of the others, so that only the last shows. */
  private overwritingAmong(moves: readonly Move[][], state: SpecState): number[] {
    const writers = [...moves.keys()].filter(
      (at) => moves[at].length === 1 && moves[at][0].state !== state,
    );
    if (writers.length < 2 || writers.length > MAX_OVERWRITES) return [];
    const overwrites = (at: number, other: number): boolean => {
      const [{ result, state: target }] = moves[at];
      const after = this.movesOf(moves[other][0].state, at);
      return after.some((move) => move.result === result && move.state === target);
    };
    const found = writers.filter((at) =>
      writers.every((other) => other === at || overwrites(at, other)),
    );
    for (const at of found) this.overwrites.add(this.open[at]);
    return found;
  }

  private survive(state: SpecState, fates: readonly CallEffect[]): void {
    this.survivors.push({ state, fates: fates.toSpliced(this.own, 1) });
  }

  /** A call that is alone compares no states, and so spares their keys. */
  private shared(state: SpecState): SpecState {
    if (this.open.length === 1) return state;
    this.heap.reserve(MOVE_BYTES + state.key.length);
    if (!this.states.has(state.key)) this.states.set(state.key, state);
    return this.states.get(state.key) as SpecState;
  }

  private movesOf(state: SpecState, at: number): Move[] {
    let known = this.moves.get(state);
    if (!known) this.moves.set(state, (known = []));
    return (known[at] ??= this.step(state.value, this.open[at].op).map((outcome) => ({
      result: keyOf(outcome.result),
      state: outcome.state === state.value ? state : this.shared(new SpecState(outcome.state)),
    })));
  }
}
