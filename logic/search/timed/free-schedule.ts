/**
 * Every schedule of a system with timers. A timer is never early, and anything may be late: time
 * can pass in any state, as far as the next instant at which something could go differently.
 *
 * For safety nothing counts as a fault, and a lost datagram is just one that is never received.
 * For liveness the faults must be told from the rest, so a loss, a duplicate, a late datagram, a crash, and time
 * that passes while something else could happen are each an edge of their own.
 */
import { GROUP, nodeAt, slotCount } from "../global-state.js";
import { NodeGroups } from "../partial-order/groups.js";
import { isCall } from "../steps/calls.js";
import { LONG_JUMP_MS } from "../steps/clock-use.js";
import { findRaces, type AccessFootprint } from "../steps/races.js";
import { BOOT, CALL, CRASH } from "../transition.js";
import { changed, NO_TIMER, sparingTimers, type ThreadKey, type TimedState } from "./state.js";
import type { TimedEdge, TimedSchedule, TimedSystem } from "./system.js";

/** Under liveness, a further copy of a datagram that is in flight this often is lost. */
const MAX_COPIES = 2;

export class FreeSchedule implements TimedSchedule {
  readonly outlivesEnd = true;

  constructor(
    private readonly system: TimedSystem,
    private readonly tellsFaults: boolean,
    private readonly groups: NodeGroups,
  ) {}

  edges(state: TimedState, areFaults: boolean): TimedEdge[] {
    const { system, tellsFaults, groups } = this;
    if (areFaults && !tellsFaults) return [];
    if (slotCount(state.world) === 0) return areFaults ? [] : this.steps(state, 0, BOOT, 0);
    const slot = system.slotWithoutClock(state);
    if (slot !== undefined) {
      // Without drift, the perfect clock is one of the extremes.
      const perfect = system.setup.clockDrift ? [] : system.clockChoices(state, slot, false);
      return areFaults ? [] : [...perfect, ...system.clockChoices(state, slot, true)];
    }
    if (system.executor.assumptions.needsClock) groups.abandon();
    if (groups.appliesTo(state.world)) {
      if (groups.isOn && state.world[GROUP] === 0) return areFaults ? [] : this.groupChoices(state);
      for (const moving of this.movingSlots(state)) groups.noteNode(state.world, moving);
    }
    if (areFaults) return [...this.mishaps(state), ...this.networkFaults(state)];
    const moves = this.moves(state);
    if (!tellsFaults) return [...moves, ...this.mishaps(state)];
    return moves.length > 0 ? moves : [this.overdueTick(state) ?? []].flat();
  }

  overdueTick(state: TimedState, busy: readonly ThreadKey[] = []): TimedEdge | undefined {
    return sparingTimers(state, busy, (from) => {
      const elapsedMs = this.system.untilNextInstant(from);
      return elapsedMs === Infinity ? [] : [this.system.passTime(from, elapsedMs)];
    })[0];
  }

  /** The other groups' timers and datagrams go, so that they make neither instants nor faults. */
  private groupChoices(state: TimedState): TimedEdge[] {
    const { groups, system } = this;
    return groups.groupsIn(state.world).map((group) => {
      const isIn = (slot: number): boolean => groups.groupOf(slot) === group;
      const timers = state.timers.map((own, slot) => (isIn(slot) ? own : own.map(() => NO_TIMER)));
      const inFlight = state.inFlight.filter((each) => isIn(system.network.messages[each].slot));
      return { next: changed(state, { world: state.world.with(GROUP, group), timers, inFlight }) };
    });
  }

