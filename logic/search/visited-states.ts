/** The states that a search has found, numbered in that order, each with the one it first came from. */
import { grown, TupleTable } from "./storage/tuple-table.js";

/** In place of a number, for a new state that there is no room for. */
export const NO_ROOM = -1;

export class VisitedStates {
  /** A state is pushed here word by word, and then sealed. */
  readonly table = new TupleTable();
  private parents = new Uint32Array(1024);

  constructor(private readonly lastId: number) {}

  /** One more than the last number. The first is 1. */
  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    return this.table.bytes + this.parents.byteLength;
  }

  /** The number of the state that has been pushed. */
  seal(parent: number): number {
    const known = this.table.size;
    const hasRoom = known <= this.lastId;
    const id = this.table.seal(0, hasRoom);
    if (id < known) return id;
    if (!hasRoom) return NO_ROOM;
    if (id === this.parents.length) this.parents = grown(this.parents, id);
    this.parents[id] = parent;
    return id;
  }

  pathTo(last: number): number[] {
    const path: number[] = [];
    for (let id = last; id !== 0; id = this.parents[id]) path.push(id);
    return path.reverse();
  }
}
