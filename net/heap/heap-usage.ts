/** Notices that the heap is nearly full while there is still room to say so; V8 would abort. */
import { createRequire } from "node:module";
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";

/** V8's limit includes its young generation, which long-lived data cannot use. */
const YOUNG_GENERATION_BYTES = 48 * 2 ** 20;

/** Past the first share of the heap it collects garbage; still past the second, it gives up. */
const SUSPICIOUS_SHARE = 0.7;
const FULL_SHARE = 0.6;

/** Loaded late: most runs end before they need a look, and these modules slow start-up. */
function builtIn<Module>(name: `node:${string}`): Module {
  return createRequire(import.meta.url)(name) as Module;
}

export function collectGarbage(): void {
  builtIn<typeof import("node:v8")>("node:v8").setFlagsFromString("--expose-gc");
  (builtIn<typeof import("node:vm")>("node:vm").runInNewContext("gc") as () => void)();
}

function nodeFlags(): string {
  return [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
}

/** Unlike a look at the heap, this loads nothing. */
export function hasDefaultHeap(): boolean {
  return !/--max[-_](old[-_]space|heap)[-_]size/.test(nodeFlags());
}

/** A flag that sets the old generation's size is exact, whatever the young one's is. */
function oldGenerationBytes(heapLimitBytes: number): number {
  const asked = [...nodeFlags().matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1);
  const askedBytes = Number(asked?.[1]) * 2 ** 20;
  const isInForce = askedBytes > 0 && askedBytes < heapLimitBytes;
  return isInForce ? askedBytes : heapLimitBytes - YOUNG_GENERATION_BYTES;
}

let heap: { readonly usedBytes: () => number; readonly capacityBytes: number } | undefined;

function usedShare(wantedBytes: number): number {
  if (!heap) {
    const { getHeapStatistics } = builtIn<typeof import("node:v8")>("node:v8");
    const capacityBytes = oldGenerationBytes(getHeapStatistics().heap_size_limit);
    heap = { usedBytes: () => getHeapStatistics().used_heap_size, capacityBytes };
  }
  return (heap.usedBytes() + wantedBytes) / heap.capacityBytes;
}

/** How a running program fails if so much more does not fit. It takes a microsecond if it does. */
export function heapShortage(wantedBytes = 0): Diagnostic | undefined {
  if (usedShare(wantedBytes) < SUSPICIOUS_SHARE) return undefined;
  collectGarbage();
  if (usedShare(wantedBytes) < FULL_SHARE) return undefined;
  const limitMiB = Math.round((heap!.capacityBytes * FULL_SHARE) / 2 ** 20);
  return {
    kind: "stuck",
    message: `out of memory: the program needs more than ${limitMiB} MiB`,
    hint: "look for recursion or data that grows without end; NODE_OPTIONS=--max-old-space-size=MiB gives more room",
  };
}
