/**
 * Finds the instants at which code that reads the clock begins to behave differently, so that a
 * simulation or a search can visit those and skip all others. The code is run at several times with
 * its comparisons logged. Two runs whose comparisons all come out alike count as the same.
 */
import type { CompiledProgram } from "./compiled-program.js";

/** Whether each comparison in `run` found less, equal or greater. It needs an instrumented program. */
export function comparisonsIn({ processor }: CompiledProgram, run: () => void): string {
  const outer = processor.comparisons;
  const signs: number[] = (processor.comparisons = []);
  try {
    run();
  } finally {
    processor.comparisons = outer;
  }
  return signs.join("");
}

/** The first whole millisecond after `fromMs`, up to `toMs`, at which `behaviourAt` differs. */
export function firstChange(
  behaviourAt: (timeMs: number) => string,
  fromMs: number,
  toMs: number,
): number | undefined {
  let [same, changed] = [Math.floor(fromMs), Math.floor(toMs)];
  if (changed <= same) return undefined;
  const before = behaviourAt(same);
  if (behaviourAt(changed) === before) return undefined;
  // Thresholds are mostly near, so the step doubles from 1 before the range is halved.
  for (let step = 1; same + 1 < changed; step *= 4) {
    const probe = Math.min(same + step, Math.floor((same + changed) / 2));
    if (behaviourAt(probe) === before) same = probe;
    else changed = probe;
  }
  return changed;
}
