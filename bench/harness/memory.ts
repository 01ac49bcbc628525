import { collectGarbage } from "../../net/heap/heap-usage.js";

/** What this process holds in JavaScript objects and buffers, once garbage is gone. */
export function heldBytes(): number {
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
