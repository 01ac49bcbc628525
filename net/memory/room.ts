/**
 * Refuses work that would not fit in the heap, where V8 would abort the process. A running program
 * is watched by its environment; this is for all else whose size a user decides.
 */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { MemoryGuard } from "../live/memory-guard.js";

/** Less than this always fits in what the guard keeps free, so small jobs never pay for a look. */
const UNNOTICED_BYTES = 2 * 2 ** 20;

export function hasRoom(wantedBytes: number): boolean {
  return wantedBytes < UNNOTICED_BYTES || new MemoryGuard().check(wantedBytes) === undefined;
}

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

/** Before allocating about this much. */
export function requireRoom(task: string, wantedBytes: number): void {
  if (!hasRoom(wantedBytes)) throw new OutOfMemory(task);
}

/** For a loop that allocates a little at a time. */
export class MemoryMeter {
  private unseenBytes = 0;
  private guard: MemoryGuard | undefined;

  constructor(private readonly task: string) {}

  /** Notes that about this much is being allocated. Throws `OutOfMemory` if it does not fit. */
  spend(bytes: number): void {
    if ((this.unseenBytes += bytes) >= UNNOTICED_BYTES) this.look();
  }

  private look(): void {
    const shortage = (this.guard ??= new MemoryGuard()).check(this.unseenBytes);
    this.unseenBytes = 0;
    if (shortage) throw new OutOfMemory(this.task);
  }
}