  private movingSlots({ world }: TimedState): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (this.groups.mayMove(world, slot) && world[nodeAt(slot)] !== 0) slots.push(slot);
    }
    return slots;
  }

  private moves(state: TimedState): TimedEdge[] {
    const { system, tellsFaults } = this;
    const edges: TimedEdge[] = [];
    for (const slot of this.movingSlots(state)) {
      const footprints: AccessFootprint[] = [];
      const take = (thread: number, message: number): number =>
        edges.push(...this.steps(state, slot, thread, message, footprints));
      system.threadsOf(state, slot).forEach(({ wait, port }, thread) => {
        const receivable = this.receivable(state, (message) => system.isFor(message, slot, port));
        for (const message of receivable) take(thread, message);
        const timesOut =
          wait === "timer" &&
          state.timers[slot][thread] === 0 &&
          !(tellsFaults && receivable.length > 0);
        if (
          wait === "nothing" ||
          wait === "clock" ||
          timesOut ||
          (wait === "signal" && !tellsFaults)
        )
          take(thread, 0);
      });
      const isCallHere = (message: number): boolean =>
        system.network.messages[message].slot === slot && system.isDueCall(state, message);
      if (system.executor.calls)
        for (const message of new Set(state.inFlight.filter(isCallHere))) take(CALL, message);
      findRaces(footprints, system.executor.assumptions);
    }
    return edges;
  }

  /** Time that passes, and crashes. */
  private mishaps(state: TimedState): TimedEdge[] {
    const { system } = this;
    const moving = this.movingSlots(state);
    const edges = system
      .crashableSlots(state)
      .filter((slot) => moving.includes(slot))
      .flatMap((slot) => this.steps(state, slot, CRASH, 0));
    const tick = this.overdueTick(state);
    if (tick) edges.push(tick);
    const isRead = state.timers.some((_, slot) =>
      system.threadsOf(state, slot).some(({ wait }) => wait === "clock"),
    );
    const { needsClock, delaysMs } = system.executor.assumptions;
    if (!isRead || state.hasJumped || !needsClock) return edges;
    const longMs = Math.min(LONG_JUMP_MS, (system.setup.maxTimeMs ?? Infinity) - state.timeMs);
    for (const jumpMs of new Set([Math.floor(longMs), LONG_JUMP_MS, ...delaysMs]))
      if (jumpMs > 0) edges.push(system.passTime(changed(state, { hasJumped: true }), jumpMs));
    return edges;
  }

  private networkFaults(state: TimedState): TimedEdge[] {
    const { system } = this;
    const { inFlight } = state;
    const edges: TimedEdge[] = [];
    inFlight.forEach((message, at) => {
      const datagram = system.datagramOf(message);
      if (isCall(datagram) || inFlight[at - 1] === message) return;
      edges.push({
        next: changed(state, { inFlight: inFlight.toSpliced(at, 1) }),
        notes: [{ loses: datagram }],
      });
      const mayDouble =
        system.network.model === "aneris" && inFlight[at + MAX_COPIES - 1] !== message;
      if (mayDouble)
        edges.push({ next: changed(state, { inFlight: inFlight.toSpliced(at, 0, message) }) });
    });
    this.movingSlots(state).forEach((slot) =>
      system.threadsOf(state, slot).forEach(({ wait, port }, thread) => {
        // A timeout that beats a datagram has made that late.
        const isEarly =
          wait === "timer" &&
          state.timers[slot][thread] === 0 &&
          inFlight.some((each) => system.isFor(each, slot, port));
        if (wait === "signal" || isEarly) edges.push(...this.steps(state, slot, thread, 0));
      }),
    );
    return edges;
  }

  private receivable({ inFlight }: TimedState, isWanted: (message: number) => boolean): number[] {
    const { messages, model } = this.system.network;
    const mustBeFirst = model === "fifo" && this.tellsFaults;
    const isFirst = (at: number): boolean =>
      at === 0 || messages[inFlight[at - 1]].link !== messages[inFlight[at]].link;
    return [
      ...new Set(
        inFlight.filter((message, at) => isWanted(message) && (!mustBeFirst || isFirst(at))),
      ),
    ];
  }

  private steps(
    state: TimedState,
    slot: number,
    thread: number,
    message: number,
    footprints?: AccessFootprint[],
  ): TimedEdge[] {
    const { system } = this;
    const { transitions, footprint } = system.resultOf(state, slot, thread, message);
    if (footprint && footprint.refs.length > 0) footprints?.push(footprint);
    return transitions.map((transition) => {
      if (this.groups.appliesTo(state.world)) this.groups.noteTransition(state.world, transition);
      if (transition.node === 0) return { transition };
      const next = system.after(state, transition);
      const inFlight = this.withSent(this.withoutReceived(next.inFlight, message), transition.sent);
      return {
        transition,
        next: changed(next, { inFlight: inFlight.filter((each) => system.canArrive(next, each)) }),
      };
    });
  }

  private isEndless(message: number): boolean {
    return (
      !this.tellsFaults &&
      this.system.network.model === "aneris" &&
      !isCall(this.system.datagramOf(message))
    );
  }

  /** Under `fifo`, a receipt loses those before it on its link. */
  private withoutReceived(inFlight: readonly number[], message: number): readonly number[] {
    if (message === 0 || this.isEndless(message)) return inFlight;
    const { messages, model } = this.system.network;
    const at = inFlight.indexOf(message);
    const from =
      model === "fifo"
        ? inFlight.findIndex((each) => messages[each].link === messages[message].link)
        : at;
    return inFlight.toSpliced(from, at + 1 - from);
  }

  /** They are kept sorted, by link alone if each link keeps its order. */
  private withSent(inFlight: readonly number[], sent: readonly number[]): readonly number[] {
    if (sent.length === 0) return inFlight;
    const { messages, model } = this.system.network;
    const all = [...inFlight];
    for (const message of sent) {
      const isCapped =
        this.tellsFaults &&
        !isCall(messages[message].datagram) &&
        inFlight.filter((each) => each === message).length >= MAX_COPIES;
      if (!isCapped && !(this.isEndless(message) && all.includes(message))) all.push(message);
    }
    return all.sort((a, b) => (model === "fifo" ? messages[a].link - messages[b].link : a - b));
  }
}
