/** Whether a run has ended in a state, or never can. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { isComplete } from "../../interpreter/runtime/ending.js";
import { CRASHES, inboxAt, nodeAt, slotCount, type GlobalState } from "./global-state.js";
import type { SearchNetwork } from "./network.js";
import type { NodeSummaries, NodeSummary } from "./node-summaries.js";
import { isCall } from "./steps/calls.js";
import type { Executor } from "./steps/executor.js";
import { TupleTable } from "./storage/tuple-table.js";

/**
 * The search goes on from a `complete` state: under `aneris run` the process would end there, but
 * the last node might have been slower, and nodes in other processes go on anyway. A `suspect` one
 * is a deadlock if it turns out that no thread ever releases another's lock.
 */
export type Status = "running" | "complete" | "fails" | "deadlocked" | "suspect";

export class Endings {
  /** By all that `isComplete` looks at. */
  private readonly keys = new TupleTable();
  private readonly statuses: Status[] = [];

  constructor(
    private readonly executor: Executor,
    private readonly network: SearchNetwork,
    private readonly profiles: NodeSummaries,
  ) {}

  get bytes(): number {
    return this.keys.bytes;
  }

  /** `hasCalls` says whether a remote call is on its way, if the world's inboxes do not. */
  statusOf(world: GlobalState, hasCalls = false): Status {
    const { keys, profiles } = this;
    const from = keys.top;
    const deadlocks: NodeSummary["deadlock"][] = [];
    let hasThreads = false;
    let hasLockWaiter = false;
    let isBlocked = true;
    for (let slot = 0; slot < slotCount(world); slot++) {
      const profile = world[nodeAt(slot)] === 0 ? undefined : profiles.of(world[nodeAt(slot)]);
      keys.push(profile?.roots ?? 0);
      if (!profile) continue;
      if (profile.deadlock) deadlocks.push(profile.deadlock);
      hasThreads ||= profile.threads.length > 0;
      hasLockWaiter ||= profile.hasLockWaiter;
      isBlocked &&= profile.isBlocked;
    }
    keys.push(Number(hasThreads));
    const status = (this.statuses[keys.seal(from)] ??= this.judge(world));
    if (!hasLockWaiter || status === "fails") return status;
    if (deadlocks.includes("certain")) return "deadlocked";
    if (status !== "complete" && isBlocked && !hasCalls && this.isQuiet(world)) return "deadlocked";
    return deadlocks.length > 0 && status !== "complete" ? "suspect" : status;
  }

  /** Whether no remote call is on its way, and no crash is to blame for the waiting. */
  private isQuiet(world: GlobalState): boolean {
    const { network } = this;
    for (let slot = 0; slot < slotCount(world); slot++) {
      const messages = network.contents(world[inboxAt(slot)]);
      if (messages.some((message) => isCall(network.messages[message].datagram))) return false;
    }
    return world[CRASHES] === 0;
  }

  private judge(world: GlobalState): Status {
    const { loader, machine } = this.executor;
    loader.set(world);
    try {
      return isComplete(machine) ? "complete" : "running";
    } catch (error) {
      if (error instanceof AnerisError) return "fails";
      throw error;
    }
  }
}
