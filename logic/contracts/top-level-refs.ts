/**
 * A restored node has only an empty stand-in for a reference of the system node that it captured.
 * Contracts may read such references, so they are found again on the system node, by id.
 */
import type { Node } from "../../interpreter/runtime/node.js";
import { isHeapObject, type HeapObject } from "../../interpreter/values/resources.js";
import { partsOf, reachableResources } from "../../interpreter/values/structure.js";
import { Cons, NONE, type Value } from "../../interpreter/values/value.js";

const CELL = "contracts: given to nodes";

/** Keeps what a new node captures within reach of the system node's snapshots. */
export function keepCaptures(root: Node, body: Value): void {
  if (typeof body !== "object" || partsOf(body).length === 0) return;
  root.cells.set(CELL, new Cons(body, root.cells.get(CELL) ?? NONE));
}

export class TopLevelRefs {
  private readonly byId = new Map<number, HeapObject>();

  original(root: Node, ref: HeapObject): HeapObject {
    if (!this.byId.has(ref.id)) this.collect(root);
    return this.byId.get(ref.id) ?? ref;
  }

  forget(): void {
    if (this.byId.size > 0) this.byId.clear();
  }

  private collect(root: Node): void {
    const roots = [...root.globals, ...root.cells.values(), ...root.labels.values()];
    for (const each of reachableResources(roots, true)) {
      if (isHeapObject(each)) this.byId.set(each.id, each);
    }
  }
}
