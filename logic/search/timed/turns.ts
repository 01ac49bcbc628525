/** Whose turn it is in the undisturbed run, after a step. */
import { nodeAt } from "../global-state.js";
import { MAX_TURNS_PER_INSTANT } from "../limits.js";
import type { Transition } from "../transition.js";
import {
  hasTimer,
  NO_TURN,
  positionOfKey,
  slotOfKey,
  threadKey,
  type ThreadKey,
  type TimedState,
  type Turn,
} from "./state.js";
import { TimedSystem } from "./system.js";

/** A turn ends after so many steps if no other thread is locked out, and after twice that in any case. */
const QUANTUM_STEPS = 64;

export function turnAfter(
  system: TimedSystem,
  { turn, world }: TimedState,
  next: TimedState,
  { move, node, layouts = [] }: Transition,
): Turn {
  const moved = (key: ThreadKey): ThreadKey[] => {
    const layout = layouts.find(({ slot }) => slot === slotOfKey(key));
    const position = layout ? layout.origins.indexOf(positionOfKey(key)) : positionOfKey(key);
    return position < 0 ? [] : [threadKey(slotOfKey(key), position)];
  };
  const stepped = move.thread < 0 ? -1 : threadKey(move.slot, move.thread);
  const [key] = stepped < 0 ? [] : moved(stepped);
  const threads = system.threadsOf(next, move.slot);
  const wait = key === undefined ? undefined : threads[positionOfKey(key)].wait;
  const spinners = turn.spinners.filter((each) => each !== stepped).flatMap(moved);
  const counts =
    system.executor.assumptions.hasZenoRuns &&
    hasTimer(next) &&
    turn.sinceTick <= MAX_TURNS_PER_INSTANT;
  const isLate = counts && turn.sinceTick > MAX_TURNS_PER_INSTANT / 2;
  const busy = isLate
    ? [...new Set([...turn.busy, ...(stepped < 0 ? [] : [stepped])])]
        .flatMap(moved)
        .sort((a, b) => a - b)
    : NO_TURN.busy;
  const ended = {
    ...NO_TURN,
    busy,
    sinceTick: counts ? Math.min(MAX_TURNS_PER_INSTANT, turn.sinceTick + 1) : 0,
  };
  // It has blocked, and may have done what its node's spinners were waiting for.
  if (wait !== "nothing" && wait !== "clock")
    return { ...ended, spinners: spinners.filter((each) => slotOfKey(each) !== move.slot) };
  const [steps, anchor] =
    stepped === turn.current ? [turn.steps + 1, turn.anchor] : [1, world[nodeAt(move.slot)]];
  const isSpent = node === anchor || steps >= QUANTUM_STEPS;
  if ((isSpent && !threads.some(({ isLockedOut }) => isLockedOut)) || steps >= 2 * QUANTUM_STEPS) {
    return { ...ended, spinners: [...spinners, key].sort((a, b) => a - b) };
  }
  // Brent's way to find a cycle: the anchor moves up after 1, 2, 4 and so on steps.
  return {
    current: key,
    steps,
    anchor: (steps & (steps - 1)) === 0 ? node : anchor,
    spinners,
    sinceTick: turn.sinceTick,
    busy,
  };
}
