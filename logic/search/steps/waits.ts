/** What a stopped thread needs in order to take its next step. */
import type { Thread } from "../../../interpreter/runtime/thread.js";
import { Lock, Socket } from "../../../interpreter/values/value.js";

/** The lock or monitor at which only another thread can let this one go on. */
export function awaitedLock({ operation, state, node }: Thread): Lock | undefined {
  const lock = operation?.operands[0];
  if (!operation || !(lock instanceof Lock) || lock.home !== node.index) return undefined;
  return state === "waiting" || (lock.held && operation.role === "acquire") ? lock : undefined;
}

export function awaitsSignal(thread: Thread): boolean {
  return thread.line !== undefined && thread.line === awaitedLock(thread)?.sleepers;
}

/** The bound socket that the thread is about to receive from. */
export function awaitedSocket({ operation, node }: Thread): Socket | undefined {
  const socket = operation?.role === "receive" ? operation.operands[0] : undefined;
  return socket instanceof Socket && socket.home === node.index && socket.address
    ? socket
    : undefined;
}

/** Whether it can step without a datagram. A monitor may wake it without a signal. */
export function canStep(thread: Thread): boolean {
  const { operation, state } = thread;
  if (!operation) return true;
  const lock = awaitedLock(thread);
  if (lock) return !lock.held && awaitsSignal(thread);
  if (state === "waiting") return operation.role === "draw" || thread.wakeAtMs !== undefined;
  return awaitedSocket(thread)?.timeoutMs !== 0;
}

/** Whether it waits at a lock, or for the answer to a remote call that has no deadline. */
export function awaitsThread(thread: Thread): boolean {
  return awaitedLock(thread) !== undefined || (thread.state === "waiting" && !canStep(thread));
}
