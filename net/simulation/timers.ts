/**
 * The sleeps and timeouts of simulated threads.
 *
 * A thread that wakes, changes nothing and goes back to the same wait would do so again and again
 * until something else happens on its node. So it is *parked*: its timer is left out, and put back
 * at the moment at which it would next have been due. No program can tell, since a round that
 * reads the clock is never skipped.
 */
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Alarm, Clock } from "./clock.js";
import type { Host, Task } from "./host.js";
import { areAlike, framesOf } from "./recent-frames.js";

/** Distinct timeouts and sleeps that a run remembers. */
const MAX_WAITS_NOTED = 8;

export interface TimerWatcher {
  /** The timer is due. Gives by how much it is late, if it is. */
  lagMs(task: Task): number | undefined;
}

export class Timers {
  readonly waitsMs: number[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly clock: Clock,
    private readonly watcher: TimerWatcher,
  ) {}

  set(thread: Thread): void {
    const { clock, waitsMs } = this;
    const wakeAtMs = thread.wakeAtMs as number;
    thread.timer = clock.at(wakeAtMs, () => this.ring(thread));
    const waitMs = Math.round(wakeAtMs - clock.nowMs);
    if (waitMs > 0 && waitsMs.length < MAX_WAITS_NOTED && !waitsMs.includes(waitMs))
      waitsMs.push(waitMs);
  }

  clear(thread: Thread): void {
    if (thread.timer) this.clock.cancel(thread.timer as Alarm);
    (thread.scheduling as Task | undefined)?.host.parked.delete(thread);
  }

  /** After each turn. A round is what a thread does from one wait to the next. */
  review(task: Task): void {
    const { thread, host } = task;
    // A remote call waits for what happens on other nodes.
    if (this.machine.service) return;
    if (task.hasActed) this.disturb(host);
    if (thread.state === "ready") return;
    const { hasActed, framesAtWait, changesAtWait, heldLocks } = task;
    task.hasActed = false;
    task.heldLocks = 0;
    if (heldLocks !== 0 && !hasActed) this.disturb(host);
    task.changesAtWait = host.changes;
    task.framesAtWait = hasActed || thread.wakeAtMs === undefined ? undefined : framesOf(thread);
    const periodMs = (thread.wakeAtMs ?? 0) - this.clock.nowMs;
    if (!framesAtWait || !task.framesAtWait || changesAtWait !== host.changes || periodMs <= 0)
      return;
    if (!areAlike(framesAtWait, task.framesAtWait)) return;
    this.clear(thread);
    thread.timer = undefined;
    host.parked.set(thread, periodMs);
  }

  /** Something has happened on the host that a polling thread may notice. */
  disturb(host: Host): void {
    host.changes++;
    if (host.parked.size === 0) return;
    for (const [thread, periodMs] of host.parked) {
      const dueMs = thread.wakeAtMs as number;
      const skipped = Math.max(0, Math.ceil((this.clock.nowMs - dueMs) / periodMs));
      thread.wakeAtMs = Math.max(this.clock.nowMs, dueMs + skipped * periodMs);
      thread.timer = this.clock.at(thread.wakeAtMs, () => this.ring(thread));
    }
    host.parked.clear();
  }

  private ring(thread: Thread): void {
    const { clock, machine } = this;
    const task = thread.scheduling as Task | undefined;
    const lagMs = task && this.watcher.lagMs(task);
    if (lagMs === undefined) return machine.timeOut(thread);
    machine.emit?.({ type: "switch", thread, lagMs });
    thread.timer = clock.after(lagMs, () => machine.timeOut(thread));
  }
}
