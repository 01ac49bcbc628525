/** How much a bounded search has made certain. */

/** Every run with at most `faults` faults has been searched, to its end or else up to `timeMs`. */
export interface Reach {
  readonly faults: number;
  readonly timeMs?: number;
  /** With `timeMs`: the runs with at most so many faults have been followed to their ends. */
  readonly faultsAtAnyTime?: number;
}

/** Adds to what is known. More faults count for more than more time. */
export function furthest(known: Reach | undefined, faults: number, timeMs = Infinity): Reach {
  const wholeBefore = known?.timeMs === undefined ? known?.faults : known.faultsAtAnyTime;
  const faultsAtAnyTime = timeMs === Infinity ? Math.max(faults, wholeBefore ?? 0) : wholeBefore;
  const isFurther =
    !known ||
    faults > known.faults ||
    (faults === known.faults && timeMs > (known.timeMs ?? Infinity));
  const best = isFurther ? { faults, timeMs } : known;
  if (faultsAtAnyTime === best.faults) return { faults: best.faults };
  return {
    faults: best.faults,
    timeMs: best.timeMs,
    ...(faultsAtAnyTime !== undefined && { faultsAtAnyTime }),
  };
}
