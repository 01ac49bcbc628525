/** Looks for a deadlock in a real run, seldom enough to cost nothing. */
import { findDeadlock, waitsOnThread } from "../../interpreter/deadlock/deadlock.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";

/** How long after a thread has blocked or finished the look comes, at the least. */
const MIN_DELAY_MS = 50;

/** Looking takes at most one part in so many of the time. */
const DELAY_PER_LOOK = 50;

export class DeadlockWatch {
  private timer: NodeJS.Timeout | undefined;
  private delayMs = MIN_DELAY_MS;
  /** While this thread can still wake, the run as a whole is not blocked. */
  private wakeable: Thread | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly found: (error: AnerisError) => void,
  ) {}

  /** `isIdle` if no thread is ready. */
  afterTurn(isIdle: boolean): void {
    const { machine } = this;
    if (isIdle && !this.hasWakeableThread()) this.look();
    if (!machine.hasWaitedForLock || this.timer) return;
    this.timer = setTimeout(() => {
      const startedMs = performance.now();
      this.timer = undefined;
      this.look();
      this.delayMs = Math.max(MIN_DELAY_MS, DELAY_PER_LOOK * (performance.now() - startedMs));
    }, this.delayMs).unref();
  }

  /** Gives whether it found one. */
  look(): boolean {
    const deadlock = findDeadlock(this.machine);
    if (deadlock) this.found(new AnerisError(deadlock));
    return deadlock !== undefined;
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private hasWakeableThread(): boolean {
    const { machine, wakeable } = this;
    const canWake = (thread: Thread): boolean =>
      thread.state !== "finished" && !waitsOnThread(machine, thread);
    if (machine.service?.isOpen || (wakeable && canWake(wakeable))) return true;
    for (const node of machine.nodes) {
      for (const thread of node.threads) if (canWake((this.wakeable = thread))) return true;
    }
    return false;
  }
}
