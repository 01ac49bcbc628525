import type { Thread } from "../../interpreter/runtime/thread.js";
import { isResource } from "../../interpreter/values/resources.js";
import { headOf, partsOf } from "../../interpreter/values/structure.js";
import type { Value } from "../../interpreter/values/value.js";

/** A polling loop can be stopped at a few places, and holds little at each. */
const MAX_REMEMBERED = 32;
const MAX_WORDS = 64;

/** A loop makes its closures and pairs anew each time round, but not much more than those. */
const MAX_DEPTH = 3;

function isAlike(one: Value, other: Value, depth: number): boolean {
  if (one === other) return true;
  if (depth === 0 || typeof one !== "object" || typeof other !== "object") return false;
  if (isResource(one) || isResource(other) || one.tag !== other.tag) return false;
  return headOf(one) === headOf(other) && areAlike(partsOf(one), partsOf(other), depth - 1);
}

export function areAlike(
  some: readonly Value[],
  others: readonly Value[],
  depth = MAX_DEPTH,
): boolean {
  if (some.length !== others.length) return false;
  for (let index = 0; index < some.length; index++)
    if (!isAlike(some[index], others[index], depth)) return false;
  return true;
}

/** A suspended thread's innermost frames with the depth of its stack, unless they are large. */
export function framesOf({ stack, stackWords }: Thread): Value[] | undefined {
  if (!stack || stack.words.length - stack.cursor > MAX_WORDS) return undefined;
  const frames = stack.words.slice(stack.cursor);
  frames.push(stackWords);
  return frames;
}

/** Tells a thread that goes round in a circle from one that computes, by where its turns end. */
export class RecentFrames {
  private readonly seen: (readonly Value[])[] = [];
  private added = 0;

  /** Whether the thread's innermost frames are just as they were after a recent turn. */
  repeats(thread: Thread): boolean {
    const frames = framesOf(thread);
    if (!frames) return false;
    if (this.seen.some((other) => areAlike(frames, other))) return true;
    this.seen[this.added++ % MAX_REMEMBERED] = frames;
    return false;
  }
}
