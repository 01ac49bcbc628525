/** Follows one run at random, beyond what a search has reached, to see what grows along it. */

import { OutOfMemory } from "../../net/heap/heap-guard.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { SearchStopped } from "./budget.js";
import { Executor } from "./steps/executor.js";

const WALK_TRANSITIONS = 400;
const WALK_MS = 1000;

/** Gives `path` and more of its run, through no state twice. Empty if that run soon ends. */
export function extendRun<State>(
  executor: Executor,
  path: State[],
  successorsOf: (state: State) => State[],
): State[] {
  const seen = new Set(path.map((state) => JSON.stringify(state)));
  const random = new SeededRandom(1);
  const deadlineMs = performance.now() + WALK_MS;
  executor.checkBudget = () => {
    if (performance.now() > deadlineMs) throw new SearchStopped("timeout");
  };
  try {
    for (let left = WALK_TRANSITIONS; left > 0; left--) {
      executor.checkBudget();
      const candidates = successorsOf(path[path.length - 1]);
      for (const known = seen.size; seen.size === known;) {
        if (candidates.length === 0) return [];
        const [next] = candidates.splice(random.below(candidates.length), 1);
        if (seen.add(JSON.stringify(next)).size > known) path.push(next);
      }
    }
  } catch (error) {
    if (!(error instanceof SearchStopped || error instanceof OutOfMemory)) throw error;
  }
  return path;
}
