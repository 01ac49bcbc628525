/** Finds where a run stalls: a loop, or a state with no way on, in which it never finishes or an `eventually` is false. */

import { NodeGroups } from "../partial-order/groups.js";
import { FairGraph } from "./fair-loops.js";
import type { TimedState } from "./state.js";
import { positionOfKey, slotOfKey, threadKey, type ThreadKey } from "./state.js";
import { TimedSystem, type TimedEdge, type TimedSchedule } from "./system.js";

/** A story shows that a loop repeats once it has seen it three times. */
const LOOP_TURNS = 3;
const MAX_REPEATED_LOOP = 200;

export interface Stall {
  /** The state that shows it, and the states of some turns of the loop from there. */
  readonly state: number;
  readonly loop: readonly number[];
  readonly bystanders: readonly string[];
}

/** The graph that a search has made so far. */
interface SearchedGraph {
  readonly graph: FairGraph;
  readonly schedule: TimedSchedule;
  readonly system: TimedSystem;
  readonly groups: NodeGroups;
  stateOf(id: number): TimedState;
  /** Gives the state's number. If it is new, the search will go on from it. */
  add(state: TimedState, parent: number): number;
}

/**
 * For each state of a component, the threads whose timers are set again within it. A fair run does
 * that at once, however often time passes, so those timers never come due.
 */
function restartedTimers(
  { add }: SearchedGraph,
  component: readonly number[],
  edges: readonly TimedEdge[][],
): Set<ThreadKey>[] {
  const indexOf = new Map(component.map((id, at) => [id, at]));
  const restarted = component.map(() => new Set<ThreadKey>());
  const steps = edges.flatMap((own, from) =>
    own.map(({ next, transition }) => ({
      from,
      to: indexOf.get(add(next!, component[from]))!,
      transition,
    })),
  );
  const size = (): number => restarted.reduce((sum, keys) => sum + keys.size, 0);
  for (let known = -1; known < size();) {
    known = size();
    for (const { from, to, transition } of steps) {
      const { move, layouts = [] } = transition ?? {};
      if (move && move.thread >= 0) restarted[from].add(threadKey(move.slot, move.thread));
      for (const key of restarted[to]) {
        const origins = layouts.find(({ slot }) => slot === slotOfKey(key))?.origins;
        const origin = origins ? origins[positionOfKey(key)] : positionOfKey(key);
        if (origin >= 0) restarted[from].add(threadKey(slotOfKey(key), origin));
      }
    }
  }
  return restarted;
}

/** Where threads only spin or answer each other, time passes in the end. Gives whether that has added an edge. */
function letTimePass(searched: SearchedGraph, component: readonly number[]): boolean {
  const { graph, schedule, stateOf, add } = searched;
  if (!schedule.overdueTick || component.some((id) => graph.extraEdge(id))) return false;
  const members = component.map(stateOf);
  const edges = members.map((state) => schedule.edges(state, false));
  if (edges.some((own) => own.some(({ elapsedMs }) => elapsedMs !== undefined))) return false;
  const restarted = restartedTimers(searched, component, edges);
  const ticks = members.map((state, at) => schedule.overdueTick?.(state, [...restarted[at]]));
  ticks.forEach(
    (tick, at) =>
      tick && graph.extend(component[at], tick.next ? add(tick.next, component[at]) : -1, tick),
  );
  return ticks.some((tick) => tick);
}

/** A component that leads to states which have not been gone on from is judged by a later call. */
export function findStall(searched: SearchedGraph): Stall | undefined {
  const { graph, system, groups, stateOf } = searched;
  for (let isSettled = false; !isSettled;) {
    isSettled = true;
    for (const component of graph.bottomComponents()) {
      if (letTimePass(searched, component)) {
        isSettled = false;
        continue;
      }
      const bystanders = groups.bystandersIn(stateOf(component[0]).world);
      const state = component.find((id) => {
        const { world, timeMs } = stateOf(id);
        return system.judge.livenessFailure(world, timeMs, bystanders) !== undefined;
      });
      if (system.executor.assumptions.areRefuted) return undefined;
      if (state === undefined) continue;
      const turn = graph.loopFrom(state);
      const turns = Array.from(
        { length: turn.length > MAX_REPEATED_LOOP ? 1 : LOOP_TURNS },
        () => turn,
      );
      return { state, loop: turns.flat(), bystanders };
    }
  }
  return undefined;
}
