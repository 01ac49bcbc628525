/**
 * The *undisturbed run*, and each single *departure* from it, as in delay bounding.
 *
 * In the undisturbed run a thread goes on until it blocks. Then another that is ready has its turn;
 * else the oldest datagram arrives; else a timer that is due fires; else time passes. A thread that
 * never blocks loses its turn, and gets the next after the others have had theirs.
 *
 * A departure is any one of these:
 * - the datagram that is about to arrive is lost, is late, or arrives now and once more later;
 * - its sender or its receiver is cut off from all other nodes, while up to `MAX_PARTITION_TICKS` timers fire;
 * - another thread runs first, or a timer fires first, or a waiting thread wakes without a signal;
 * - a thread reads the clock late, or everything is late by the clock that a contract reads;
 * - a node crashes, or has a wrong clock.
 */
import type { CounterexampleStep } from "../counterexample.js";
import { CONTRACTS, nodeAt, slotCount } from "../global-state.js";
import { MAX_TURNS_PER_INSTANT } from "../limits.js";
import { LONG_JUMP_MS } from "../steps/clock-use.js";
import { BOOT, CALL, CRASH, type Transition } from "../transition.js";
import { crosses, faultsAhead, networkFaults } from "./network-faults.js";
import { RaceWatch } from "./race-watch.js";
import type { TimedState } from "./state.js";
import {
  changed,
  NO_TIMER,
  NO_TURN,
  positionOfKey,
  slotOfKey,
  sparingTimers,
  threadKey,
  type ThreadKey,
} from "./state.js";
import type { TimedEdge, TimedSchedule, TimedSystem } from "./system.js";
import { turnAfter } from "./turns.js";

export const MAX_PARTITION_TICKS = 16;

/** Enough for a reading that is equal to each of two bounds, and past each. */
const MAX_LATER_INSTANTS = 4;

/** As a full receive buffer does, the network drops a datagram of which it has so many copies. */
const MAX_COPIES = 64;

/** `thread` may be `CALL`. */
interface Choice {
  readonly slot: number;
  readonly thread: number;
  readonly message: number;
}

export class BoundedSchedule implements TimedSchedule {
  private readonly races: RaceWatch;

  constructor(
    private readonly system: TimedSystem,
    readonly outlivesEnd: boolean,
  ) {
    this.races = new RaceWatch(system);
  }

  edges(state: TimedState, areFaults: boolean): TimedEdge[] {
    const { system } = this;
    if (slotCount(state.world) === 0)
      return areFaults ? [] : this.take(state, { slot: 0, thread: BOOT, message: 0 });
    const slot = system.slotWithoutClock(state);
    if (slot !== undefined) return system.clockChoices(state, slot, areFaults);
    const { current } = state.turn;
    if (current >= 0 && !areFaults)
      return this.take(state, {
        slot: slotOfKey(current),
        thread: positionOfKey(current),
        message: 0,
      });
    const all = this.choices(state);
    const choices = all.filter((choice) => !this.isIdle(state, choice));
    const first = this.preferred(state, choices);
    if (areFaults) return this.departures(state, first, choices);
    const edges = first
      ? this.take(state, first)
      : sparingTimers(state, this.busyReceivers(state), (from) => this.tick(from));
    // A run in which threads only spin goes on, though nothing changes.
    if (edges.length === 0 && all.length > 0) edges.push(...this.take(state, all[0]));
    return state.held.length > 0 ? edges.concat(this.lateArrivals(state)) : edges;
  }

  /** Absent if time passes next. After the most turns it does, and then a timer that is due goes first. */
  private preferred(state: TimedState, choices: readonly Choice[]): Choice | undefined {
    const { current, sinceTick } = state.turn;
    if (current < 0 && sinceTick === MAX_TURNS_PER_INSTANT) return undefined;
    const isDue = ({ slot, thread, message }: Choice): boolean =>
      message === 0 && state.timers[slot][thread] === 0;
    const due = current < 0 && sinceTick > MAX_TURNS_PER_INSTANT ? choices.find(isDue) : undefined;
    return due ?? choices.find((choice) => !this.spins(state, choice));
  }

