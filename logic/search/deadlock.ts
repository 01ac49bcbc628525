/** Which threads of a node wait at locks that will never let them through. */
import { findLockCycle } from "../../interpreter/runtime/lock-cycle.js";
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { awaitedLock, awaitsSignal } from "./steps/waits.js";

/**
 * - `whole`: every thread of the node waits at a lock.
 * - `idle`: likewise, but they are workers that the node's main thread has left asleep.
 * - `cycle`: two or more threads each wait for a lock that the next one holds.
 * - `abandoned`: a thread waits for a lock that it holds itself, or whose holder has finished.
 *
 * The last two are for ever only if no thread releases another's lock.
 */
export interface Deadlock {
  readonly kind: "whole" | "idle" | "cycle" | "abandoned";
  readonly threads: readonly Thread[];
}

/** A node that `servesCalls` can get more threads, and so is never deadlocked as a whole. */
export function findNodeDeadlock(
  node: Node,

  servesCalls: boolean,
): Deadlock | undefined {
  const waiters: Thread[] = [];
  for (const thread of node.threads) if (awaitedLock(thread)) waiters.push(thread);
  if (waiters.length === 0) return undefined;
  if (waiters.length === node.threads.size && !servesCalls) {
    const isIdle = node.result !== undefined && waiters.every(awaitsSignal);
    return { kind: isIdle ? "idle" : "whole", threads: waiters };
  }
  const acquirers = waiters.filter((thread) => !awaitsSignal(thread));
  const blockerOf = (thread: Thread): Thread | undefined =>
    awaitedLock(thread)?.holder as Thread | undefined;
  const cycle = findLockCycle(acquirers, blockerOf);
  if (cycle) return { kind: "cycle", threads: cycle };
  const abandoned = acquirers.find((thread) => {
    const holder = blockerOf(thread);
    return !holder || holder === thread || holder.state === "finished";
  });
  return abandoned && { kind: "abandoned", threads: [abandoned] };
}
