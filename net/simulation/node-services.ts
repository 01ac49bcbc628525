/** What a simulated node has beyond its threads: remote calls, and a disk to recover from. */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Node } from "../../interpreter/runtime/node.js";
import { Coverage } from "../coverage/coverage.js";
import { FrameNames } from "../recovery/frame-names.js";
import type { Recovery } from "../recovery/recovery.js";
import { SimulatedDisks } from "../recovery/simulated-disks.js";
import { CodeTable } from "../remote/codec/code-table.js";
import { makesRemoteCalls } from "../remote/primitives.js";
import { DatagramCallTransport } from "../remote/transport/datagram-transport.js";

/** Ids this far apart leave room for the handles that are numbered from them. */
const ID_STRIDE = 2 ** 24 + 1;

/** What all the runs of a program share. */
export class ServicePlan {
  readonly codes: CodeTable | undefined;
  readonly frames: FrameNames | undefined;

  constructor(
    program: CompiledProgram,
    readonly recovery: Recovery = "amnesia",
    readonly coverage = new Coverage(),
  ) {
    const commits = recovery === "checkpoint";
    this.codes = commits || makesRemoteCalls(program) ? new CodeTable(program) : undefined;
    this.frames = commits ? new FrameNames(this.codes as CodeTable) : undefined;
  }
}

export class NodeServices {
  readonly recovery: Recovery;
  readonly callTransport: DatagramCallTransport | undefined;
  readonly disks: SimulatedDisks | undefined;
  private idCount = 0;

  constructor(machine: Machine, { codes, frames, recovery }: ServicePlan) {
    this.recovery = recovery;
    if (!codes) return;
    if (makesRemoteCalls(machine.program)) {
      const freshId = (): number => ++this.idCount * ID_STRIDE;
      this.callTransport = new DatagramCallTransport(machine, { codes, isWhole: true, freshId });
    }
    this.disks =
      frames && new SimulatedDisks(machine, codes, frames, () => this.callTransport?.save());
  }

  /** Gives the node to put in the place of one that crashes, if it recovers from its disk. */
  crash(node: Node, willRestart: boolean): Node | undefined {
    const restored = willRestart ? this.disks?.restore(node) : undefined;
    this.callTransport?.crashed(node.ip, restored !== undefined);
    return restored;
  }
}
