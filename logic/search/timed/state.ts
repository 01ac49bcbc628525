/** A state of a search that has timers and a clock. Unlike a `GlobalState`, it lists each datagram in flight. */
import type { GlobalState } from "../global-state.js";
import type { TupleTable } from "../storage/tuple-table.js";

/** In `timers`. */
export const NO_TIMER = -1;

/** In `clocks`. */
export const UNCHOSEN = 0;
export const PERFECT = 1;

/** A thread: its node's slot, and its position there. */
export type ThreadKey = number;

const POSITIONS = 2 ** 20;

export const threadKey = (slot: number, position: number): ThreadKey => slot * POSITIONS + position;
export const slotOfKey = (key: ThreadKey): number => Math.floor(key / POSITIONS);
export const positionOfKey = (key: ThreadKey): number => key % POSITIONS;

/** What the undisturbed schedule of a bounded search remembers. */
export interface Turn {
  /** The thread whose turn it is, or -1. */
  readonly current: ThreadKey;
  readonly steps: number;
  /** An earlier state of its node in this turn, to notice that it is going round. */
  readonly anchor: number;
  /** The threads whose last turn ended because they did not block. */
  readonly spinners: readonly ThreadKey[];
  /** The turns since time last passed, counted while a timer is set if the program has Zeno runs. */
  readonly sinceTick: number;
  /** The threads that have stepped in the second half of the turns that an instant may have. */
  readonly busy: readonly ThreadKey[];
}

export const NO_TURN: Turn = {
  current: -1,
  steps: 0,
  anchor: 0,
  spinners: [],
  sinceTick: 0,
  busy: [],
};

export interface TimedState {
  /** Its inboxes are empty. */
  readonly world: GlobalState;
  /** The true time. It stays 0 unless something can tell. */
  readonly timeMs: number;
  /** By slot and position, the time until each thread's timer is due. */
  readonly timers: readonly (readonly number[])[];
  /** By slot, an index into the search's list of clocks. */
  readonly clocks: readonly number[];
  readonly inFlight: readonly number[];
  /** The messages that have been made late. */
  readonly held: readonly number[];
  /** The slot that a partition has cut off, or -1, and how often time has passed since. */
  readonly isolated: number;
  readonly isolatedTicks: number;
  /** Whether the clock has made its one long jump. */
  readonly hasJumped: boolean;
  /** Whether it is in the second phase of a `DrainingSchedule`. */
  readonly haveFaultsStopped: boolean;
  readonly turn: Turn;
}

export function hasTimer({ timers }: TimedState): boolean {
  return timers.some((own) => own.some((leftMs) => leftMs !== NO_TIMER));
}

/** Lets `passTime` act as if these threads had no timers, and then gives them back as they were. */
export function sparingTimers<Edge extends { readonly next?: TimedState }>(
  state: TimedState,
  threads: readonly ThreadKey[],
  passTime: (state: TimedState) => Edge[],
): Edge[] {
  if (threads.length === 0) return passTime(state);
  const withSpared = (
    from: TimedState,
    leftMs: (slot: number, position: number) => number,
  ): TimedState =>
    changed(from, {
      timers: from.timers.map((own, slot) =>
        own.map((ms, at) => (threads.includes(threadKey(slot, at)) ? leftMs(slot, at) : ms)),
      ),
    });
  return passTime(withSpared(state, () => NO_TIMER)).map((edge) => ({
    ...edge,
    next: edge.next && withSpared(edge.next, (slot, at) => state.timers[slot][at]),
  }));
}

export function pushState(table: TupleTable, state: TimedState): void {
  const { turn } = state;
  const list = (items: readonly number[], shift = 0): void => {
    table.push(items.length);
    for (let at = 0; at < items.length; at++) table.push(items[at] + shift);
  };
  list(state.world);
  table.push(state.timers.length);
  for (const timers of state.timers) list(timers, 1);
  list(state.clocks);
  list(state.inFlight);
  list(state.held);
  list(turn.spinners);
  list(turn.busy);
  list([
    state.timeMs,
    state.isolated + 1,
    state.isolatedTicks,
    Number(state.hasJumped) + 2 * Number(state.haveFaultsStopped),
    turn.current + 1,
    turn.steps,
    turn.anchor,
    turn.sinceTick,
  ]);
}

export function unpackState(table: TupleTable, id: number): TimedState {
  const words = table.read(id);
  let at = 0;
  const list = (): number[] => words.slice(at + 1, (at += 1 + words[at]));
  const world = list();
  const timers: number[][] = [];
  for (let left = words[at++]; left > 0; left--) timers.push(list().map((word) => word - 1));
  const [clocks, inFlight, held, spinners, busy] = [list(), list(), list(), list(), list()];
  const [timeMs, isolated, isolatedTicks, flags, current, steps, anchor, sinceTick] = list();
  const turn = { current: current - 1, steps, anchor, spinners, sinceTick, busy };
  return {
    world,
    timeMs,
    timers,
    clocks,
    inFlight,
    held,
    isolated: isolated - 1,
    isolatedTicks,
    hasJumped: (flags & 1) !== 0,
    haveFaultsStopped: (flags & 2) !== 0,
    turn,
  };
}

/** A copy with some fields changed. Written out, since a spread is several times slower. */
export function changed(state: TimedState, change: Partial<TimedState>): TimedState {
  return {
    world: change.world ?? state.world,
    timeMs: change.timeMs ?? state.timeMs,
    timers: change.timers ?? state.timers,
    clocks: change.clocks ?? state.clocks,
    inFlight: change.inFlight ?? state.inFlight,
    held: change.held ?? state.held,
    isolated: change.isolated ?? state.isolated,
    isolatedTicks: change.isolatedTicks ?? state.isolatedTicks,
    hasJumped: change.hasJumped ?? state.hasJumped,
    haveFaultsStopped: change.haveFaultsStopped ?? state.haveFaultsStopped,
    turn: change.turn ?? state.turn,
  };
}
