/** What a script has asked to have called later, and Node's order of calling it. */
import type { Span } from "../../interpreter/diagnostics/source.js";
import { Queue } from "../../interpreter/values/queue.js";
import { TimerHeap } from "../../net/time/timer-heap.js";

export interface Callback {
  readonly run: () => void;
  /** Where the script asked for it. Known only in a run that is recorded. */
  readonly origin?: Span;
}

/** A callback, or the arrival of a datagram. Each is followed by its ticks and promises. */
export type Turn =
  { readonly phase: "timers" | "check"; readonly callback: Callback } | { readonly phase: "poll" };

export class EventLoop {
  /** By the node's own clock. */
  readonly timers = new TimerHeap<Callback>();
  readonly immediates = new Queue<Callback>();
  readonly ticks = new Queue<Callback>();
  /** The timers, immediates and sockets that keep the process alive. */
  private readonly referenced = new Set<object>();
  private phase: Turn["phase"] = "timers";
  /** What was waiting when the present phase began; anything newer waits for the next round. */
  private left = 0;

  get isAlive(): boolean {
    return this.referenced.size > 0;
  }

  setReferenced(handle: object, isReferenced: boolean): void {
    if (isReferenced) this.referenced.add(handle);
    else this.referenced.delete(handle);
  }

  /** Nothing, if the process must wait. */
  next(nowMs: number, waitingDatagrams: number): Turn | undefined {
    for (let idlePhases = 0; idlePhases <= 3; idlePhases++) {
      if (this.phase === "timers") {
        const callback = this.timers.takeDue(nowMs);
        if (callback) return { phase: "timers", callback };
        [this.phase, this.left] = ["poll", waitingDatagrams];
      } else if (this.phase === "poll") {
        if (this.left-- > 0) return { phase: "poll" };
        [this.phase, this.left] = ["check", this.immediates.length];
      } else {
        if (this.left-- > 0)
          return { phase: "check", callback: this.immediates.shift() as Callback };
        this.phase = "timers";
      }
    }
    return undefined;
  }
}
