/**
 * Refuses work that would not fit in the heap, where V8 would abort the process. Everything whose
 * size a user decides asks here: once with `requireRoom`, or in a loop through a `HeapGuard`.
 */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { HeapBudget } from "../../interpreter/values/heap-budget.js";
import { heapShortage } from "./heap-usage.js";

/** Less than this always fits in what is kept free, so small jobs never pay for a look. */
const UNNOTICED_BYTES = 2 * 2 ** 20;

export class OutOfMemory extends AnerisError {
  /** `task` is, say, `read plan.json`. */
  constructor(task: string) {
    super({
      kind: "environment",
      message: `out of memory: Node's heap is too small to ${task}`,
      hint: "NODE_OPTIONS=--max-old-space-size=MiB gives more room",
    });
  }
}

export function hasRoom(bytes: number): boolean {
  return bytes < UNNOTICED_BYTES || heapShortage(bytes) === undefined;
}

export function requireRoom(task: string, bytes: number): void {
  if (!hasRoom(bytes)) throw new OutOfMemory(task);
}

/** Adds up small amounts until they are worth a look at the heap. */
export class HeapGuard implements HeapBudget {
  private unseenBytes = 0;

  constructor(private readonly task: string) {}

  reserve(bytes: number): void {
    const unseenBytes = this.unseenBytes + bytes;
    this.unseenBytes = unseenBytes < UNNOTICED_BYTES ? unseenBytes : 0;
    requireRoom(this.task, unseenBytes);
  }
}
