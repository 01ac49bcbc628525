/**
 * All that a simulation leaves open. Left alone, it runs threads in turn until they block, and
 * delivers each datagram once and at once. Every choice is a departure from that, which makes a
 * run a short list of them, and lets any one be taken away to see whether it mattered.
 */
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import type { Fate } from "../faults/fate.js";
import type { FaultPlan } from "../faults/plan.js";
import type { Host, Task } from "./host.js";

/** The kinds of fault, as a report names them. */
export const FAULT_NAMES = [
  "loss",
  "duplication",
  "delay",
  "reordering",
  "damage",
  "partitions",
  "pauses",
  "crashes",
  "lost writes",
  "clock skew",
  "clock drift",
  "late timers",
] as const;

export type FaultName = (typeof FAULT_NAMES)[number];

/** How far a run has got. */
export interface Progress {
  readonly nowMs: number;
  readonly steps: number;
}

export interface Schedule {
  /**
   * Asked before each shared operation. `undefined` goes on; 0 goes to the back of the queue; more
   * also lets everything happen that can in that time, which is how a thread gets a low priority.
   */
  stallMs(task: Task, site: number): number | undefined;
  /** The result of `rand bound`. */
  draw(task: Task, bound: Int): Int;
}

/** The faults that are fixed before the run. */
export type ScheduledFaults = Pick<FaultPlan, "partitions" | "nodes">;

/** A partition that begins at a send, and lasts so long or until the next. Ips are bytes. */
export interface Split {
  readonly from: readonly string[];
  readonly to: readonly string[];
  readonly oneWay: boolean;
  readonly forMs: number;
}

export interface Crash {
  readonly downMs: number;
  /** Further nodes that crash at the same moment. */
  readonly others?: readonly string[];
}

/** `exposed`: the node has sent since it changed its disk, and has not synced. */
export type CrashMoment = "exposed" | "sync" | "other";

export interface FaultChoices {
  readonly scheduled: ScheduledFaults;
  /** Hears that a node has taken a branch of the program. Gives whether to hear of it again. */
  hear?(branch: number, host: Host): boolean;
  /** Asked of each datagram, first. */
  split(host: Host, now: Progress, datagram: Datagram): Split | undefined;
  /** Asked of each datagram that no partition stops. */
  fate(datagram: Datagram, now: Progress): Fate;
  /** Asked before each send, receive and sync. */
  crash(host: Host, moment: CrashMoment, now: Progress): Crash | undefined;
  /** Which of so many states a crash leaves the disk in; 0 loses all unsynced changes. */
  diskOutcome(host: Host, count: bigint): bigint;
  /** Asked once for each node. */
  clock(host: Host): NodeClock | undefined;
  /** Asked when a thread's sleep or timeout is due: by how much it is late, if it is. */
  lagMs(task: Task, now: Progress): number | undefined;
}

export interface SimulationChoices {
  readonly schedule: Schedule;
  readonly faults: FaultChoices;
  /** Called between turns. */
  beforeTurn?(now: Progress): void;
}
