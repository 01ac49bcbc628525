import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Value } from "../../interpreter/values/value.js";

/** A polling loop can be stopped at a few places, and holds little at each. */
const MAX_REMEMBERED = 8;
const MAX_WORDS = 64;

/** Tells a thread that goes round in a circle from one that computes, by where its turns end. */
export class RecentFrames {
  private readonly seen: (readonly Value[])[] = [];
  private added = 0;

  /** Whether the thread's innermost frames are just as they were after a recent turn. */
  repeats({ stack, stackWords }: Thread): boolean {
    if (!stack || stack.words.length - stack.cursor > MAX_WORDS) return false;
    const frames = [stackWords, ...stack.words.slice(stack.cursor)];
    const isSame = (other: readonly Value[]): boolean =>
      other.length === frames.length && other.every((word, index) => word === frames[index]);
    if (this.seen.some(isSame)) return true;
    this.seen[this.added++ % MAX_REMEMBERED] = frames;
    return false;
  }
}
