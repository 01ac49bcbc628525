/** A thread of a saved node, unpacked so that it can be put back, and recognised. */
import type { Operation, StackSegment, Thread } from "../../../interpreter/runtime/thread.js";
import type { Value } from "../../../interpreter/values/value.js";

/** Whether `words`, from `from` to their end, are the very values in `others` from `at` on. */
function startsWith(
  words: readonly Value[],
  from: number,
  others: readonly Value[],
  at: number,
): boolean {
  for (let index = from; index < words.length; index++) {
    if (words[index] !== others[at + index - from]) return false;
  }
  return true;
}

function isSameOperation(one: Operation | undefined, other: Operation | undefined): boolean {
  if (one === other) return true;
  if (!one || !other || one.site !== other.site || one.name !== other.name) return false;
  return startsWith(one.operands, 0, other.operands, 0);
}

export class ThreadImage {
  /** Its rank among the node's threads under the roots that it was loaded with, once known. */
  sortKey: number | undefined = undefined;
  /** The thread uses up its stack as it runs, so this is a copy. */
  private readonly segment: StackSegment | undefined;

  constructor(
    private readonly state: Thread["state"],
    private readonly wakeAtMs: 0 | undefined,
    private readonly value: Value,
    private readonly operation: Operation | undefined,
    private readonly frames: readonly Value[],
  ) {
    this.segment =
      frames.length > 0 ? { words: frames.slice(), cursor: 0, below: undefined } : undefined;
  }

  load(thread: Thread): void {
    const { frames, segment } = this;
    if (thread.line) thread.standIn(undefined);
    thread.state = this.state;
    thread.wakeAtMs = this.wakeAtMs;
    thread.value = this.value;
    thread.operation = this.operation;
    if (!segment || this.hasStack(thread)) {
      thread.stack = segment;
    } else {
      for (let index = 0; index < frames.length; index++) segment.words[index] = frames[index];
      segment.cursor = 0;
      thread.stack = segment;
    }
    thread.stackWords = frames.length;
  }

  /** Goes by the identity of values, so it may miss. */
  matches(thread: Thread): boolean {
    const { frames } = this;
    if (thread.state !== this.state) return false;
    if ((thread.wakeAtMs === undefined) !== (this.wakeAtMs === undefined)) return false;
    if (thread.value !== this.value || thread.stackWords !== frames.length) return false;
    if (!isSameOperation(thread.operation, this.operation)) return false;
    if (this.hasStack(thread)) return true;
    for (let segment = thread.stack, done = 0; segment; segment = segment.below) {
      if (!startsWith(segment.words, segment.cursor, frames, done)) return false;
      done += segment.words.length - segment.cursor;
    }
    return true;
  }

  /** Whether it has resumed no frame since it was loaded from here. */
  private hasStack({ stack }: Thread): boolean {
    return stack === this.segment && (!stack || stack.cursor === 0);
  }
}
