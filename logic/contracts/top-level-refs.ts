/**
 * A restored node has only an empty stand-in for a reference of the system node that it captured.
 * Contracts may read such references, so they are found again on the system node, by id.
 */
import type { Node } from "../../interpreter/runtime/node.js";
import { partsOf } from "../../interpreter/values/structure.js";
import { Cons, NONE, Ref, type Value } from "../../interpreter/values/value.js";

const CELL = "contracts: given to nodes";

/** Keeps what a new node captures within reach of the system node's snapshots. */
export function keepCaptures(root: Node, body: Value): void {
  if (typeof body !== "object" || partsOf(body).length === 0) return;
  root.cells.set(CELL, new Cons(body, root.cells.get(CELL) ?? NONE));
}

export class TopLevelRefs {
  private readonly byId = new Map<number, Ref>();

  original(root: Node, ref: Ref): Ref {
    if (!this.byId.has(ref.id)) this.collect(root);
    return this.byId.get(ref.id) ?? ref;
  }

  forget(): void {
    if (this.byId.size > 0) this.byId.clear();
  }

  private collect(root: Node): void {
    const reached = new Set([...root.globals, ...root.cells.values(), ...root.labels.values()]);
    for (const value of reached) {
      if (value instanceof Ref) {
        this.byId.set(value.id, value);
        reached.add(value.value);
      } else if (typeof value === "object") {
        for (const part of partsOf(value)) reached.add(part);
      }
    }
  }
}
