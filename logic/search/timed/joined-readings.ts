/**
 * Each reading of the clock begins a step, so most states of a program with deadlines lie just
 * before one. Where the undisturbed run has only one way on from there, the state is passed through
 * and not stored. Its departures then belong to the stored state that leads to it.
 */
import { slotOfKey, type TimedState } from "./state.js";
import type { Leg, TimedEdge, TimedSchedule, TimedSystem } from "./system.js";

export class JoinedReadings implements TimedSchedule {
  readonly outlivesEnd = false;

  constructor(
    private readonly system: TimedSystem,
    private readonly schedule: TimedSchedule,
  ) {}

  edges(state: TimedState, areFaults: boolean): TimedEdge[] {
    const { schedule, system } = this;
    if (!system.executor.assumptions.needsClock) return schedule.edges(state, areFaults);
    const joined = schedule.edges(state, false).map((edge) => this.extended(state, edge));
    if (!areFaults) return joined;
    const departures = schedule.edges(state, true);
    for (const { earlier = [] } of joined)
      earlier.forEach(({ edge }, at) => {
        const before = earlier.slice(0, at + 1);
        for (const each of schedule.edges(edge.next!, true)) departures.push(after(before, each));
      });
    return departures;
  }

  private extended(state: TimedState, first: TimedEdge): TimedEdge {
    const earlier: Leg[] = [];
    let [from, edge] = [state, first];
    while (edge.next && this.isBeforeReading(edge.next)) {
      const onward = this.schedule.edges(edge.next, false);
      if (onward.length !== 1) break;
      earlier.push({ from, edge });
      from = edge.next;
      [edge] = onward;
    }
    return earlier.length > 0 ? after(earlier, edge) : edge;
  }

  /** With one thread on the node, the run can neither have ended nor be deadlocked just here. */
  private isBeforeReading(state: TimedState): boolean {
    if (state.turn.current < 0) return false;
    const threads = this.system.threadsOf(state, slotOfKey(state.turn.current));
    return threads.length === 1 && threads[0].wait === "clock";
  }
}

function after(earlier: readonly Leg[], edge: TimedEdge): TimedEdge {
  const { next, transition, notes, elapsedMs, fails } = edge;
  return { next, transition, notes, elapsedMs, fails, earlier };
}
