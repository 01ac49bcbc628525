/**
 * A partial-order reduction. Nodes that never send to each other, and that no contract looks at
 * together, cannot affect each other. So once the top level has finished, one *group* of nodes
 * moves while the others stand still, and the states of the groups add up where they would multiply.
 *
 * Who belongs together is learnt from the transitions that the search meets. If two groups turn
 * out to be one, it starts again.
 */
import type { Edge } from "./actions.js";
import type { Assumptions } from "./steps/assumptions.js";
import type { Transition } from "./transition.js";

/** A smaller search is over before the reduction could pay. */
export const STATES_BEFORE_GROUPING = 5000;

export class NodeGroups {
  isOn = false;
  /** Union-find, over slots. */
  private readonly parents: number[] = [];
  /** A slot that contracts have looked at. */
  private observed: number | undefined = undefined;
  private readonly learnt = new WeakSet<readonly Edge[]>();

  constructor(
    private readonly assumptions: Assumptions,
    public isAllowed: boolean,
  ) {}

  groupOf(slot: number): number {
    let root = slot;
    while ((this.parents[root] ?? root) !== root) root = this.parents[root];
    return root;
  }

  /** Turns the reduction on, if these slots are not all of one group. */
  begin(slots: readonly number[]): void {
    this.isAllowed &&= new Set(slots.map((slot) => this.groupOf(slot))).size > 1;
    if ((this.isOn = this.isAllowed)) this.assumptions.refute();
  }

  /** For a verdict that depends on the states of all nodes at once. */
  abandon(): void {
    if (this.isOn) this.assumptions.refute();
    this.isOn = this.isAllowed = false;
  }

  learn(
    slot: number,
    edges: readonly Edge[],
    sendLoops: readonly Transition[],
    isObserved: boolean,
  ): void {
    if (!this.isAllowed || this.learnt.has(edges)) return;
    this.learnt.add(edges);
    if (isObserved) this.join(slot, (this.observed ??= slot));
    for (const { batches, others } of [
      ...edges.map(({ transition }) => transition),
      ...sendLoops,
    ]) {
      if (others.length > 0) this.abandon();
      for (const batch of batches) this.join(slot, batch.slot);
    }
  }

  private join(one: number, other: number): void {
    const [a, b] = [this.groupOf(one), this.groupOf(other)];
    if (a === b) return;
    this.parents[Math.max(a, b)] = Math.min(a, b);
    if (this.isOn) this.assumptions.refute();
  }
}
