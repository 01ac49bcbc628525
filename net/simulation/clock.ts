import { TimerHeap, type TimerEntry } from "../time/timer-heap.js";

export type Alarm = TimerEntry<() => void>;

/** Virtual time. It stands still while anything can run, and then jumps to the next alarm. */
export class Clock {
  nowMs = 0;
  private readonly alarms = new TimerHeap<() => void>();

  /** `Infinity` if there is no alarm. */
  get nextMs(): number {
    return this.alarms.nextAtMs;
  }

  at(timeMs: number, action: () => void): Alarm {
    return this.alarms.add(timeMs, action);
  }

  after(delayMs: number, action: () => void): Alarm {
    return this.alarms.add(this.nowMs + delayMs, action);
  }

  cancel(alarm: Alarm): void {
    this.alarms.remove(alarm);
  }

  /** Moves to the next alarm, and rings all that are due then. Gives their number. */
  jump(): number {
    const nowMs = (this.nowMs = Math.max(this.nowMs, this.nextMs));
    let rung = 0;
    for (let action; (action = this.alarms.takeDue(nowMs)); rung++) action();
    return rung;
  }
}
