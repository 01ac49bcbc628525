import type { Node } from "../../../interpreter/runtime/node.js";
import type { Link } from "./link.js";
import type { Backlog } from "./outbound.js";

const INCARNATION_CELL = "remote incarnation";
const LINK_CELL = "remote link ";
const QUEUED_CELL = "remote queued ";

export function hasLinks({ cells }: Node): boolean {
  return cells.has(INCARNATION_CELL);
}

/** Keeps the links of an endpoint in a node's cells. Timers and estimates are not kept. */
export class LinkStore {
  private readonly changed = new Set<Link>();

  constructor(private readonly node: Node) {}

  /** A node that has kept its state is still the same incarnation. */
  incarnation(fresh: () => number): number {
    const { cells } = this.node;
    if (!hasLinks(this.node)) cells.set(INCARNATION_CELL, fresh());
    return cells.get(INCARNATION_CELL) as number;
  }

  backlog(ip: string): Backlog {
    const key = (header: number): string => `${QUEUED_CELL}${header} ${ip}`;
    return {
      set: (header, bytes) => this.node.cells.set(key(header), bytes),
      delete: (header) => this.node.cells.delete(key(header)),
    };
  }

  markChanged(link: Link): void {
    this.changed.add(link);
  }

  /** Brings the cells up to date. A link changes with every packet, so this waits for a commit. */
  save(): void {
    for (const link of this.changed) this.node.cells.set(LINK_CELL + link.ip, link.save());
    this.changed.clear();
  }

  restore(linkTo: (ip: string) => Link): void {
    for (const [key, value] of this.node.cells) {
      if (key.startsWith(LINK_CELL)) linkTo(key.slice(LINK_CELL.length)).restore(value);
      if (!key.startsWith(QUEUED_CELL)) continue;
      const space = key.indexOf(" ", QUEUED_CELL.length);
      const header = Number(key.slice(QUEUED_CELL.length, space));
      linkTo(key.slice(space + 1)).outbound.add(header, value as string, false);
    }
  }
}
