/** The part of a trace that a picture or a listing shows. */
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { judgedOperations } from "../drawing/timeline.js";
import { countBelow } from "../model/bisect.js";
import { Sieve, type Filter } from "../model/filter.js";
import type { TracedOperation } from "../model/operations.js";
import type { Scene } from "../model/scene.js";

/** Step numbers as shown, both included. */
export interface StepRange {
  readonly from?: number;
  readonly to?: number;
}

/** How many steps a format shows when left to itself, and at most. */
export interface Capacity {
  readonly usual: number;
  readonly most: number;
}

export interface Excerpt {
  readonly scene: Scene;
  readonly steps: readonly number[];
  /** Says what was left out, if anything was that the filter lets through. */
  readonly remarks: readonly string[];
  /** For a timeline: the operation that cannot be placed, and those around it. */
  readonly operations: readonly TracedOperation[];
}

/** A timeline has this many that end before the blamed one begins, and this many that overlap it. */
const EARLIER_OPERATIONS = 6;
export const MAX_OVERLAPPING_OPERATIONS = 40;

/** When the failure is not at the end, this many steps after it are shown too. */
const STEPS_AFTER_FOCUS = 5;

function operationsAround(scene: Scene): TracedOperation[] {
  const operations = judgedOperations(scene);
  // An abstraction function can fail with no operation to blame.
  const isRefinement = scene.trace.failure?.kind === "refinement";
  const middle = scene.unplaced ?? (isRefinement ? operations.at(-1) : undefined);
  if (!middle) return [];
  const others = operations.filter((each) => each !== middle);
  const earlier = others.filter(({ end }) => end < middle.start).sort((a, b) => a.end - b.end);
  const overlapping = others.filter(({ start, end }) => end > middle.start && start < middle.end);
  return [
    ...earlier.slice(-EARLIER_OPERATIONS),
    ...overlapping.slice(-MAX_OVERLAPPING_OPERATIONS),
    middle,
  ].sort((a, b) => a.start - b.start);
}

function aroundFocus(scene: Scene, steps: readonly number[], count: number): number[] {
  const end = Math.min(steps.length, countBelow(steps, scene.focus) + 1 + STEPS_AFTER_FOCUS);
  const start = Math.max(0, end - count);
  return steps.slice(start, start + count);
}

function inRange(scene: Scene, steps: readonly number[], range: StepRange, most: number): number[] {
  const { from = 1, to = Infinity } = range;
  const chosen = steps.filter((step) => scene.numberOf(step) >= from && scene.numberOf(step) <= to);
  if (chosen.length <= most) return chosen;
  throw usageError(
    `that is ${grouped(chosen.length)} steps, but this format holds at most ${grouped(most)}`,
    "narrow --steps, or add --node, --grep or --causes; the HTML page shows any number",
  );
}

export function excerptOf(
  scene: Scene,
  filter: Filter,
  range: StepRange | undefined,
  { usual, most }: Capacity,
): Excerpt {
  const passed = new Sieve(scene).select(filter);
  const steps = range ? inRange(scene, passed, range, most) : aroundFocus(scene, passed, usual);
  const { omittedEvents } = scene.trace;
  const [first, last] = [steps[0], steps[steps.length - 1]].map((step) => scene.numberOf(step));
  const remarks = [
    omittedEvents > 0 && `the trace lacks its first ${grouped(omittedEvents)} steps`,
    steps.length === 0 && (scene.stepCount === 0 ? "nothing happened" : "no step matches"),
    steps.length > 0 &&
      steps.length < passed.length &&
      `steps ${grouped(first)} to ${grouped(last)} of ${grouped(scene.numberOf(scene.stepCount - 1))}`,
  ].filter((remark) => remark !== false);
  return { scene, steps, remarks, operations: operationsAround(scene) };
}
