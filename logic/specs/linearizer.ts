/**
 * Checks a history for linearizability while it happens, in bounded space.
 *
 * All that the past means for the future is a set of worlds: a state of the spec, and the fate of
 * each open call in it. A call takes effect as late as it can, so only a return does any work: it
 * tries the other open calls before itself, in every order. A step that leaves the state alone
 * makes no new world; its result is just noted as one that the call could give.
 *
 * Many open calls with unknown results make many worlds. So a return that costs too much waits in
 * a backlog until more of them have returned, when most orders are ruled out at once.
 */
import { keyOfValue } from "../../interpreter/snapshot/value-key.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Value } from "../../interpreter/values/value.js";
import type { Outcome } from "./spec.js";

/** Worlds tried for one return before it is put off, and before there can be no verdict. */
export const EAGER_WORLDS = 500;
export const MAX_WORLDS = 200_000;

/** Calls and returns that can wait. */
export const MAX_BACKLOG = 10_000;

export interface Call {
  /** Unique among the open calls. */
  readonly slot: string;
  readonly op: Value;
  /** The key of its result, once it has returned. */
  result?: string;
}

/** The key of the result with which it took effect or, if it has not, those that it could give. */
export type Fate = string | readonly string[];

/** A state of the spec. Its key costs as much as it is large, and a lone state needs none. */
export class State {
  constructor(
    readonly value: Value,
    private knownKey?: string,
  ) {}

  get key(): string {
    return (this.knownKey ??= keyOfValue(this.value));
  }

  equals(other: State): boolean {
    return this.value === other.value || this.key === other.key;
  }
}

/** `fates` has one for each open call. */
export interface World {
  readonly state: State;
  readonly fates: readonly Fate[];
}

/** No order explains this call's result. */
export interface Failure {
  readonly call: Call;
  /** The keys of the results that it could have given, and the states it may have started in. */
  readonly allowed: readonly string[];
  readonly states: readonly Value[];
}

export type Progress = Failure | "fine" | "too hard";

interface Move {
  readonly result: string;
  readonly state: State;
}

function covers(wider: readonly Fate[], narrower: readonly Fate[]): boolean {
  return narrower.every(
    (fate, at) => typeof fate === "string" || fate.every((result) => wider[at].includes(result)),
  );
}

/** Leaves out a world if another allows all that it does. */
class WorldSet {
  private readonly groups = new Map<string, World[]>();

  add(world: World): boolean {
    const settled = world.fates.map((fate) => (typeof fate === "string" ? fate : ""));
    const key = `${settled.join("\n")}\n${world.state.key}`;
    const rivals = this.groups.get(key) ?? [];
    if (rivals.some(({ fates }) => covers(fates, world.fates))) return false;
    this.groups.set(key, [...rivals.filter(({ fates }) => !covers(world.fates, fates)), world]);
    return true;
  }

  static of(worlds: World[]): World[] {
    if (worlds.length < 2) return worlds;
    const set = new WorldSet();
    for (const world of worlds) set.add(world);
    return [...set.groups.values()].flat();
  }
}

export class Linearizer {
  private readonly backlog = new Queue<{ readonly call: Call; readonly isReturn: boolean }>();
  /** A return was too costly with this many results unknown, so it is not tried again with as many. */
  private tooManyUnknown = Infinity;

  /** `open` and `worlds` are as of the front of the backlog. */
  constructor(
    public worlds: World[],
    public open: Call[] = [],
  ) {}

  get isUpToDate(): boolean {
    return this.backlog.length === 0;
  }

  called(call: Call): void {
    if (this.isUpToDate) this.admit(call);
    else this.backlog.push({ call, isReturn: false });
  }

  returned(call: Call, result: Value): void {
    call.result = keyOfValue(result);
    this.backlog.push({ call, isReturn: true });
  }

