/**
 * Runs a machine's threads on Node's event loop, round robin and in real time.
 *
 * Work is done in turns of about a millisecond, between which the loop serves sockets, signals
 * and the host's own code. With nothing to run, only a timer for the next wake-up remains.
 */
import type { Thread } from "../../interpreter/runtime/thread.js";
import { Queue } from "../../interpreter/values/queue.js";
import { monotonicMs } from "../time/clock.js";
import { TimerHeap, type TimerEntry } from "../time/timer-heap.js";
import { MAX_TIMER_MS } from "../time/duration.js";

const TURN_MS = 1;

/** Calls between two looks at the clock and the queue: some tens of microseconds. */
export const SLICE_FUEL = 5000;

/** Node reads 32 datagrams from a socket in a turn, so a longer burst would only fill buffers. */
const SENDS_PER_TURN = 16;

export interface Workload {
  runSlice(thread: Thread): void;
  timeOut(thread: Thread): void;
  endTurn(isIdle: boolean): void;
  failed(error: unknown): void;
}

export class LiveScheduler {
  isStopped = false;
  private readonly queue = new Queue<Thread>();
  private readonly timers = new TimerHeap<Thread>();
  private startedMs = monotonicMs();
  private turnEndsMs = 0;
  private sendsLeft = 0;
  /** No turn may start: one is running, or scheduled. */
  private isBusy = false;
  private pauses = 0;
  private immediate: NodeJS.Immediate | undefined;
  private alarm: NodeJS.Timeout | undefined;
  private alarmAtMs = Infinity;

  constructor(private readonly workload: Workload) {}

  now(): number {
    return monotonicMs() - this.startedMs;
  }

  /** For a run that goes on from an earlier one, before any timer is set. */
  setClock(nowMs: number): void {
    this.startedMs = monotonicMs() - nowMs;
  }

  /** Queues a thread. Outside a turn, `takeTurn` or `takeTurnSoon` must follow. */
  ready(thread: Thread): void {
    this.queue.push(thread);
  }

  setTimer(thread: Thread): void {
    thread.timer = this.timers.add(thread.wakeAtMs as number, thread);
  }

  clearTimer(thread: Thread): void {
    this.timers.remove(thread.timer as TimerEntry<Thread>);
    thread.timer = undefined;
  }

  countSend(): void {
    this.sendsLeft--;
  }

  /** A thread with no rival keeps the processor, which spares it recording its frames. */
  moreFuel(): number {
    if (this.queue.length > 0 || this.sendsLeft <= 0) return 0;
    return this.now() < Math.min(this.turnEndsMs, this.timers.nextAtMs) ? SLICE_FUEL : 0;
  }

  /** Runs what is ready at once, which keeps a reply's latency low, unless a turn is coming. */
  takeTurn(): void {
    if (!this.isBusy) this.turn();
  }

  takeTurnSoon(): void {
    if (this.isBusy || this.isStopped) return;
    this.isBusy = true;
    this.immediate = setImmediate(this.turn);
  }

  /** Starts no turn until `resumed` settles. */
  pauseUntil(resumed: Promise<unknown>): void {
    this.pauses++;
    const resume = (): void => {
      this.pauses--;
      this.takeTurnSoon();
    };
    resumed.then(resume, resume);
  }

  stop(): void {
    this.isStopped = true;
    clearImmediate(this.immediate);
    clearTimeout(this.alarm);
  }

  private readonly turn = (): void => {
    this.isBusy = false;
    if (this.isStopped || this.pauses > 0) return;
    this.isBusy = true;
    try {
      this.runThreads();
      if (!this.isStopped) this.workload.endTurn(this.queue.length === 0);
    } catch (error) {
      this.workload.failed(error);
    }
    this.isBusy = false;
    if (this.queue.length > 0) this.takeTurnSoon();
    else if (!this.isStopped) this.setAlarm();
  };

  private runThreads(): void {
    const { queue, timers, workload } = this;
    let nowMs = this.now();
    this.turnEndsMs = nowMs + TURN_MS;
    this.sendsLeft = SENDS_PER_TURN;
    for (;;) {
      for (let due = timers.takeDue(nowMs); due; due = timers.takeDue(nowMs)) workload.timeOut(due);
      if (nowMs >= this.turnEndsMs || this.sendsLeft <= 0) return;
      const thread = queue.shift();
      if (!thread) return;
      if (thread.state === "ready") workload.runSlice(thread);
      if (this.isStopped || this.pauses > 0 || (queue.length === 0 && timers.size === 0)) return;
      nowMs = this.now();
    }
  }

  /** An alarm that rings early is harmless, so a receive that does not time out costs no new one. */
  private setAlarm(): void {
    const atMs = this.timers.nextAtMs;
    if (atMs >= this.alarmAtMs) return;
    clearTimeout(this.alarm);
    this.alarmAtMs = atMs;
    const ring = (): void => {
      this.alarmAtMs = Infinity;
      this.takeTurn();
    };
    this.alarm = setTimeout(ring, Math.min(Math.ceil(atMs - this.now()), MAX_TIMER_MS));
  }
}