  /** A thread that spins or polls, and changes nothing, is as good as blocked. */
  private isIdle(state: TimedState, choice: Choice): boolean {
    const { slot, thread, message } = choice;
    if (message !== 0 || threadKey(slot, thread) === state.turn.current) return false;
    const { wait } = this.system.threadsOf(state, slot)[thread];
    return wait === "timer"
      ? this.pollingPeriod(state, slot, thread) !== undefined
      : wait === "nothing" && this.changesNothing(state, choice);
  }

  /** For a thread whose timer would only make it set that timer again. With a clock, each instant counts. */
  private pollingPeriod(state: TimedState, slot: number, thread: number): number | undefined {
    if (this.system.executor.assumptions.needsClock) return undefined;
    const choice = { slot, thread, message: 0 };
    const transitions = this.transitionsOf(state, choice);
    if (transitions.length !== 1 || !this.changesNothing(state, choice)) return undefined;
    const { origins, waitsMs } = transitions[0].layouts![0];
    const periodMs = waitsMs[origins.indexOf(thread)];
    return typeof periodMs === "number" ? Math.ceil(periodMs) : undefined;
  }

  /** Time passes until a timer is due that does something, or that gives a spinning thread its next turn. */
  private skipPolls(state: TimedState): { elapsedMs: number; timers?: TimedState["timers"] } {
    const { system } = this;
    if (system.executor.assumptions.needsClock)
      return { elapsedMs: system.untilNextInstant(state) };
    let [busyMs, pollMs] = [Infinity, Infinity];
    const periods = state.timers.map((own, slot) =>
      own.map((leftMs, thread) => {
        if (leftMs === NO_TIMER || system.threadsOf(state, slot)[thread].wait !== "timer") return 0;
        const periodMs = this.pollingPeriod(state, slot, thread);
        if (periodMs !== undefined) pollMs = Math.min(pollMs, leftMs || periodMs || Infinity);
        else if (leftMs > 0) busyMs = Math.min(busyMs, leftMs);
        return periodMs ?? 0;
      }),
    );
    const skips = state.turn.spinners.length === 0 && busyMs < Infinity;
    const elapsedMs = skips ? busyMs : Math.min(busyMs, pollMs);
    if (elapsedMs === Infinity) return { elapsedMs };
    // Each poller's timer is put off to its first poll that is not skipped.
    const timers = state.timers.map((own, slot) =>
      own.map((leftMs, thread) => {
        const periodMs = periods[slot][thread];
        if (periodMs === 0 || leftMs >= elapsedMs) return leftMs;
        return leftMs + Math.ceil((elapsedMs - leftMs) / periodMs) * periodMs;
      }),
    );
    return { elapsedMs, timers };
  }

  private changesNothing(state: TimedState, choice: Choice): boolean {
    const { world } = state;
    return this.transitionsOf(state, choice).every(
      ({ node, contracts, sent, printed, others, isSampled }) =>
        node === world[nodeAt(choice.slot)] &&
        contracts === world[CONTRACTS] &&
        sent.length + printed.length + others.length === 0 &&
        !isSampled,
    );
  }

  private transitionsOf(
    state: TimedState,
    { slot, thread, message }: Choice,
  ): readonly Transition[] {
    const result = this.system.resultOf(state, slot, thread, message);
    this.races.check(state, slot, result);
    return result.transitions;
  }

  private spins({ turn }: TimedState, { slot, thread }: Choice): boolean {
    return thread >= 0 && turn.spinners.includes(threadKey(slot, thread));
  }

  /** All that could happen without time passing, in the order in which the undisturbed run prefers them. */
  private choices(state: TimedState): Choice[] {
    const { system } = this;
    const [ready, receiving, due]: Choice[][] = [[], [], []];
    for (let slot = 0; slot < state.timers.length; slot++) {
      const threads = system.threadsOf(state, slot);
      for (let thread = 0; thread < threads.length; thread++) {
        const { wait, port } = threads[thread];
        const message =
          port === 0 ? 0 : (state.inFlight.find((each) => system.isFor(each, slot, port)) ?? 0);
        const choice = { slot, thread, message };
        if (message !== 0) receiving.push(choice);
        else if (wait === "timer" && state.timers[slot][thread] === 0) due.push(choice);
        else if (wait !== "nothing" && wait !== "clock") continue;
        else if (threadKey(slot, thread) === state.turn.current) ready.unshift(choice);
        else ready.push(choice);
      }
    }
    for (const message of system.executor.calls ? state.inFlight : []) {
      if (system.isDueCall(state, message))
        receiving.push({ slot: system.network.messages[message].slot, thread: CALL, message });
    }
    if (receiving.length > 1)
      receiving.sort(
        (a, b) => state.inFlight.indexOf(a.message) - state.inFlight.indexOf(b.message),
      );
    return ready.concat(receiving, due);
  }

