/**
 * The moves of a system with timers and a clock, for a schedule to choose among.
 *
 * A node's saved state says only that a thread has a timer. How long that has to run is kept
 * beside it, so a step is remembered whatever the timers are. A step that reads the clock begins
 * with that reading, and is remembered by it.
 */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { localTime, type NodeClock } from "../../../interpreter/runtime/environment.js";
import { DEFAULT_IP } from "../../../interpreter/runtime/machine.js";
import { SYSTEM_IP } from "../../../interpreter/runtime/node.js";
import { comparisonsIn, firstChange } from "../../../interpreter/runtime/thresholds.js";
import type { Datagram } from "../../../interpreter/values/value.js";
import { ActionCache, type MoveResult } from "../actions.js";
import type { CounterexampleStep } from "../counterexample.js";
import { crashableSlots, survivesCrash } from "../crashes.js";
import { Endings } from "../endings.js";
import { advance, CRASHES, INITIAL_STATE, nodeAt, OUTPUT, slotCount } from "../global-state.js";
import { END_OF_TIME_MS } from "../limits.js";
import { SearchNetwork } from "../network.js";
import { NodeSummaries, type NodeSummary } from "../node-summaries.js";
import { Outputs } from "../outputs.js";
import type { SearchSetup } from "../setup.js";
import { isCall } from "../steps/calls.js";
import { LONG_JUMP_MS } from "../steps/clock-use.js";
import { Executor } from "../steps/executor.js";
import { BOOT, CRASH, type Transition } from "../transition.js";
import { StateJudge } from "./judge.js";
import {
  changed,
  NO_TIMER,
  NO_TURN,
  PERFECT,
  UNCHOSEN,
  type ThreadKey,
  type TimedState,
} from "./state.js";

/** One way on from a state. */
export interface TimedEdge {
  /** Absent if the run ends here, or leaves the search's bounds. */
  readonly next?: TimedState;
  readonly transition?: Transition;
  /** What a trace tells of it, beside the transition. */
  readonly notes?: readonly CounterexampleStep[];
  /** All datagrams in flight are lost. */
  readonly losesAll?: true;
  /** How much time passes. */
  readonly elapsedMs?: number;
  /** A contract is broken by the passing of time. */
  readonly fails?: boolean;
  /** The steps that come before this one, through states that are not stored. */
  readonly earlier?: readonly Leg[];
}

export interface Leg {
  readonly from: TimedState;
  readonly edge: TimedEdge;
}

/** Decides which moves a search makes, and which of them count as faults. */
export interface TimedSchedule {
  /** Whether it goes on once the nodes that are waited for have returned. */
  readonly outlivesEnd: boolean;
  /** Gives the edges that are faults, or those that are not. */
  edges(state: TimedState, areFaults: boolean): TimedEdge[];
  /** Time passing although some thread could run, which is fair if it always could. The timers of `busy` threads stand still. */
  overdueTick?(state: TimedState, busy: readonly ThreadKey[]): TimedEdge | undefined;
}

export const BEFORE_BOOT: TimedState = {
  world: INITIAL_STATE,
  timeMs: 0,
  timers: [],
  clocks: [],
  inFlight: [],
  held: [],
  isolated: -1,
  isolatedTicks: 0,
  hasJumped: false,
  haveFaultsStopped: false,
  turn: NO_TURN,
};

export class TimedSystem {
  readonly network: SearchNetwork;
  readonly executor: Executor;
  readonly summaries: NodeSummaries;
  readonly cache: ActionCache;
  readonly endings: Endings;
  readonly judge: StateJudge;
  readonly outputs = new Outputs();
  /** Set if a run outlasted the clock, though the user gave no bound. */
  hasRunOutOfTime = false;
  /** What `TimedState.clocks` indexes. */
  private readonly clocks: (NodeClock | undefined)[] = [undefined, undefined];
  private readonly thresholds = new Map<string, number | undefined>();

  constructor(
    private readonly program: CompiledProgram,
    readonly setup: SearchSetup,
  ) {
    this.network = new SearchNetwork(setup.networkModel);
    this.network.slotOf(program.core.isSystem ? SYSTEM_IP : (setup.machine.ip ?? DEFAULT_IP));
    this.executor = new Executor(program, this.network, setup, true);
    this.summaries = new NodeSummaries(this.executor);
    this.cache = new ActionCache(this.executor, this.network, this.summaries);
    this.endings = new Endings(this.executor, this.network, this.summaries);
    this.judge = new StateJudge(this.executor);
    const { clockSkewMs = 0, clockDrift = 0 } = setup;
    for (const aheadMs of new Set([0, clockSkewMs])) {
      for (const rate of new Set([1 - clockDrift, 1 + clockDrift]))
        this.clocks.push({ aheadMs, rate });
    }
  }

