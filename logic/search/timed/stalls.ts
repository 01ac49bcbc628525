/** Finds where a run stalls: a loop, or a state with no way on, in which it never finishes or an `eventually` is false. */

import { NodeGroups } from "../partial-order/groups.js";
import { FairGraph } from "./fair-loops.js";
import type { TimedState } from "./state.js";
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

/** Where threads only spin, time passes in the end. Gives whether that has added an edge. */
function letTimePass(
  { graph, schedule, stateOf, add }: SearchedGraph,
  component: readonly number[],
): boolean {
  const members = component.map(stateOf);
  const takesTime = (state: TimedState): boolean =>
    schedule.edges(state, false).some(({ elapsedMs }) => elapsedMs !== undefined);
  const ticks = members.map((state) => schedule.overdueTick?.(state));
  if (!ticks.some((tick) => tick) || members.some(takesTime)) return false;
  const isNew = (tick: TimedEdge | undefined, at: number): boolean =>
    tick !== undefined &&
    graph.extend(component[at], tick.next ? add(tick.next, component[at]) : -1);
  return ticks.map(isNew).includes(true);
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