  /** If time is made to pass in mid-exchange, the threads that take part still get their answers in time. */
  private busyReceivers(state: TimedState): ThreadKey[] {
    const { sinceTick, busy } = state.turn;
    if (sinceTick !== MAX_TURNS_PER_INSTANT) return [];
    return busy.filter(
      (key) => this.system.threadsOf(state, slotOfKey(key))[positionOfKey(key)].port !== 0,
    );
  }

  private tick(state: TimedState): TimedEdge[] {
    const { system } = this;
    const { elapsedMs, timers } = this.skipPolls(state);
    const isForced = state.turn.sinceTick === MAX_TURNS_PER_INSTANT;
    const turn = isForced ? { ...NO_TURN, sinceTick: MAX_TURNS_PER_INSTANT + 1 } : NO_TURN;
    const rested = changed(state, { timers, turn });
    const healed = changed(rested, { isolated: -1, isolatedTicks: 0 });
    const notes: CounterexampleStep[] = state.isolated < 0 ? [] : [{ heals: true }];
    if (elapsedMs === Infinity) {
      const hasMore =
        state.turn.spinners.length > 0 || state.turn.sinceTick > 0 || state.isolated >= 0;
      return hasMore ? [{ next: healed, notes }] : [];
    }
    const edges = [{ ...system.passTime(healed, elapsedMs), notes }];
    if (state.isolated < 0 || state.isolatedTicks === MAX_PARTITION_TICKS) return edges;
    return [
      ...edges,
      system.passTime(changed(rested, { isolatedTicks: state.isolatedTicks + 1 }), elapsedMs),
    ];
  }

  /** A late datagram has cost its departure, and may arrive whenever its receiver waits. */
  private lateArrivals(state: TimedState, areDuplicated = false): TimedEdge[] {
    const { system } = this;
    return state.held.flatMap((message, at) => {
      const { slot } = system.network.messages[message];
      const arrived = changed(state, {
        held: areDuplicated ? state.held : state.held.toSpliced(at, 1),
        inFlight: [message, ...state.inFlight],
      });
      if (system.isDueCall(state, message))
        return areDuplicated ? [] : this.take(arrived, { slot, thread: CALL, message });
      const threads = slot < state.timers.length ? system.threadsOf(state, slot) : [];
      return threads.flatMap(({ port }, thread) =>
        system.isFor(message, slot, port) ? this.take(arrived, { slot, thread, message }) : [],
      );
    });
  }

  private departures(
    state: TimedState,
    first: Choice | undefined,
    choices: readonly Choice[],
  ): TimedEdge[] {
    const { system } = this;
    const edges = first?.message
      ? networkFaults(system, state, first.message, (from) => this.take(from, first))
      : [];
    if (system.network.model === "aneris" && state.turn.current < 0)
      edges.push(...this.lateArrivals(state, true));
    if (first) edges.push(...this.slowReadings(state, first), ...this.standstills(state));
    // Only its own node's threads can tell when a thread read the clock.
    const isLocal =
      state.turn.current >= 0 &&
      first !== undefined &&
      system.threadsOf(state, first.slot)[first.thread]?.wait === "clock";
    const mayInterrupt = (slot: number): boolean => !isLocal || slot === first?.slot;
    for (const choice of choices) {
      if (choice === first || !mayInterrupt(choice.slot)) continue;
      edges.push(...this.take(state, choice));
      // Otherwise the datagram that is first can be made late, and then this one is first.
      if (choice.message !== 0 && (!first?.message || system.network.model === "fifo"))
        edges.push(...faultsAhead(system, state, choice.message));
    }
    if (state.turn.current >= 0)
      edges.push(
        ...this.lateArrivals(state).filter(({ transition }) => mayInterrupt(transition!.move.slot)),
      );
    state.timers.forEach((timers, slot) => {
      if (!mayInterrupt(slot)) return;
      system.threadsOf(state, slot).forEach(({ wait }, thread) => {
        const choice = { slot, thread, message: 0 };
        if (wait !== "signal" && wait !== "timer") return;
        if (!system.executor.assumptions.needsClock && this.changesNothing(state, choice)) return;
        if (wait === "signal") return void edges.push(...this.take(state, choice));
        const { next, elapsedMs, fails } =
          timers[thread] > 0
            ? system.passTime(state, timers[thread])
            : { next: state, elapsedMs: 0, fails: false };
        if (next) edges.push(...this.take(next, choice).map((edge) => ({ ...edge, elapsedMs })));
        else edges.push({ elapsedMs, fails });
      });
    });
    for (const slot of system.crashableSlots(state)) {
      if (mayInterrupt(slot)) edges.push(...this.take(state, { slot, thread: CRASH, message: 0 }));
    }
    return edges;
  }

