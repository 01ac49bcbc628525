/** One machine, set to whichever state the search wants to step from. It reloads only what differs. */
import { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import type { NodeImage, NodeTable } from "../storage/node-table.js";
import { nodeAt, slotCount, type GlobalState } from "../global-state.js";

/** A machine that can go back to a time before some of its nodes had started. */
export class RewindableMachine extends Machine {
  override node(ip: string): Node | undefined {
    const node = super.node(ip);
    return node && this.nodes[node.index] === node ? node : undefined;
  }
}

export class StateLoader {
  /** By slot, the nodes of the world that was last set. */
  readonly slotImages: (NodeImage | undefined)[] = [];
  /** By node index, what is loaded and has not been stepped since. */
  private readonly images: (NodeImage | undefined)[] = [];

  constructor(
    private readonly machine: RewindableMachine,
    private readonly nodes: NodeTable,
  ) {}

  /** Loads one node, perhaps without putting it in the machine, and gives its threads. */
  load(image: NodeImage): readonly Thread[] {
    const { index } = image.roots.node;
    if (this.images[index] !== image) {
      this.images[index] = image;
      this.nodes.load(image);
    }
    return image.threads;
  }

  set(world: GlobalState): void {
    const { machine, slotImages } = this;
    let nodeCount = 0;
    let threadCount = 0;
    for (let slot = 0; slot < slotCount(world); slot++) {
      const id = world[nodeAt(slot)];
      if (id === 0) {
        slotImages[slot] = undefined;
        continue;
      }
      if (slotImages[slot]?.id !== id) slotImages[slot] = this.nodes.image(id);
      const image = slotImages[slot] as NodeImage;
      const { node } = image.roots;
      nodeCount++;
      threadCount += this.load(image).length;
      if (machine.nodes[node.index] !== node) machine.adopt(node);
    }
    if (slotImages.length !== slotCount(world)) slotImages.length = slotCount(world);
    if (machine.nodes.length !== nodeCount) machine.nodes.length = nodeCount;
    machine.threadCount = threadCount;
    machine.exitStatus = undefined;
  }

  invalidate({ index }: Node): void {
    this.images[index] = undefined;
  }
}