  get bytes(): number {
    return (
      this.executor.bytes + this.network.bytes + this.endings.bytes + this.thresholds.size * 100
    );
  }

  threadsOf({ world }: TimedState, slot: number): NodeSummary["threads"] {
    return world[nodeAt(slot)] === 0 ? [] : this.summaries.of(world[nodeAt(slot)]).threads;
  }

  datagramOf(message: number): Datagram {
    return this.network.messages[message].datagram;
  }

  /** Whether the message is for this thread, which is about to receive. */
  isFor(message: number, slot: number, port: number): boolean {
    const { slot: to, datagram } = this.network.messages[message];
    return to === slot && datagram.dst.port === port && port !== 0;
  }

  /** Whether it is a remote call or an answer, for a node that has started. */
  isDueCall({ world }: TimedState, message: number): boolean {
    return (
      isCall(this.datagramOf(message)) &&
      Boolean(world[nodeAt(this.network.messages[message].slot)])
    );
  }

  resultOf(state: TimedState, slot: number, thread: number, message: number): MoveResult {
    const readsClock = thread >= 0 && this.threadsOf(state, slot)[thread].wait === "clock";
    const clockMs = readsClock ? localTime(state.timeMs, this.clocks[state.clocks[slot]]) : 0;
    const move = { slot, thread, message, clockMs };
    this.executor.runner.trueMs = state.timeMs;
    if (thread === BOOT || thread === CRASH)
      return {
        transitions: this.executor.execute(state.world, move),
        footprint: undefined,
        meetsContracts: true,
      };
    // Even a lone node's steps recur: at other times, and when a schedule looks before it chooses.
    return this.cache.resultOf(state.world, move, this.cache.contextOf(state.world, true));
  }

  /** The state after a transition, but for what it has sent or received. */
  after(state: TimedState, transition: Transition): TimedState {
    const world = advance(state.world, transition);
    const { move, printed, layouts = [] } = transition;
    const timers = state.timers.slice();
    let { clocks, inFlight, held } = state;
    while (timers.length < slotCount(world)) timers.push([]);
    while (clocks.length < slotCount(world)) clocks = [...clocks, UNCHOSEN];
    for (const { slot, origins, waitsMs } of layouts) {
      const before = timers[slot];
      timers[slot] = waitsMs.map((waitMs, position) => {
        if (waitMs === undefined) return NO_TIMER;
        return waitMs === "kept"
          ? Math.max(0, before[origins[position]])
          : this.trueDuration(waitMs, clocks[slot]);
      });
    }
    if (printed !== "") world[OUTPUT] = this.outputs.extend(world[OUTPUT], printed);
    if (move.thread === CRASH) {
      world[CRASHES]++;
      const survives = (message: number): boolean =>
        survivesCrash(this.datagramOf(message), this.network.ipOf(move.slot));
      if (this.setup.recovery !== "none")
        [inFlight, held] = [inFlight.filter(survives), held.filter(survives)];
    }
    return changed(state, { world, timers, clocks, inFlight, held });
  }

  /** A message for a node that will never run again is as good as lost. */
  canArrive({ world }: TimedState, message: number): boolean {
    const node = world[nodeAt(this.network.messages[message].slot)];
    return (
      !node ||
      this.summaries.of(node).isAlive ||
      (this.setup.crashes > 0 && this.setup.recovery === "amnesia")
    );
  }

  crashableSlots({ world }: TimedState): number[] {
    return crashableSlots(world, this.setup, this.program, this.summaries, this.network);
  }

  /** The first node that has started and has no clock yet, if clocks can be wrong and are read. */
  slotWithoutClock({ world, clocks }: TimedState): number | undefined {
    const { clockSkewMs, clockDrift } = this.setup;
    if ((!clockSkewMs && !clockDrift) || !this.executor.assumptions.needsClock) return undefined;
    const first = Number(this.program.core.isSystem);
    const slot = clocks.findIndex(
      (clock, at) => at >= first && clock === UNCHOSEN && world[nodeAt(at)] !== 0,
    );
    return slot < 0 ? undefined : slot;
  }

