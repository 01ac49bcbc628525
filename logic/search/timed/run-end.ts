/** Where a run of a search with timers ends, and what may still follow. */
import type { Status } from "../endings.js";
import { slotCount } from "../global-state.js";
import { isCall } from "../steps/calls.js";
import { CRASH } from "../transition.js";
import type { TimedState } from "./state.js";
import { TimedSystem, type TimedEdge, type TimedSchedule } from "./system.js";

function hasCalls(system: TimedSystem, { inFlight, held }: TimedState): boolean {
  return (
    system.executor.calls !== undefined &&
    [...inFlight, ...held].some((each) => isCall(system.datagramOf(each)))
  );
}

export function statusOf(system: TimedSystem, state: TimedState): Status {
  const { world } = state;
  return slotCount(world) === 0
    ? "running"
    : system.endings.statusOf(world, hasCalls(system, state));
}

/** A call that has been given up stands for a thread, which a run without `wait_for` waits for. */
export function awaitsCall(system: TimedSystem, state: TimedState): boolean {
  const { loader, machine } = system.executor;
  if (!hasCalls(system, state)) return false;
  loader.set(state.world);
  return machine.root.awaited.size === 0;
}

/** The last step runs on to its thread's end, so a crash after it stands for one just before that. */
export function lastCrashes(
  system: TimedSystem,
  schedule: TimedSchedule,
  state: TimedState,
  areFaults: boolean,
): TimedEdge[] {
  if (!areFaults || system.crashableSlots(state).length === 0) return [];
  return schedule
    .edges(state, true)
    .filter(({ transition, earlier }) => transition?.move.thread === CRASH && !earlier);
}
