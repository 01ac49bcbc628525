/**
 * Finds the loops that a run cannot leave once faults have stopped: the bottom strongly connected
 * components of the graph of edges that are no faults. A run is *fair* if it takes, sooner or later,
 * each step that it could take again and again. Such a run ends up in one of these components, and
 * visits all of it. A thread that spins while others can move is in none.
 */

import { stronglyConnectedComponents } from "./components.js";
import type { TimedEdge } from "./system.js";

/** The edges that are no faults, by state. States must be added in the order of their numbers. */
export class FairGraph {
  private readonly starts: number[] = [0];
  private readonly targets: number[] = [];
  /** The states from which a run ends, or leaves the bounds of the search. */
  private readonly exits = new Set<number>();
  private readonly extra = new Map<
    number,
    { readonly successor: number; readonly edge: TimedEdge }
  >();

  get bytes(): number {
    return 8 * (this.starts.length + this.targets.length) + 32 * this.exits.size;
  }

  /** A successor of -1 is an exit. */
  add(state: number, successors: readonly number[]): void {
    while (this.starts.length <= state) this.starts.push(this.targets.length);
    for (const successor of successors) {
      if (successor < 0) this.exits.add(state);
      else this.targets.push(successor);
    }
    this.starts.push(this.targets.length);
  }

  /** Gives a state one more edge, which its schedule does not. */
  extend(state: number, successor: number, edge: TimedEdge): void {
    if (successor < 0) this.exits.add(state);
    else this.extra.set(state, { successor, edge });
  }

  extraEdge(state: number): TimedEdge | undefined {
    return this.extra.get(state)?.edge;
  }

  successors(state: number): number[] {
    const successors = this.targets.slice(this.starts[state], this.starts[state + 1]);
    const extra = this.extra.get(state);
    return extra === undefined ? successors : [...successors, extra.successor];
  }

  /** Each component is sorted, and so are they, by their first states. */
  bottomComponents(): number[][] {
    const count = this.starts.length - 1;
    const components = stronglyConnectedComponents(count, (state) => this.successors(state));
    const componentOf = new Int32Array(count);
    components.forEach((members, index) =>
      members.forEach((state) => (componentOf[state] = index)),
    );
    const isBottom = (members: readonly number[], index: number): boolean =>
      members.every(
        (state) =>
          state !== 0 &&
          !this.exits.has(state) &&
          this.successors(state).every((next) => componentOf[next] === index),
      );
    return components
      .filter(isBottom)
      .map((members) => members.sort((a, b) => a - b))
      .sort(([a], [b]) => a - b);
  }

  /** A shortest way from the state back to itself, without its start. Empty if it has no successor. */
  loopFrom(start: number): number[] {
    const parents = new Map(this.successors(start).map((state) => [state, start]));
    for (const [state] of parents) {
      if (state === start) break;
      for (const next of this.successors(state)) if (!parents.has(next)) parents.set(next, state);
    }
    if (!parents.has(start)) return [];
    const loop = [start];
    for (
      let state = parents.get(start) as number;
      state !== start;
      state = parents.get(state) as number
    )
      loop.push(state);
    return loop.reverse();
  }
}
