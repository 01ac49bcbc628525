/** A crash, in a search and in its replay. */
import { crashDisk } from "../../../interpreter/runtime/disk.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import { Node } from "../../../interpreter/runtime/node.js";
import { Closure, UNIT } from "../../../interpreter/values/value.js";
import type { Recovery } from "../../../net/recovery/recovery.js";
import type {} from "../../../net/simulation/events.js";
import type { Contracts } from "../../contracts/contracts.js";

const BODY_CELL = "search body";
const DOWN_CELL = "search down";
const RESTARTS_CELL = "search restarts";

/** Makes each node keep the code that it would start again with. */
export function prepareRestarts(machine: Machine): void {
  machine.listen((event) => {
    if (event.type === "start") event.node.cells.set(BODY_CELL, event.body);
  });
}

export function isDown(node: Node): boolean {
  return node.cells.has(DOWN_CELL);
}

/** Counted only where something can tell: a remote call, or the library. */
export function restartsOf(node: Node): number {
  return (node.cells.get(RESTARTS_CELL) ?? 0) as number;
}

export function crash(
  machine: Machine,
  node: Node,
  diskOutcome: bigint,
  recovery: Recovery,
  contracts: Contracts | undefined,
  calls: { restarted(node: Node): void } | undefined,
): void {
  machine.emit?.({ type: "crash", node });
  const empty = new Node(node.index, node.ip);
  crashDisk(machine, node, empty, diskOutcome);
  machine.adopt(empty);
  contracts?.nodeReplaced(node.ip);
  if (recovery === "none") return void empty.cells.set(DOWN_CELL, true);
  const body = node.cells.get(BODY_CELL);
  if (body) empty.cells.set(BODY_CELL, body);
  if (calls || machine.program.tables.callers.has("__search"))
    empty.cells.set(RESTARTS_CELL, restartsOf(node) + 1);
  // A program that is one node has no `start`, and runs its top level again.
  machine.spawn(empty, body ?? new Closure(machine.program.code(0), []), [UNIT], 0);
  machine.emit?.({ type: "restart", node: empty });
  calls?.restarted(empty);
}
