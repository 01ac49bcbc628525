import type { Thread } from "./thread.js";

/**
 * Two or more of `waiters`, each of which waits for a lock that the next one holds. The language
 * does not know who holds a lock, so the environment says: `blockerOf` gives the holder of the one
 * that a thread waits for.
 */
export function findLockCycle(
  waiters: readonly Thread[],
  blockerOf: (waiter: Thread) => Thread | undefined,
): Thread[] | undefined {
  if (waiters.length < 2) return undefined;
  const unvisited = new Set(waiters);
  for (const first of waiters) {
    const chain: Thread[] = [];
    let thread: Thread | undefined = first;
    for (; thread && unvisited.delete(thread); thread = blockerOf(thread)) chain.push(thread);
    const start = thread ? chain.indexOf(thread) : -1;
    if (start >= 0 && start < chain.length - 1) return chain.slice(start);
  }
  return undefined;
}
