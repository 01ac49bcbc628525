/**
 * Operations as bars, on the tracks of their nodes. Only the order of calls and returns matters to
 * linearizability, so the axis is not to scale: it stretches until each bar holds its label.
 */
import { lastStepOf, type TracedOperation } from "../model/operations.js";
import type { Scene } from "../model/scene.js";
import { clip, columnsOf } from "../model/text.js";
import { COLUMN_WIDTH, type Area } from "./layout.js";
import { box, caption, classes, path, shape, type Shape } from "./shape.js";

const TRACK_HEIGHT = 32;

const BAR_HEIGHT = 22;
const MAX_LABEL_COLUMNS = 60;
const MAX_NAME_COLUMNS = 24;
const GAP = 12;
const LABEL_INSET = 9;

export interface Bar {
  readonly operation: TracedOperation;
  readonly label: string;
  track: number;
  readonly left: number;
  right: number;
}

export function operationLabel({ text, rank, isUnplaced, end }: TracedOperation): string {
  const label = clip(text, MAX_LABEL_COLUMNS) + (end === Infinity ? " (pending)" : "");
  return isUnplaced ? `✕ ${label}: cannot be placed` : rank ? `${rank}. ${label}` : label;
}

/** Those that the verdict is about: if it blames one, the operations of the same spec. */
export function judgedOperations({ operations, unplaced }: Scene): TracedOperation[] {
  const spec = unplaced?.spec;
  return operations.filter((each) => spec === undefined || (each.spec ?? spec) === spec);
}

function leastRight({ left, label }: Bar): number {
  return left + columnsOf(label) * COLUMN_WIDTH + 2 * LABEL_INSET;
}

/** A bar's `track` counts among its own node's, which has as many as it has operations at once. */
function packBars(operations: readonly TracedOperation[]): Bar[] {
  const returns = operations.filter(({ end }) => end !== Infinity).sort((a, b) => a.end - b.end);
  const bars = new Map<TracedOperation, Bar>();
  const pools = new Map(operations.map(({ node }) => [node, { free: [] as number[], size: 0 }]));
  let [x, returned] = [0, 0];
  const closeBefore = (step: number): void => {
    for (; returned < returns.length && returns[returned].end < step; returned++) {
      const bar = bars.get(returns[returned]) as Bar;
      bar.right = x = Math.max(x + GAP, leastRight(bar));
      pools.get(bar.operation.node)?.free.push(bar.track);
    }
  };
  for (const operation of operations) {
    closeBefore(operation.start);
    const pool = pools.get(operation.node) ?? { free: [], size: 0 };
    const [label, track] = [operationLabel(operation), pool.free.pop() ?? pool.size++];
    x += GAP;
    bars.set(operation, { operation, label, track, left: x, right: x });
  }
  closeBefore(Infinity);
  const pending = [...bars.values()].filter(({ operation }) => operation.end === Infinity);
  const last = pending.reduce((most, bar) => Math.max(most, leastRight(bar)), x + GAP);
  for (const bar of pending) bar.right = last;
  return [...bars.values()];
}

export class TimelineChart {
  readonly bars: readonly Bar[];
  readonly tracks: string[] = [];
  readonly width: number;
  readonly height: number;
  readonly nameWidth: number;

  /** The operations are in the order of their calls, and the nodes in that of their tracks. */
  constructor(operations: readonly TracedOperation[], nodes: readonly string[]) {
    const bars = (this.bars = packBars(operations));
    const sizes = new Map(nodes.map((node) => [node, 0]));
    for (const { operation, track } of bars) {
      sizes.set(operation.node, Math.max(sizes.get(operation.node) ?? 0, track + 1));
    }
    const firsts = new Map<string, number>();
    for (const [node, size] of sizes) {
      firsts.set(node, this.tracks.length);
      for (let own = 0; own < size; own++) this.tracks.push(clip(node, MAX_NAME_COLUMNS));
    }
    for (const bar of bars) bar.track += firsts.get(bar.operation.node) ?? 0;
    this.width = Math.ceil(bars.reduce((most, { right }) => Math.max(most, right), 0) + GAP);
    this.height = this.tracks.length * TRACK_HEIGHT;
    const widest = this.tracks.reduce((most, name) => Math.max(most, columnsOf(name)), 0);
    this.nameWidth = Math.ceil(widest * COLUMN_WIDTH) + 2 * GAP;
  }
}

export function trackMiddle(track: number): number {
  return (track + 0.5) * TRACK_HEIGHT;
}

function isInside({ top, bottom }: Area, track: number): boolean {
  return (track + 1) * TRACK_HEIGHT >= top && track * TRACK_HEIGHT <= bottom;
}

function drawBar(bar: Bar, area: Area, selected: number | undefined): Shape {
  const { isUnplaced, start, end, rank } = bar.operation;
  const [left, right] = [
    Math.max(bar.left, area.left - GAP),
    Math.min(bar.right, area.right + GAP),
  ];
  const y = trackMiddle(bar.track);
  const style = classes(
    "bar",
    isUnplaced && "unplaced",
    end === Infinity && "pending",
    rank !== undefined && "placed",
  );
  // The label of a bar that begins out of view slides along it.
  const slide = Math.min(Math.max(0, area.left - bar.left), bar.right - leastRight(bar));
  return shape(
    "g",
    {
      class: classes("operation", (selected === start || selected === end) && "selected"),
      "data-step": lastStepOf(bar.operation),
    },
    box(style, left - area.left, y - BAR_HEIGHT / 2, right - left, BAR_HEIGHT, 5),
    caption(
      isUnplaced ? "fault strong" : "ink",
      bar.left + slide + LABEL_INSET - area.left,
      y,
      bar.label,
    ),
  );
}

/** Each x counts from the area's left. A bar that begins or ends at `selected` stands out. */
export function drawBars(timeline: TimelineChart, area: Area, selected?: number): Shape {
  const bars = timeline.bars.filter(({ left, right }) => right >= area.left && left <= area.right);
  const blamed = bars.find(({ operation }) => operation.isUnplaced);
  const rule = (_: string, track: number): Shape | false =>
    isInside(area, track) && path("lane", `M0 ${trackMiddle(track)}H${area.right - area.left}`);
  return shape(
    "g",
    {},
    blamed &&
      box("band failed", blamed.left - area.left, 0, blamed.right - blamed.left, timeline.height),
    timeline.tracks.map(rule),
    bars.map((bar) => isInside(area, bar.track) && drawBar(bar, area, selected)),
  );
}

export function drawTrackNames({ tracks }: TimelineChart, area: Area): Shape {
  const names = tracks.map(
    (name, track) => isInside(area, track) && caption("ink", GAP, trackMiddle(track), name),
  );
  return shape("g", {}, names);
}
