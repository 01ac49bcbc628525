/**
 * Finds races for a schedule that takes only some of the steps that it could. Each step that it
 * takes is compared with the next step of every other thread of the node, whether or not the bound
 * on faults would allow that one. So where a preemption within a step would matter, the run that
 * preempts just before that step shows the race.
 */
import type { MoveResult } from "../actions.js";
import { markConflicts } from "../steps/races.js";
import type { TimedState } from "./state.js";
import type { TimedSystem } from "./system.js";

export class RaceWatch {
  /** The steps that have been compared with all that need neither a datagram nor the clock. */
  private readonly compared = new WeakSet<MoveResult>();

  constructor(private readonly system: TimedSystem) {}

  check(state: TimedState, slot: number, result: MoveResult): void {
    const { system, compared } = this;
    const { assumptions } = system.executor;
    const { footprint } = result;
    if (!footprint || footprint.refs.length === 0 || assumptions.areAllAccessesVisible) return;
    const isNew = !compared.has(result);
    if (isNew) compared.add(result);
    const compare = (thread: number, message: number): void => {
      const other = system.resultOf(state, slot, thread, message).footprint;
      if (other) markConflicts(footprint, other, assumptions);
    };
    system.threadsOf(state, slot).forEach(({ canStep, wait, port }, thread) => {
      if (thread === footprint.thread) return;
      if (canStep && (isNew || wait === "clock")) compare(thread, 0);
      if (port === 0) return;
      for (const messages of [state.inFlight, state.held])
        for (const message of messages)
          if (system.isFor(message, slot, port)) compare(thread, message);
    });
  }
}
