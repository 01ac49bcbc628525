/**
 * Which nodes could change what a node can do next, before that node has moved. It *depends* on:
 * - each node that has ever sent it a datagram which is not in its inbox, and which it would heed;
 * - each node that it shares a contract with, if a contract sees one of its next steps;
 * - all nodes, if it is blocked at locks, since that is a deadlock only while the others are too.
 *
 * Datagrams and shared contracts are learnt from the search's own transitions, and only ever added.
 */
import { ActionCache, type EnabledActions } from "../actions.js";
import { inboxAt, nodeAt, slotCount, type GlobalState } from "../global-state.js";
import { NodeSummaries } from "../node-summaries.js";
import { Executor } from "../steps/executor.js";
import { TupleTable } from "../storage/tuple-table.js";
import type { Transition } from "../transition.js";
import { DisjointSets } from "./disjoint-sets.js";

/** The slots of a set are the bits of a number. */
export type SlotSet = number;
export const MAX_SLOTS = 31;
export const ALL_SLOTS: SlotSet = -1;

/** Past this many, the answers about what nodes heed are forgotten, and found again as needed. */
const MAX_REMEMBERED = 2 ** 18;

/** What one state of a node heeds, among the first `tried` datagrams of one sender. */
interface Heeded {
  tried: number;
  readonly messages: number[];
}

export class Dependence {
  /** Goes up with all that is learnt. */
  version = 0;
  /** By receiver and sender, the messages in the order in which they were first sent. */
  private readonly traffic: number[][][] = [];
  private readonly isKnown: boolean[] = [];
  private readonly sharing = new DisjointSets();
  private keys = new TupleTable();
  private heeded: Heeded[] = [];
  private readonly answers = new WeakMap<EnabledActions, { version: number; slots: SlotSet }>();

  constructor(
    private readonly executor: Executor,
    private readonly summaries: NodeSummaries,
    private readonly actions: ActionCache,
    /** Contracts see each receipt, so that none is without effect. */
    private readonly seesReceipts: boolean,
  ) {
    executor.monitor?.onSharing((one, other) => {
      if (this.sharing.union(one, other)) this.version++;
    });
  }

  noteTransition({ move, sent }: Transition): void {
    for (const message of sent) {
      if (this.isKnown[message]) continue;
      this.isKnown[message] = true;
      const { slot } = this.executor.network.messages[message];
      ((this.traffic[slot] ??= [])[move.slot] ??= []).push(message);
      this.version++;
    }
  }

  /** `enabled` is what the node in `slot` can do in this state. */
  of(world: GlobalState, slot: number, enabled: EnabledActions): SlotSet {
    const known = this.answers.get(enabled);
    if (known?.version === this.version) return known.slots;
    const { version } = this;
    const { hasLockWaiter, isBlocked } = this.summaries.of(world[nodeAt(slot)]);
    let slots = hasLockWaiter && isBlocked ? ALL_SLOTS : 0;
    for (let other = 1; other < slotCount(world) && slots !== ALL_SLOTS; other++) {
      if (other === slot) continue;
      if ((enabled.isObserved && this.shares(slot, other)) || this.awaits(world, slot, other))
        slots |= 1 << other;
    }
    this.answers.set(enabled, { version, slots });
    return slots;
  }

  private shares(slot: number, other: number): boolean {
    const {
      sharing,
      executor: { network },
    } = this;
    return sharing.find(network.ipOf(slot)) === sharing.find(network.ipOf(other));
  }

  private awaits(world: GlobalState, slot: number, sender: number): boolean {
    const sent = this.traffic[slot]?.[sender];
    if (!sent) return false;
    const present = this.executor.network.contents(world[inboxAt(slot)]);
    const heeded = this.heededBy(world, slot, sender);
    if (heeded.messages.some((message) => !present.includes(message))) return true;
    while (heeded.tried < sent.length) {
      const message = sent[heeded.tried];
      const isHeeded = this.heeds(world, slot, message);
      heeded.tried++;
      if (!isHeeded) continue;
      heeded.messages.push(message);
      if (!present.includes(message)) return true;
    }
    return false;
  }

  private heeds(world: GlobalState, slot: number, message: number): boolean {
    if (!this.seesReceipts) return this.actions.ignores(world, slot, message, true) === false;
    const { port } = this.executor.network.messages[message].datagram.dst;
    return this.summaries.of(world[nodeAt(slot)]).threads.some((thread) => thread.port === port);
  }

  /** A node's step may use the definitions of the top level. */
  private heededBy(world: GlobalState, slot: number, sender: number): Heeded {
    if (this.heeded.length > MAX_REMEMBERED) [this.keys, this.heeded] = [new TupleTable(), []];
    const key = this.keys.add([world[nodeAt(0)], world[nodeAt(slot)], sender]);
    return (this.heeded[key] ??= { tried: 0, messages: [] });
  }
}