  /** A thread is slow, or its datagram was, so that it reads the clock at a later instant that matters to it. */
  private slowReadings(state: TimedState, choice: Choice): TimedEdge[] {
    const { system } = this;
    const { slot, thread } = choice;
    if (
      system.threadsOf(state, slot)[thread]?.wait !== "clock" ||
      !system.executor.assumptions.needsClock
    )
      return [];
    const delaysMs: number[] = [];
    for (let elapsedMs = 0; delaysMs.length < MAX_LATER_INSTANTS;) {
      elapsedMs += system.untilThreshold(
        changed(state, { timeMs: state.timeMs + elapsedMs }),
        slot,
        thread,
      );
      if (elapsedMs === Infinity) break;
      delaysMs.push(elapsedMs);
    }
    delaysMs.push(LONG_JUMP_MS, ...system.executor.assumptions.delaysMs);
    const edges: TimedEdge[] = [];
    for (const elapsedMs of delaysMs) {
      const late = system.passTime(state, elapsedMs);
      if (!late.next) edges.push(late);
      for (const { next, transition } of late.next ? this.take(late.next, choice) : []) {
        // To be at a deadline and to be past it mostly come to the same.
        const isRepeat = (earlier: TimedEdge): boolean =>
          earlier.elapsedMs === elapsedMs - 1 &&
          this.haveSameEffect(earlier.transition, transition);
        if (!edges.some(isRepeat)) edges.push({ next, transition, elapsedMs });
      }
    }
    return edges;
  }

  private haveSameEffect(one?: Transition, other?: Transition): boolean {
    if (!one?.node || one.node !== other?.node || one.contracts !== other.contracts) return false;
    return (
      one.printed === other.printed &&
      `${one.sent} ${one.others}` === `${other.sent} ${other.others}`
    );
  }

  /** Nothing happens, though it could, until an instant at which a contract compares the time differently. */
  private standstills(state: TimedState): TimedEdge[] {
    const { system } = this;
    const edges: TimedEdge[] = [];
    for (let elapsedMs = 0; edges.length < MAX_LATER_INSTANTS;) {
      const later = edges.length === 0 ? state : edges[edges.length - 1].next;
      elapsedMs += later ? system.untilContractTurns(later) : Infinity;
      if (elapsedMs === Infinity) break;
      edges.push(system.passTime(state, elapsedMs));
    }
    return edges;
  }

  private take(state: TimedState, choice: Choice): TimedEdge[] {
    const { system } = this;
    const { message } = choice;
    return this.transitionsOf(state, choice).map((transition) => {
      if (transition.node === 0) return { transition };
      const next = system.after(state, transition);
      let inFlight =
        message === 0 ? next.inFlight : next.inFlight.toSpliced(next.inFlight.indexOf(message), 1);
      for (const sent of transition.sent) {
        const isFull =
          inFlight.length >= MAX_COPIES &&
          inFlight.filter((each) => each === sent).length >= MAX_COPIES;
        if (!isFull && !crosses(system, sent, state.isolated) && system.canArrive(next, sent))
          inFlight = [...inFlight, sent];
      }
      return {
        transition,
        next: changed(next, { inFlight, turn: turnAfter(system, state, next, transition) }),
      };
    });
  }
}
