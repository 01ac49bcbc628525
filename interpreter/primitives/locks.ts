/** Locks and monitors. A release hands the lock straight to the longest waiter, so none starves. */
import type { Role } from "../core/roles.js";
import { definePrimitive, definePrimitives, type Primitive } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import type { Operation, Thread } from "../runtime/thread.js";
import { Lock, UNIT, type Value } from "../values/value.js";
import { ownOperand } from "./operands.js";

type LockOperation = (cpu: Processor, lock: Lock) => Value | undefined;

function newLock({ thread: { node } }: Processor): Lock {
  return new Lock(node.index, node.nextResourceId++);
}

function tryAcquire(cpu: Processor, lock: Lock): boolean {
  return lock.take(cpu.thread);
}

function acquire(cpu: Processor, lock: Lock): Value | undefined {
  if (lock.take(cpu.thread)) return UNIT;
  cpu.machine.hasWaitedForLock = true;
  return cpu.block(lock.acquirers);
}

function release(cpu: Processor, lock: Lock): Value {
  const next = lock.acquirers.first as Thread | undefined;
  lock.holder = next;
  if (next) cpu.machine.wake(next, UNIT);
  else lock.held = false;
  return UNIT;
}

function wait(cpu: Processor, lock: Lock): undefined {
  release(cpu, lock);
  cpu.machine.hasWaitedForLock = true;
  return cpu.block(lock.sleepers);
}

/** The longest sleeper goes on to take the lock again. */
function signal(cpu: Processor, lock: Lock): Value {
  const sleeper = lock.sleepers.first as Thread | undefined;
  if (!sleeper) return UNIT;
  if (cpu.machine.environment.ordersSignalled) {
    const { operands, site } = sleeper.operation as Operation;
    sleeper.standIn(undefined);
    sleeper.state = "ready";
    sleeper.operation = { name: "monitor_acquire", role: "acquire", operands, site };
  } else if (lock.take(sleeper)) cpu.machine.wake(sleeper, UNIT);
  else sleeper.standIn(lock.acquirers);
  return UNIT;
}

function broadcast(cpu: Processor, lock: Lock): Value {
  while (lock.sleepers.first) signal(cpu, lock);
  return UNIT;
}

function onLock(name: string, role: Role, operation: LockOperation): Primitive {
  return definePrimitive(name, role, (cpu, lock) =>
    operation(cpu, ownOperand(cpu, name, lock, Lock)),
  );
}

export const LOCKS = {
  ...definePrimitives("pure", { newlock: newLock, new_monitor: newLock }),
  acquire: onLock("acquire", "acquire", acquire),
  try_acquire: onLock("try_acquire", "try-acquire", tryAcquire),
  release: onLock("release", "release", release),
  monitor_acquire: onLock("monitor_acquire", "acquire", acquire),
  monitor_try_acquire: onLock("monitor_try_acquire", "try-acquire", tryAcquire),
  monitor_release: onLock("monitor_release", "release", release),
  monitor_wait: onLock("monitor_wait", "wait", wait),
  monitor_signal: onLock("monitor_signal", "signal", signal),
  monitor_broadcast: onLock("monitor_broadcast", "signal", broadcast),
};
