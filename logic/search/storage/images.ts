/** The threads, locks and sockets of a saved node, unpacked: each can be put back, and recognised. */
import type { Operation, StackSegment, Thread } from "../../../interpreter/runtime/thread.js";
import type { WaitingLine } from "../../../interpreter/values/queue.js";
import type { Address, Lock, Socket, Value } from "../../../interpreter/values/value.js";
import type { Holders } from "../deadlock.js";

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

/** Threads go by their position in the node. */
export interface ResourceImage {
  load(threads: readonly Thread[]): void;
  matches(threads: readonly Thread[]): boolean;
}

export class SocketImage implements ResourceImage {
  constructor(
    private readonly socket: Socket,
    private readonly address: Address | undefined,
    private readonly timeoutMs: number,
  ) {}

  load(): void {
    this.socket.address = this.address;
    this.socket.timeoutMs = this.timeoutMs;
  }

  matches(): boolean {
    return this.socket.address === this.address && this.socket.timeoutMs === this.timeoutMs;
  }
}

function lineUp(line: WaitingLine, positions: readonly number[], threads: readonly Thread[]): void {
  while (line.first) (line.first as Thread).standIn(undefined);
  for (let at = 0; at < positions.length; at++) threads[positions[at]].standIn(line);
}

function isLinedUp(
  line: WaitingLine,
  positions: readonly number[],
  threads: readonly Thread[],
): boolean {
  let waiter = line.first;
  for (let at = 0; at < positions.length; at++, waiter = waiter.behind) {
    if (!waiter || waiter !== threads[positions[at]]) return false;
  }
  return waiter === undefined;
}

export class LockImage implements ResourceImage {
  constructor(
    private readonly lock: Lock,
    private readonly holders: Holders,
    private readonly isHeld: boolean,
    /** Negative if the lock is free, or its holder has finished. */
    private readonly holder: number,
    private readonly acquirers: readonly number[],
    private readonly sleepers: readonly number[],
  ) {}

  load(threads: readonly Thread[]): void {
    const { lock, holders, holder } = this;
    lock.held = this.isHeld;
    if (holder >= 0) holders.set(lock, threads[holder]);
    else holders.delete(lock);
    lineUp(lock.acquirers, this.acquirers, threads);
    lineUp(lock.sleepers, this.sleepers, threads);
  }

  matches(threads: readonly Thread[]): boolean {
    const { lock, isHeld } = this;
    return (
      lock.held === isHeld &&
      (!isHeld || threads.indexOf(this.holders.get(lock) as Thread) === this.holder) &&
      isLinedUp(lock.acquirers, this.acquirers, threads) &&
      isLinedUp(lock.sleepers, this.sleepers, threads)
    );
  }
}