  /** Works through the backlog; all of it, unless it `mayWait`. */
  advance(step: (state: Value, op: Value) => Outcome[], mayWait: boolean): Progress {
    const { backlog } = this;
    for (let next = backlog.peek(); next; backlog.shift(), next = backlog.peek()) {
      if (!next.isReturn) {
        this.admit(next.call);
        continue;
      }
      const unknown = this.open.filter(({ result }) => result === undefined).length;
      const isPatient = mayWait && unknown > 0 && backlog.length <= MAX_BACKLOG;
      if (isPatient && unknown >= this.tooManyUnknown) return "fine";
      const progress = this.settle(next.call, step, isPatient ? EAGER_WORLDS : MAX_WORLDS);
      if (progress === "too hard" && isPatient) {
        this.tooManyUnknown = unknown;
        return "fine";
      }
      if (progress !== "fine") return progress;
    }
    this.tooManyUnknown = Infinity;
    return "fine";
  }

  private admit(call: Call): void {
    this.open.push(call);
    this.worlds = this.worlds.map(({ state, fates }) => ({ state, fates: [...fates, []] }));
  }

  private settle(
    call: Call,
    step: (state: Value, op: Value) => Outcome[],
    budget: number,
  ): Progress {
    const { open } = this;
    const own = open.indexOf(call);
    const wanted = call.result as string;
    const isAlone = open.length === 1;
    const allowed = new Set<string>();
    const survivors: World[] = [];
    const survive = (state: State, fates: readonly Fate[]): void =>
      void survivors.push({ state, fates: fates.toSpliced(own, 1) });
    const movesOf = memoized(open, step, isAlone);
    const seen = new WorldSet();
    const frontier = this.worlds.map((world) => ({ world, isExplained: false }));
    for (const { world, isExplained } of frontier) {
      if (frontier.length > budget) return "too hard";
      const { state } = world;
      const fate = world.fates[own];
      if (typeof fate === "string") {
        allowed.add(fate);
        if (fate === wanted) survive(state, world.fates);
        continue;
      }
      const moves = world.fates.map((each, at) =>
        typeof each === "string" ? [] : movesOf(state, at),
      );
      for (const result of [...fate, ...moves[own].map((move) => move.result)]) allowed.add(result);
      const possible = moves.map((each, at) =>
        each.filter(({ result }) => result === (open[at].result ?? result)),
      );
      const fates = world.fates.map((each, at) => observe(each, possible[at], state, open[at]));
      if (!isAlone && !seen.add({ state, fates })) continue;
      // If an earlier world explains the result, this one can still be reached from it later.
      const explains = fates[own].includes(wanted);
      if (explains && !isExplained) survive(state, fates);
      possible.forEach((each, at) => {
        for (const move of each) {
          if (move.state === state) continue;
          if (at === own) survive(move.state, fates);
          else {
            const next = { state: move.state, fates: fates.with(at, move.result) };
            frontier.push({ world: next, isExplained: explains });
          }
        }
      });
    }
    if (survivors.length === 0) {
      const states = new Map(this.worlds.map(({ state }) => [state.key, state.value]));
      return { call, allowed: [...allowed], states: [...states.values()] };
    }
    this.worlds = WorldSet.of(survivors);
    this.open = open.toSpliced(own, 1);
    return "fine";
  }
}

/** Adds the results that a call can give in `state` without changing it. */
function observe(fate: Fate, moves: readonly Move[], state: State, { result }: Call): Fate {
  if (typeof fate === "string") return fate;
  const results = [
    ...fate,
    ...moves.filter((move) => move.state === state).map((move) => move.result),
  ];
  if (result !== undefined) return results.includes(result) ? [result] : [];
  return results.length === fate.length ? fate : [...new Set(results)].sort();
}

/** A move that changes nothing has the very `State` object that it was asked about. */
function memoized(
  open: readonly Call[],
  step: (state: Value, op: Value) => Outcome[],
  isAlone: boolean,
): (state: State, at: number) => Move[] {
  const compute = (state: State, at: number): Move[] =>
    step(state.value, open[at].op).map((outcome) => ({
      result: keyOfValue(outcome.result),
      state: outcome.state === state.value ? state : new State(outcome.state),
    }));
  if (isAlone) return compute;
  const known = new Map<string, Move[][]>();
  return (state, at) => {
    if (!known.has(state.key)) known.set(state.key, []);
    const moves = ((known.get(state.key) as Move[][])[at] ??= compute(state, at));
    return moves.map((move) => (move.state.equals(state) ? { ...move, state } : move));
  };
}