  /** Gives the node a perfect clock, or in turn each clock at the extremes of skew and drift. */
  clockChoices(state: TimedState, slot: number, areWrong: boolean): TimedEdge[] {
    if (!areWrong) return [{ next: changed(state, { clocks: state.clocks.with(slot, PERFECT) }) }];
    return this.clocks.flatMap((clock, index) => {
      if (!clock || (clock.aheadMs === 0 && clock.rate === 1)) return [];
      const timers = state.timers.with(
        slot,
        state.timers[slot].map((leftMs) =>
          leftMs === NO_TIMER ? leftMs : this.trueDuration(leftMs, index),
        ),
      );
      return {
        next: changed(state, { clocks: state.clocks.with(slot, index), timers }),
        notes: [{ node: this.network.ipOf(slot), clock }],
      };
    });
  }

  /** The time until a timer is due, or something that reads the clock would decide otherwise. */
  untilNextInstant(state: TimedState): number {
    let soonest = Infinity;
    const { timers } = state;
    for (const own of timers)
      for (const leftMs of own) if (leftMs > 0 && leftMs < soonest) soonest = leftMs;
    if (!this.executor.assumptions.needsClock) return soonest;
    for (let slot = 0; slot < timers.length; slot++) {
      this.threadsOf(state, slot).forEach(({ wait }, thread) => {
        if (wait === "clock") soonest = Math.min(soonest, this.untilThreshold(state, slot, thread));
      });
    }
    return Math.min(soonest, this.untilContractTurns(state, soonest));
  }

  /** The time until a contract that reads the clock may come out differently, if that is within `mostMs`. */
  untilContractTurns({ world, timeMs }: TimedState, mostMs = Infinity): number {
    if (!this.executor.assumptions.contractsReadClock) return Infinity;
    const toMs = Math.min(END_OF_TIME_MS, timeMs + mostMs);
    return (this.judge.nextInstant(world, timeMs, toMs) ?? Infinity) - timeMs;
  }

  /** The time until a thread that is about to read the clock would compare differently. */
  untilThreshold(state: TimedState, slot: number, thread: number): number {
    const localMs = this.threshold(state, slot, thread) ?? Infinity;
    const { aheadMs = 0, rate = 1 } = this.clocks[state.clocks[slot]] ?? {};
    return Math.max(1, Math.ceil((localMs - aheadMs) / rate) - state.timeMs);
  }

  /**
   * `next` is absent past the bound on time. But delays are learned from runs that have made the
   * long jump, so those go on for as long again. The search must find no failure in them.
   */
  passTime(state: TimedState, elapsedMs: number): TimedEdge {
    const { executor, setup } = this;
    const tracksTime = executor.assumptions.needsClock || setup.maxTimeMs !== undefined;
    const timeMs = tracksTime ? state.timeMs + elapsedMs : 0;
    const jumpedMs = executor.assumptions.needsClock && timeMs >= LONG_JUMP_MS ? LONG_JUMP_MS : 0;
    if (timeMs > Math.min(END_OF_TIME_MS, (setup.maxTimeMs ?? Infinity) + jumpedMs)) {
      this.hasRunOutOfTime ||= timeMs <= (setup.maxTimeMs ?? Infinity);
      return {};
    }
    const standing = executor.assumptions.contractsReadClock
      ? this.judge.standingAt(state.world, timeMs)
      : "fine";
    if (standing !== "fine") return { elapsedMs, fails: standing === "fails" };
    const timers = state.timers.map((own) =>
      own.map((leftMs) => (leftMs > 0 ? Math.max(0, leftMs - elapsedMs) : leftMs)),
    );
    return { next: changed(state, { timeMs, timers }), elapsedMs };
  }

  private trueDuration(localMs: number, clock: number): number {
    return Math.min(END_OF_TIME_MS, Math.ceil(localMs / (this.clocks[clock]?.rate ?? 1)));
  }

  /** The next reading of the node's clock at which this thread's step would compare differently. */
  private threshold(state: TimedState, slot: number, thread: number): number | undefined {
    const { world, timeMs, clocks } = state;
    const fromMs = localTime(timeMs, this.clocks[clocks[slot]]);
    const key = `${world[nodeAt(slot)]} ${thread} ${fromMs}`;
    if (!this.thresholds.has(key)) {
      this.executor.runner.trueMs = timeMs;
      const behaviourAt = (clockMs: number): string =>
        comparisonsIn(this.program, () =>
          this.executor.execute(world, { slot, thread, message: 0, clockMs }),
        );
      this.thresholds.set(key, firstChange(behaviourAt, fromMs, END_OF_TIME_MS));
    }
    return this.thresholds.get(key);
  }
}
