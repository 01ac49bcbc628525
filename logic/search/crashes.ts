/** Which nodes a search may crash in a state, and what the network loses with them. */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { Datagram } from "../../interpreter/values/value.js";
import { CRASHES, nodeAt, slotCount, type GlobalState } from "./global-state.js";
import type { SearchNetwork } from "./network.js";
import type { NodeSummaries } from "./node-summaries.js";
import type { SearchSetup } from "./setup.js";
import { isCall } from "./steps/calls.js";

const NO_SLOTS: number[] = [];

/** A step runs on to its thread's end, so a finished node stands for one that is about to finish. */
export function crashableSlots(
  world: GlobalState,
  { crashes, crashNodes, recovery, contracts }: SearchSetup,
  program: CompiledProgram,
  summaries: NodeSummaries,
  network: SearchNetwork,
): number[] {
  if (world[CRASHES] === crashes) return NO_SLOTS;
  const slots: number[] = [];
  for (let slot = Number(program.core.isSystem); slot < slotCount(world); slot++) {
    const summary = world[nodeAt(slot)] === 0 ? undefined : summaries.of(world[nodeAt(slot)]);
    if (!summary || summary.isDown || crashNodes?.includes(network.ipOf(slot)) === false) continue;
    if (summary.isAlive || recovery === "amnesia" || contracts !== undefined) slots.push(slot);
  }
  return slots;
}

/** The calls to and from a node that starts again are lost with it. */
export function survivesCrash(datagram: Datagram, ip: string): boolean {
  return !isCall(datagram) || (datagram.src.ip !== ip && datagram.dst.ip !== ip);
}
