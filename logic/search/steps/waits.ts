/** What a stopped thread needs in order to take its next step. */
import { awaitedLock, awaitsSignal } from "../../../interpreter/deadlock/deadlock.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import { Socket } from "../../../interpreter/values/value.js";

/** The bound socket that the thread is about to receive from. */
export function awaitedSocket({ operation, node }: Thread): Socket | undefined {
  const socket = operation?.role === "receive" ? operation.operands[0] : undefined;
  return socket instanceof Socket && socket.home === node.index && socket.address
    ? socket
    : undefined;
}

/** For a thread that is about to receive: 0 if it waits for ever. `receive_until` has its own. */
export function receiveTimeoutMs(thread: Thread): number | undefined {
  const socket = awaitedSocket(thread);
  return socket && Number(thread.operation?.operands[1] ?? socket.timeoutMs);
}

/** Whether it can step without a datagram. A monitor may wake it without a signal. */
export function canStep(thread: Thread): boolean {
  const { operation, state } = thread;
  if (!operation) return true;
  const lock = awaitedLock(thread);
  if (lock) return !lock.held && awaitsSignal(thread);
  if (state === "waiting")
    return operation.role === "draw" || operation.role === "clock" || thread.wakeAtMs !== undefined;
  return receiveTimeoutMs(thread) !== 0;
}

/** The length of the timer that it has just set, or is about to. */
export function timerOf(thread: Thread): number | undefined {
  return thread.state === "waiting" && thread.wakeAtMs !== undefined
    ? thread.wakeAtMs
    : receiveTimeoutMs(thread) || undefined;
}

/** What a thread waits for, if not a datagram. `signal`: it can also wake without one. */
export type Wait = "nothing" | "clock" | "timer" | "signal" | "others";

export function waitOf(thread: Thread): Wait {
  if (!canStep(thread)) return "others";
  if (awaitedLock(thread)) return "signal";
  if (thread.operation?.role === "clock") return "clock";
  return timerOf(thread) === undefined ? "nothing" : "timer";
}

/** Whether it waits at a lock, or for the answer to a remote call that has no deadline. */
export function awaitsThread(thread: Thread): boolean {
  return awaitedLock(thread) !== undefined || (thread.state === "waiting" && !canStep(thread));
}
