import type { Role } from "../core/roles.js";
import type { Waiter, WaitingLine } from "../values/queue.js";
import { UNIT, type Value } from "../values/value.js";
import type { Node } from "./node.js";

/** The frames that one suspension recorded, innermost first: each a point's id, then its values. */
export interface StackSegment {
  readonly words: Value[];
  /** Where the frames that have not yet been resumed begin. */
  cursor: number;
  readonly below: StackSegment | undefined;
}

/** A primitive with its operands, and the site of the program that asked for it. */
export interface Operation {
  readonly name: string;
  readonly role: Role;
  readonly operands: readonly Value[];
  readonly site: number;
}

export const MAIN_THREAD = 0;

export class Thread implements Waiter {
  state: "ready" | "waiting" | "finished" = "ready";
  stack: StackSegment | undefined = undefined;
  stackWords = 0;
  /** What the innermost frame receives next; at the end, the thread's result. */
  value: Value = UNIT;
  /** What it waits in or, if it is ready, what it was preempted just before and does first. */
  operation: Operation | undefined = undefined;
  /** When its wait times out, by the environment's clock. */
  wakeAtMs: number | undefined = undefined;
  /** The environment's own record of that timer. No part of the thread's state. */
  timer: unknown = undefined;
  /** The same for whatever else its scheduler keeps. */
  scheduling: unknown = undefined;
  line: WaitingLine | undefined = undefined;
  ahead: Waiter | undefined = undefined;
  behind: Waiter | undefined = undefined;

  constructor(
    readonly node: Node,
    readonly id: number,
  ) {}

  pushFrames(words: Value[]): void {
    if (words.length === 0) return;
    this.stack = { words, cursor: 0, below: this.stack };
    this.stackWords += words.length;
  }

  outermostFrame(program: {
    frameSize(point: number): number;
  }): { segment: StackSegment; at: number } | undefined {
    let segment = this.stack;
    while (segment?.below) segment = segment.below;
    if (!segment) return undefined;
    const { words } = segment;
    let last = segment.cursor;
    for (let at = last; at < words.length; at += 1 + program.frameSize(words[at] as number))
      last = at;
    return { segment, at: last };
  }

  /** Moves to the back of `line`, or just out of its present one. */
  standIn(line: WaitingLine | undefined): void {
    this.line?.leave(this);
    this.line = line;
    line?.join(this);
  }
}
