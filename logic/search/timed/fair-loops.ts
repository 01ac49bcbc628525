/**
 * Finds the loops that a run cannot leave once faults have stopped: the bottom strongly connected
 * components of the graph of edges that are no faults. A run is *fair* if it takes, sooner or later,
 * each step that it could take again and again. Such a run ends up in one of these components, and
 * visits all of it. A thread that spins while others can move is in none.
 */

/** The edges that are no faults, by state. States must be added in the order of their numbers. */
export class FairGraph {
  private readonly starts: number[] = [0];
  private readonly targets: number[] = [];
  /** The states from which a run ends, or leaves the bounds of the search. */
  private readonly exits = new Set<number>();
  private readonly extra = new Map<number, number>();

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

  /** Gives a state one more edge. False if it has had one already. */
  extend(state: number, successor: number): boolean {
    if (this.extra.has(state) || this.exits.has(state)) return false;
    if (successor < 0) this.exits.add(state);
    else this.extra.set(state, successor);
    return true;
  }

  successors(state: number): number[] {
    const successors = this.targets.slice(this.starts[state], this.starts[state + 1]);
    const extra = this.extra.get(state);
    return extra === undefined ? successors : [...successors, extra];
  }

  /** Tarjan's algorithm, without recursion. Each component is sorted, and so are they, by their first states. */
  bottomComponents(): number[][] {
    const count = this.starts.length - 1;
    const [order, low] = [new Int32Array(count), new Int32Array(count)];
    const [isDone, leaks] = [new Uint8Array(count), new Uint8Array(count)];
    const open: number[] = [];
    const found: number[][] = [];
    let visited = 0;
    const enter = (state: number): [number, number[]] => {
      order[state] = low[state] = ++visited;
      leaks[state] = Number(this.exits.has(state));
      open.push(state);
      return [state, this.successors(state)];
    };
    for (let root = 1; root < count; root++) {
      for (const path = order[root] === 0 ? [enter(root)] : []; path.length > 0;) {
        const [state, successors] = path[path.length - 1];
        const next = successors.at(-1);
        if (next !== undefined && next < count && order[next] === 0) {
          path.push(enter(next));
        } else if (next !== undefined) {
          if (next >= count || isDone[next]) leaks[state] = 1;
          else low[state] = Math.min(low[state], low[next]);
          successors.pop();
        } else if (path.pop() && low[state] === order[state]) {
          const component = open.splice(open.lastIndexOf(state));
          for (const member of component) isDone[member] = 1;
          if (!component.some((member) => leaks[member]))
            found.push(component.sort((a, b) => a - b));
        }
      }
    }
    return found.sort(([a], [b]) => a - b);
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
