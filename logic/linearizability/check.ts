import { hasRoom } from "../../net/heap/heap-guard.js";
import { heapShortage } from "../../net/heap/heap-usage.js";
import { Pacer } from "../../net/time/pacer.js";
import type { HistoryOperation, LinearizabilityViolation, Model } from "./model.js";
import { LinearizationSearch } from "./search.js";

/** The history of one object. A history is linearizable exactly when each of its parts is. */
export interface Part<State, Input, Output> {
  readonly model: Model<State, Input, Output>;
  readonly operations: readonly HistoryOperation<Input, Output>[];
}

export interface Budget {
  readonly timeoutMs: number;
  readonly maxMemoryBytes: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: {
    readonly states: number;
    readonly undecidedKeys: number;
  }) => void;
}

export type LinearizabilityStopReason = "timeout" | "memory" | "aborted";

/** Parts are named by index. `explored` counts configurations over all of them. */
export type LinearizabilityVerdict<State> = { readonly explored: number } & (
  | { readonly verdict: "ok" }
  | {
      readonly verdict: "failed";
      readonly part: number;
      readonly violation: LinearizabilityViolation<State>;
    }
  | {
      readonly verdict: "unknown";
      readonly reason: LinearizabilityStopReason;
      readonly undecided: number;
    }
);

/** A part's turn is counted in steps, not time, so that the same failure is found every time. */
const STEPS_PER_TURN = 512;

/** What a search takes for each operation, before its first step. */
const OPERATION_BYTES = 300;

/** Searches the parts in turns, so that a slow one cannot hide another's failure. */
export async function checkParts<State, Input, Output>(
  parts: readonly Part<State, Input, Output>[],
  { timeoutMs, maxMemoryBytes, signal, onProgress }: Budget,
): Promise<LinearizabilityVerdict<State>> {
  const pacer = new Pacer(signal, timeoutMs, () =>
    onProgress?.({ states: explored, undecidedKeys: undecided }),
  );
  const waiting = new Set(parts.keys());
  const searches = new Map<number, LinearizationSearch<State, Input, Output>>();

  let explored = 0;
  let bytes = 0;
  let undecided = parts.length;
  const unknown = (reason: LinearizabilityStopReason): LinearizabilityVerdict<State> => ({
    verdict: "unknown",
    reason,
    undecided,
    explored,
  });
  const retire = (part: number): void => {
    bytes -= searches.get(part)!.bytes;
    searches.delete(part);
    waiting.delete(part);
  };

  while (waiting.size > 0) {
    for (const part of waiting) {
      const reason = pacer.isDue ? await pacer.pause() : undefined;
      if (reason) return unknown(reason);

      const resumed = searches.get(part);
      if (!resumed && !hasRoom(parts[part].operations.length * OPERATION_BYTES)) {
        waiting.delete(part);
        continue;
      }
      const search = resumed ?? new LinearizationSearch(parts[part].model, parts[part].operations);
      searches.set(part, search);
      explored -= resumed?.explored ?? 0;
      bytes -= resumed?.bytes ?? 0;
      const outcome = search.advance(STEPS_PER_TURN);
      explored += search.explored;
      bytes += search.bytes;

      if (outcome?.verdict === "failed") return { ...outcome, part, explored };
      if (outcome) {
        undecided--;
        retire(part);
      }
      // Giving up the largest search leaves the others room to find a failure.
      while (searches.size > 0 && (bytes > maxMemoryBytes || heapShortage())) {
        retire([...searches].reduce((a, b) => (b[1].bytes > a[1].bytes ? b : a))[0]);
      }
    }
  }
  return undecided === 0 ? { verdict: "ok", explored } : unknown("memory");
}
