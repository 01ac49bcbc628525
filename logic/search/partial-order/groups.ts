/**
 * Nodes that never send to each other, and that share no contract, cannot affect each other. So
 * once the top level has finished, one *group* of nodes moves while the others stand still, and the
 * states of the groups add up where they would multiply. A state names the group that moves in it.
 *
 * Who belongs together is learnt from the transitions that the search meets. If two groups turn
 * out to be one, it starts again.
 */
import { GROUP, nodeAt, slotCount, type GlobalState } from "../global-state.js";
import { NodeSummaries } from "../node-summaries.js";
import { Executor } from "../steps/executor.js";
import type { Transition } from "../transition.js";
import { DisjointSets } from "./disjoint-sets.js";

/** A smaller search is over before a reduction could pay. */
export const STATES_BEFORE_REDUCING = 5000;

export class NodeGroups {
  isOn = false;
  private readonly sets = new DisjointSets();
  /** By slot, as far as they have been asked for since the last union. */
  private groups: number[] = [];
  /** The slots whose nodes have returned in some state. */
  private readonly returned = new Set<number>();

  constructor(
    private readonly executor: Executor,
    private readonly summaries: NodeSummaries,
    public isAllowed: boolean,
  ) {
    this.isAllowed &&= executor.machine.program.core.isSystem && !executor.calls;
    if (this.isAllowed) executor.monitor?.onSharing((one, other) => this.join(one, other));
  }

  /** Whether groups could move alone from this state on: the top level has finished. */
  appliesTo(world: GlobalState): boolean {
    return this.isAllowed && slotCount(world) > 0 && !this.summaries.of(world[nodeAt(0)]).isAlive;
  }

  /** From 1. */
  groupOf(slot: number): number {
    const {
      sets,
      executor: { network },
    } = this;
    return (this.groups[slot] ??=
      1 + network.ips.findIndex((ip) => sets.find(ip) === sets.find(network.ipOf(slot))));
  }

  /** Whether the node may move in this state, rather than stand still for another group. */
  mayMove(world: GlobalState, slot: number): boolean {
    return world[GROUP] === 0 || world[GROUP] === this.groupOf(slot);
  }

  /** The groups of the nodes that have started. */
  groupsIn(world: GlobalState): number[] {
    return [...new Set(this.startedSlots(world).map((slot) => this.groupOf(slot)))];
  }

  /** The ips of the nodes that stand still in this state. */
  bystandersIn(world: GlobalState): string[] {
    return this.startedSlots(world)
      .filter((slot) => !this.mayMove(world, slot))
      .map((slot) => this.executor.network.ipOf(slot));
  }

  /** Turns the reduction on, if this state has several groups that can move. */
  begin(world: GlobalState): void {
    if (this.isOn || !this.appliesTo(world)) return;
    const { loader, machine, assumptions } = this.executor;
    const running = this.startedSlots(world).filter(
      (slot) => this.summaries.of(world[nodeAt(slot)]).isAlive,
    );
    loader.set(world);
    // A run fails for a missing node only once those that are awaited before it have returned.
    this.isOn = this.isAllowed =
      new Set(running.map((slot) => this.groupOf(slot))).size > 1 &&
      [...machine.root.awaited.keys()].every((ip) => machine.node(ip));
    if (this.isOn) assumptions.refute();
  }

  /** For a verdict that depends on the states of all nodes at once. */
  abandon(): void {
    if (this.isOn) this.executor.assumptions.refute();
    this.isOn = this.isAllowed = false;
  }

  /** Must hear of each node that may move in a state to which the reduction applies. */
  noteNode(world: GlobalState, slot: number): void {
    const { hasLockWaiter, isBlocked, hasReturned } = this.summaries.of(world[nodeAt(slot)]);
    if (hasReturned) this.returned.add(slot);
    // Whether such a node is deadlocked may depend on all the others having stopped.
    if ((hasLockWaiter && isBlocked) || this.executor.lateRules.areDeclaredForOthers)
      this.abandon();
  }

  /** Must hear of each transition from such a state. */
  noteTransition(world: GlobalState, { move, batches, others }: Transition): void {
    const { network } = this.executor;
    for (let at = 0; at < others.length; at += 2)
      if (others[at] !== move.slot && others[at + 1] !== world[nodeAt(others[at])]) this.abandon();
    for (const { slot } of batches) this.join(network.ipOf(move.slot), network.ipOf(slot));
  }

  /** Whether each awaited node has returned in some run of its group, and so all of them in some run. */
  get haveReturned(): boolean {
    const { machine, network } = this.executor;
    return (
      this.isOn &&
      [...machine.root.awaited.keys()].every((ip) => this.returned.has(network.slotOf(ip)))
    );
  }

  private startedSlots(world: GlobalState): number[] {
    const slots = Array.from({ length: slotCount(world) }, (_, slot) => slot);
    return slots.filter((slot) => slot > 0 && world[nodeAt(slot)] !== 0);
  }

  private join(one: string, other: string): void {
    if (!this.sets.union(one, other)) return;
    this.groups = [];
    if (this.isOn) this.executor.assumptions.refute();
  }
}
