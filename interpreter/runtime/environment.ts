import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Address, Datagram, Int, Value } from "../values/value.js";
import type { DiskChange, Stream } from "./events.js";
import type { Node } from "./node.js";
import type { Primitive } from "./primitive.js";
import type { Thread } from "./thread.js";

/** At the true time t it shows `aheadMs + rate * t`. */
export interface NodeClock {
  readonly aheadMs: number;
  readonly rate: number;
}

/** Rounding must not make a sleep of n ms look shorter than n by the same clock. */
export const ROUNDING_MS = 1e-6;

export function localTime(trueMs: number, clock: NodeClock | undefined): number {
  return Math.floor(clock ? clock.aheadMs + trueMs * clock.rate + ROUNDING_MS : trueMs);
}

/**
 * All that a machine cannot decide for itself. Real UDP, the simulator and the search each
 * implement it, and drive the machine with `run`, `deliver`, `timeOut` and `wake`.
 *
 * A method that may answer `undefined` then leaves the thread waiting, until `wake` has the answer.
 */
export interface Environment {
  /** The thread can run: it is new, woken or preempted. */
  ready(thread: Thread): void;
  /**
   * If present, it is asked before every shared operation, heap accesses included, whether the
   * thread stops there. Without it, threads switch only when they block or run out of fuel.
   */
  preempts?(thread: Thread, primitive: Primitive, operands: readonly Value[]): boolean;
  /** While it is true at the start of a turn, plain reads and writes are not put to `preempts`. */
  readonly ignoresHeap?: boolean;
  /**
   * If true, a signalled thread does not join the line for its monitor, but is left just before
   * `monitor_acquire`, so that the environment decides who gets there first.
   */
  readonly ordersSignalled?: boolean;
  /** Whether a thread that has just forked lets others go first. */
  yieldsAfterFork(): boolean;
  /** Fuel for a thread that has spent its own; 0 preempts it. */
  moreFuel(): number;
  /** Asked before one large allocation: the failure to report, if there is no room for it. */
  memoryShortage?(bytes: number): Diagnostic | undefined;
  random(bound: Int, thread: Thread): Int | undefined;
  /** Milliseconds since the run began; may have a fraction. */
  now(): number;
  /** What `now ()` gives, if that is not just `now`. */
  readClock?(thread: Thread): number | undefined;
  /** Absent, or `undefined`, where a node's clock gives the true time. */
  clockOf?(node: Node): NodeClock | undefined;
  /** Calls `timeOut` at `thread.wakeAtMs`, unless the timer is cleared first. */
  setTimer(thread: Thread): void;
  clearTimer(thread: Thread): void;
  /**
   * Answers 0, as `socketbind` does, once datagrams for the address can arrive. If any free port
   * will do, `another` moves the socket to a further one.
   */
  bind(address: Address, thread: Thread, another?: () => Address): 0 | undefined;
  /** Where to begin looking for a free port, from 0 to 1, if other processes may have taken some. */
  portDraw?(): number;
  /** Writes synced changes to a real disk. False if the thread must wait for that. */
  persist?(changes: readonly DiskChange[], thread: Thread): boolean;
  /** The virtual time that a sync takes. */
  readonly syncMs?: number;
  send(datagram: Datagram): void;
  write(stream: Stream, bytes: string, thread: Thread): void;
  /** `Some line`, or `None` at the end of the input. */
  readLine(thread: Thread): Value | undefined;
  /**
   * Only an exhaustive search has this. It tells the library how often the node has restarted, and
   * whether a datagram that has been sent once can arrive any number of times, at any later moment.
   */
  searchOf?(node: Node): { readonly restarts: number; readonly repeats: boolean };
}
