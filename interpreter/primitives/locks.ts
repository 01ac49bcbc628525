/** Locks and monitors. A release hands the lock straight to the longest waiter, so none starves. */
import { definePrimitives, type Primitive } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import type { Thread } from "../runtime/thread.js";
import { Lock, UNIT, type Value } from "../values/value.js";
import { ownOperand } from "./operands.js";

type LockOperation = (cpu: Processor, lock: Lock) => Value | undefined;

function newLock({ thread: { node } }: Processor): Lock {
  return new Lock(node.index, node.nextResourceId++);
}

function tryAcquire(_cpu: Processor, lock: Lock): boolean {
  const wasFree = !lock.held;
  lock.held = true;
  return wasFree;
}

function acquire(cpu: Processor, lock: Lock): Value | undefined {
  return tryAcquire(cpu, lock) ? UNIT : cpu.block(lock.acquirers);
}

function release(cpu: Processor, lock: Lock): Value {
  const next = lock.acquirers.first as Thread | undefined;
  if (next) cpu.machine.wake(next, UNIT);
  else lock.held = false;
  return UNIT;
}

/** The longest sleeper goes on to take the lock again. */
function signal(cpu: Processor, lock: Lock): Value {
  const sleeper = lock.sleepers.first as Thread | undefined;
  if (sleeper && tryAcquire(cpu, lock)) cpu.machine.wake(sleeper, UNIT);
  else sleeper?.standIn(lock.acquirers);
  return UNIT;
}

const OPERATIONS: Readonly<Record<string, LockOperation>> = {
  acquire,
  try_acquire: tryAcquire,
  release,
  monitor_acquire: acquire,
  monitor_try_acquire: tryAcquire,
  monitor_release: release,
  monitor_signal: signal,
  monitor_wait: (cpu, lock) => {
    release(cpu, lock);
    return cpu.block(lock.sleepers);
  },
  monitor_broadcast: (cpu, lock) => {
    while (lock.sleepers.first) signal(cpu, lock);
    return UNIT;
  },
};

export const LOCKS: readonly Primitive[] = [
  ...definePrimitives("none", { newlock: newLock, new_monitor: newLock }),
  ...Object.entries(OPERATIONS).map(([name, operation]): Primitive => ({
    name,
    effect: "shared",
    run: (cpu, lock) => operation(cpu, ownOperand(cpu, name, lock, Lock)),
  })),
];
