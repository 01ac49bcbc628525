/**
 * A partial-order reduction for nodes that do talk. An *ample set* of a state is a set of nodes,
 * none of which depends on a node outside it (see `dependence.ts`). Whatever the others do first,
 * they could as well do after one of these has moved. So only these move, and the others later.
 *
 * Two things could make that lose a failure:
 * - The others are put off for ever, round a cycle. So each reduced state names a successor, and
 *   those links never close a cycle: they lead to a state in which all nodes move.
 * - A dependence is not yet known. But the first step that would reveal it is not lost either, for
 *   the same reason that a failure is not. Then `widen` gives the sets that have become too small.
 */
import {
  CRASHES,
  GROUP,
  INITIAL_STATE,
  nodeAt,
  slotCount,
  type GlobalState,
} from "../global-state.js";
import type { SearchSetup } from "../setup.js";
import { StateSpace } from "../state-space.js";
import { grown } from "../storage/tuple-table.js";
import { ALL_SLOTS, MAX_SLOTS, type SlotSet } from "./dependence.js";

/** The reduction is worth its cost if it spares this share of the transitions of a sample of states. */
const MIN_SPARED_SHARE = 0.45;

export class AmpleSets {
  isOn = false;
  /** By state: the nodes that have moved in it, or 0 for all. */
  private sets = new Uint32Array(0);
  /** By reduced state, one that comes later on its way to a state without such a link. */
  private links = new Uint32Array(0);
  /** All sets are ample by this version of the dependence. */
  private widenedAt = 0;

  constructor(
    private readonly space: StateSpace,
    private readonly setup: SearchSetup,
  ) {}

  get bytes(): number {
    return this.sets.byteLength + this.links.byteLength;
  }

  reset(): void {
    [this.sets, this.links] = [new Uint32Array(0), new Uint32Array(0)];
    this.widenedAt = this.space.dependence?.version ?? 0;
  }

  /** Turns the reduction on, if it would pay in these states. */
  begin(sample: readonly GlobalState[]): void {
    if (this.isOn) return;
    let [all, spared] = [0, 0];
    for (const world of sample) {
      const slots = this.find(world);
      all += this.edgeCount(world, ALL_SLOTS);
      spared += this.edgeCount(world, ~slots);
    }
    this.isOn = spared > all * MIN_SPARED_SHARE && this.space.dependence !== undefined;
    if (this.isOn) this.space.executor.assumptions.refute();
  }

  /** The nodes that are to move first. */
  choose(world: GlobalState): SlotSet {
    if (this.isOn && !this.space.dependence) {
      this.isOn = false;
      this.space.executor.assumptions.refute();
    }
    return this.isOn ? this.find(world) : ALL_SLOTS;
  }

  /** Whether the state may do with `slots`, whose moves have led to `successors`. If not, all must move. */
  accept(state: number, slots: SlotSet, successors: readonly number[]): boolean {
    const link = successors.find((successor) => this.endOfLinks(successor) !== state);
    if (link === undefined) return false;
    if (state >= this.sets.length)
      [this.sets, this.links] = [grown(this.sets, state + 1024), grown(this.links, state + 1024)];
    this.sets[state] = slots;
    this.links[state] = link;
    return true;
  }

  /** Gives each state in which more nodes must move, by what has been learnt, with those nodes. */
  *widen(worldOf: (state: number) => GlobalState): Generator<[state: number, slots: SlotSet]> {
    const { space, sets } = this;
    while (this.isOn && space.dependence && this.widenedAt !== space.dependence.version) {
      this.widenedAt = space.dependence.version;
      for (let state = 1; state < sets.length && space.dependence; state++) {
        if (sets[state] === 0) continue;
        const world = worldOf(state);
        const more = this.closure(world, sets[state], space.movingSlots(world)) & ~sets[state];
        sets[state] |= more;
        yield [state, more];
      }
    }
    this.choose(INITIAL_STATE);
  }

  private endOfLinks(from: number): number {
    const { links } = this;
    let end = from;
    while (end < links.length && links[end] !== 0) end = links[end];
    for (let state = from, next; state !== end; state = next) {
      next = links[state];
      links[state] = end;
    }
    return end;
  }

  /** A least ample set that can move. It favours the first slots, so that they finish before others begin. */
  private find(world: GlobalState): SlotSet {
    const { space } = this;
    if (!this.appliesTo(world)) return ALL_SLOTS;
    const moving = space.movingSlots(world);
    let least = moving;
    for (let slot = 1; slot < slotCount(world); slot++) {
      const alone = 1 << slot;
      if ((least & alone) === 0 || least === alone || this.edgeCount(world, alone) === 0) continue;
      least = this.closure(world, alone, moving);
    }
    return least === moving ? ALL_SLOTS : least;
  }

  /** A crash uses up what all nodes share, and a group is chosen in a state where all can move. */
  private appliesTo(world: GlobalState): boolean {
    const { space } = this;
    const slots = slotCount(world);
    return (
      space.dependence !== undefined &&
      slots > 0 &&
      slots <= MAX_SLOTS &&
      !space.profiles.of(world[nodeAt(0)]).isAlive &&
      world[CRASHES] === this.setup.crashes &&
      (world[GROUP] !== 0 || !space.groups.isOn)
    );
  }

  private closure(world: GlobalState, seeds: SlotSet, moving: SlotSet): SlotSet {
    const { space } = this;
    let slots = seeds;
    for (let done = 0; done !== slots && slots !== moving;) {
      const slot = 31 - Math.clz32(slots & ~done);
      const enabled = space.enabledAt(world, slot);
      slots |= (space.dependence?.of(world, slot, enabled) ?? ALL_SLOTS) & moving;
      done |= 1 << slot;
    }
    return slots;
  }

  private edgeCount(world: GlobalState, slots: SlotSet): number {
    const counted = slots & this.space.movingSlots(world);
    let count = 0;
    for (let slot = 0; slot < Math.min(slotCount(world), MAX_SLOTS); slot++)
      if (counted & (1 << slot)) count += this.space.enabledAt(world, slot).edges.length;
    return count;
  }
}
