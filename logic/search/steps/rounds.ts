/**
 * A model is a loop that makes a choice, and many choices lead to one state. What the loop does
 * from its head to its next choice, such as to check an invariant or to list the successors, would
 * be done again for each. So a step pauses at the head, and the rest is remembered by the node's
 * state there. It is only a cache: the states are the same without it.
 */
import type { Node } from "../../../interpreter/runtime/node.js";
import type { NodeImage, NodeTable } from "../storage/node-table.js";
import { grown, TupleTable } from "../storage/tuple-table.js";

/** A search mostly comes to states that it has found lately, so starting afresh loses little. */
const MAX_BYTES = 8 * 2 ** 20;

/** A pause takes about as long as this many calls. Once so many are wasted, there are no more. */
const PAUSE_FUEL = 40;
const MAX_WASTED_FUEL = 2 ** 15;

export class Rounds {
  private heads = new TupleTable();
  /** By head, the state in which the step ends, or 0. */
  private ends = new Uint32Array(1);
  private latest = 0;
  private meanFuel = 0;
  private sparedFuel = 0;

  constructor(private readonly nodes: NodeTable) {}

  get pays(): boolean {
    return this.sparedFuel > -MAX_WASTED_FUEL;
  }

  forget(): void {
    this.heads = new TupleTable();
    this.ends.fill(0);
  }

  /** The state in which the node's thread is back at the choice at `place`, or 0 if unknown. */
  recall(node: Node, loaded: NodeImage, place: number): number {
    if (this.heads.bytes > MAX_BYTES) this.forget();
    const head = (this.latest = this.nodes.keyIn(this.heads, place, node, loaded));
    if (head >= this.ends.length) this.ends = grown(this.ends, head + 1);
    const end = this.ends[head];
    this.sparedFuel += (end === 0 ? 0 : this.meanFuel) - PAUSE_FUEL;
    return end;
  }

  /** The answer to the latest `recall`, and the fuel that it has taken to find. */
  remember(end: number, fuel: number): void {
    this.ends[this.latest] = end;
    this.meanFuel += (fuel - this.meanFuel) >> 2;
  }
}
