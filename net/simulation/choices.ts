/**
 * All that a simulation leaves open. Left alone, it runs threads in turn until they block, and
 * delivers each datagram once and at once. Every choice is a departure from that, which makes a
 * run a short list of them, and lets any one be taken away to see whether it mattered.
 */
import type { Datagram, Int } from "../../interpreter/values/value.js";
import type { Fate } from "../faults/fate.js";
import type { FaultPlan } from "../faults/plan.js";
import type { Host, Task } from "./host.js";

/** The kinds of fault, as a report names them. */
export const FAULT_NAMES = ["loss", "duplication", "delay", "reordering", "damage", "partitions", "pauses", "crashes", "late timers"] as const;

export type FaultName = (typeof FAULT_NAMES)[number];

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

export interface FaultChoices {
  readonly scheduled: ScheduledFaults;
  /** Asked of each datagram that no partition stops. `steps` is the work done so far. */
  fate(datagram: Datagram, nowMs: number, steps: number): Fate;
  /** Asked before each send and receive: for how long the node goes down, if it crashes now. */
  downMs(host: Host, nowMs: number, steps: number): number | undefined;
  /** Asked when a thread's sleep or timeout is due: by how much it is late, if it is. */
  lagMs(task: Task, nowMs: number, steps: number): number | undefined;
}

export interface SimulationChoices {
  readonly schedule: Schedule;
  readonly faults: FaultChoices;
}
