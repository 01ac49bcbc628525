import { primitiveFrame } from "../../../interpreter/runtime/apply.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { Thread } from "../../../interpreter/runtime/thread.js";

/** The primitive that an alarm's thread performs, on the ip of its endpoint, each time it wakes. */
export const RING_PRIMITIVE = "@ timer";

const ALARM_THREAD = -1;

/**
 * A timer in any environment. Environments time only threads, so it is one, but of no node's: it
 * keeps no run alive, and no snapshot or report has it.
 */
export class TransportTimer {
  readonly thread: Thread;

  constructor(
    private readonly machine: Machine,
    node: Node,
    private readonly ip: string,
    private readonly site: number,
  ) {
    this.thread = new Thread(node, ALARM_THREAD);
    this.thread.operation = { name: RING_PRIMITIVE, role: "local", operands: [], site };
    this.wait();
  }

  /** Ends each ring. */
  wait(): undefined {
    this.thread.pushFrames(primitiveFrame(this.site, RING_PRIMITIVE, [this.ip]));
    this.thread.state = "waiting";
    return undefined;
  }

  /** Rings at that time, unless it will ring sooner. */
  ringBy(atMs: number): void {
    const { thread } = this;
    if (thread.state !== "waiting" || atMs >= (thread.wakeAtMs ?? Infinity)) return;
    this.clear();
    thread.wakeAtMs = atMs;
    this.machine.environment.setTimer(thread);
  }

  stop(): void {
    this.clear();
    this.thread.state = "finished";
  }

  private clear(): void {
    if (this.thread.wakeAtMs !== undefined) this.machine.environment.clearTimer(this.thread);
    this.thread.wakeAtMs = undefined;
  }
}
