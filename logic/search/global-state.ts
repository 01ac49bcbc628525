/**
 * A state of the whole system, as a short list of numbers: the contracts' state, the output so
 * far, the crashes so far, the group of nodes that moves (see `partial-order/groups.ts`), and then
 * for each slot its node and its inbox. Throughout, 0 means none.
 */
import type { Transition } from "./transition.js";

export type GlobalState = readonly number[];

export const CONTRACTS = 0;
export const OUTPUT = 1;
export const CRASHES = 2;
export const GROUP = 3;
const FIRST_SLOT = 4;

/** Before the top level has begun. */
export const INITIAL_STATE: GlobalState = [0, 0, 0, 0];

export function slotCount(world: GlobalState): number {
  return (world.length - FIRST_SLOT) >> 1;
}

export function nodeAt(slot: number): number {
  return FIRST_SLOT + 2 * slot;
}

export function inboxAt(slot: number): number {
  return FIRST_SLOT + 2 * slot + 1;
}

/** A slot is never emptied again, so equal states have equal lengths. */
export function makeRoomFor(world: number[], slot: number): void {
  while (slotCount(world) <= slot) world.push(0, 0);
}

/** What the transition does to the nodes and the contracts. */
export function advance(
  world: GlobalState,
  { move, node, others, contracts }: Transition,
): number[] {
  const next = world.slice();
  makeRoomFor(next, move.slot);
  next[CONTRACTS] = contracts;
  next[nodeAt(move.slot)] = node;
  for (let at = 0; at < others.length; at += 2) {
    makeRoomFor(next, others[at]);
    next[nodeAt(others[at])] = others[at + 1];
  }
  return next;
}

/** The node of a state that consists of nothing else, or 0. */
export function loneNodeOf(world: GlobalState): number {
  const isBare = (world[CONTRACTS] | world[OUTPUT] | world[CRASHES] | world[inboxAt(0)]) === 0;
  return slotCount(world) === 1 && isBare ? world[nodeAt(0)] : 0;
}
