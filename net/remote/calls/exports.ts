import type { Node } from "../../../interpreter/runtime/node.js";
import { lengthOf } from "../../../interpreter/values/resources.js";
import { Handle, type Resource } from "../../../interpreter/values/value.js";

/** Past this many, the quarter that has gone unused the longest is released. */
export const MAX_EXPORTS = 2 ** 18;

const HANDLE_CELL = "remote handle ";
const NEXT_CELL = "remote next handle";

/** The resources of a node that other nodes have handles for. They are kept in its cells. */
export class ExportedResources {
  /** Least recently used first. */
  private readonly ids = new Map<Resource, number>();

  /** `firstId` should differ after a restart, so that old handles then find nothing. */
  constructor(
    private readonly node: Node,
    private readonly firstId: () => number,
  ) {
    for (const [key, resource] of node.cells) {
      if (!key.startsWith(HANDLE_CELL)) continue;
      this.ids.set(resource as Resource, Number(key.slice(HANDLE_CELL.length)));
    }
  }

  export(resource: Resource): Handle {
    const id = this.ids.get(resource) ?? this.add(resource);
    this.markUsed(resource, id);
    return new Handle(this.node.ip, id, resource.tag, lengthOf(resource));
  }

  resolve({ ip, id, of }: Handle): Resource | undefined {
    if (ip !== this.node.ip) return undefined;
    const resource = this.node.cells.get(HANDLE_CELL + id) as Resource | undefined;
    if (resource?.tag !== of) return undefined;
    this.markUsed(resource, id);
    return resource;
  }

  private markUsed(resource: Resource, id: number): void {
    // Until the table is half full, nothing that is in it now is near to being released.
    if (this.ids.size > MAX_EXPORTS / 2) this.ids.delete(resource);
    this.ids.set(resource, id);
  }

  private add(resource: Resource): number {
    const { cells } = this.node;
    if (this.ids.size >= MAX_EXPORTS) this.releaseOldest();
    const id = (cells.get(NEXT_CELL) as number | undefined) ?? this.firstId();
    cells.set(NEXT_CELL, id + 1).set(HANDLE_CELL + id, resource);
    return id;
  }

  private releaseOldest(): void {
    for (const [resource, id] of this.ids) {
      if (this.ids.size <= MAX_EXPORTS * 0.75) return;
      this.ids.delete(resource);
      this.node.cells.delete(HANDLE_CELL + id);
    }
  }
}
