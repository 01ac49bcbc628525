/** Finds threads that no datagram or timer can ever wake, in a run that did not complete. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { deadlockOf, findWakeableThread, waitsOnLock } from "../../interpreter/runtime/ending.js";
import { findLockCycle } from "../../interpreter/runtime/lock-cycle.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Value } from "../../interpreter/values/value.js";
import { taskOf, type Task } from "./host.js";

export function noteAcquire(task: Task, lock: Value): void {
  const locks = (task.locks ??= []);
  if (!locks.includes(lock)) locks.push(lock);
}

/** False if the thread had not taken the lock, which is then a signal and has no holder. */
export function noteRelease({ locks = [] }: Task, lock: Value): boolean {
  const index = locks.lastIndexOf(lock);
  if (index >= 0) locks.splice(index, 1);
  return index >= 0;
}

function wantedLock({ operation }: Thread): Value | undefined {
  return operation?.role === "wait" ? undefined : operation?.operands[0];
}

function findCycle(waiters: readonly Thread[], signals: ReadonlySet<Value>): Thread[] | undefined {
  const holders = new Map<Value | undefined, Thread>();
  for (const thread of waiters) {
    for (const lock of taskOf(thread).locks ?? []) {
      if (lock !== thread.operation?.operands[0] && !signals.has(lock)) holders.set(lock, thread);
    }
  }
  return findLockCycle(waiters, (thread) => holders.get(wantedLock(thread)));
}

/**
 * Any thread may release a lock, so waiting for one is a deadlock only if the node has no other
 * kind of thread, or the waiters form a cycle. While other nodes still run (`isQuiet` is false),
 * workers that a finished node has left asleep in a monitor do not count.
 */
export function findDeadlock(
  machine: Machine,
  signals: ReadonlySet<Value>,
  isQuiet: boolean,
): Diagnostic | undefined {
  // A thread of any node could yet make a remote call that releases a lock here.
  const mayBeCalled = machine.service !== undefined && findWakeableThread(machine) !== undefined;
  for (const node of machine.nodes) {
    const waiters = [...node.threads].filter(waitsOnLock);
    if (waiters.length === 0) continue;
    const matters = isQuiet || node.result === undefined || waiters.some(wantedLock);
    const isStuck =
      matters && (machine.service ? !mayBeCalled : waiters.length === node.threads.size);
    const culprits = findCycle(waiters, signals) ?? (isStuck ? waiters : undefined);
    if (culprits) return deadlockOf(machine, culprits);
  }
  return undefined;
}
