/**
 * Operations as bars, a track for each client. Only the order of calls and returns matters to
 * linearizability, so the axis is not to scale: it stretches until each bar holds its label.
 */
import { lastStepOf, type Operation } from "../model/operations.js";
import type { Scene } from "../model/scene.js";
import { clip, columnsOf } from "../model/text.js";
import { COLUMN_WIDTH } from "./layout.js";
import { box, caption, classes, path, shape, type Shape } from "./shape.js";

export const TRACK_HEIGHT = 32;

const BAR_HEIGHT = 22;
const MAX_LABEL_COLUMNS = 60;
const MAX_NAME_COLUMNS = 24;
const GAP = 12;

export interface Bar {
  readonly operation: Operation;
  readonly label: string;
  readonly track: number;
  readonly left: number;
  right: number;
}

export function operationLabel({ text, rank, isUnplaced, end }: Operation): string {
  const label = clip(text, MAX_LABEL_COLUMNS) + (end === Infinity ? " (pending)" : "");
  return isUnplaced ? `✕ ${label}: cannot be placed` : rank ? `${rank}. ${label}` : label;
}

/** Those that the verdict is about: if it blames one, the operations of the same spec. */
export function judgedOperations({ operations, unplaced }: Scene): Operation[] {
  const spec = unplaced?.spec;
  return operations.filter((each) => spec === undefined || (each.spec ?? spec) === spec);
}

export class Timeline {
  readonly bars: Bar[] = [];
  readonly tracks: string[] = [];
  readonly width: number;
  readonly height: number;
  readonly nameWidth: number;
  /** For each actor, its tracks and the step from which each is free. */
  private readonly tracksOf = new Map<string, { track: number; freeFrom: number }[]>();

  /** The operations are in the order of their calls. */
  constructor(operations: readonly Operation[]) {
    const returns = operations.filter(({ end }) => end !== Infinity).sort((a, b) => a.end - b.end);
    const open = new Map<Operation, Bar>();
    let [x, returned] = [0, 0];
    const leastRight = ({ left, label }: Bar): number =>
      left + columnsOf(label) * COLUMN_WIDTH + 18;
    const closeBefore = (step: number): void => {
      for (; returned < returns.length && returns[returned].end < step; returned++) {
        const bar = open.get(returns[returned]) as Bar;
        bar.right = x = Math.max(x + GAP, leastRight(bar));
        open.delete(bar.operation);
      }
    };
    for (const operation of operations) {
      closeBefore(operation.start);
      x += GAP;
      const bar = {
        operation,
        label: operationLabel(operation),
        track: this.trackFor(operation),
        left: x,
        right: x,
      };
      this.bars.push(bar);
      open.set(operation, bar);
    }
    closeBefore(Infinity);
    for (const bar of open.values()) x = Math.max(x, leastRight(bar));
    for (const bar of open.values()) bar.right = x + GAP;
    this.width = Math.ceil(x + 2 * GAP);
    this.height = this.tracks.length * TRACK_HEIGHT;
    const widest = this.tracks.reduce((most, name) => Math.max(most, columnsOf(name)), 0);
    this.nameWidth = Math.ceil(widest * COLUMN_WIDTH) + 2 * GAP;
  }

  /** An actor's nested operations need further tracks; one that never returns keeps its own. */
  private trackFor({ actor, start, end }: Operation): number {
    const own = this.tracksOf.get(actor) ?? [];
    let slot = own.findLast(({ freeFrom }) => freeFrom < start);
    if (!slot) {
      slot = { track: this.tracks.push(clip(actor, MAX_NAME_COLUMNS)) - 1, freeFrom: end };
      own.push(slot);
      this.tracksOf.set(actor, own);
    }
    slot.freeFrom = end;
    return slot.track;
  }
}

export function trackMiddle(track: number): number {
  return (track + 0.5) * TRACK_HEIGHT;
}

/** The bars between two x's, counted from the first; those that span `selected` stand out. */
export function drawBars(timeline: Timeline, from: number, to: number, selected = -1): Shape {
  const bars = timeline.bars.filter(({ left, right }) => right >= from && left <= to);
  const blamed = bars.find(({ operation }) => operation.isUnplaced);
  const drawBar = ({ operation, label, track, left, right }: Bar): Shape => {
    const { isUnplaced, start, end, rank } = operation;
    const [x, y] = [Math.max(left, from - GAP) - from, trackMiddle(track)];
    const style = classes(
      "bar",
      isUnplaced && "unplaced",
      end === Infinity && "pending",
      rank !== undefined && "placed",
    );
    const isSelected = selected === start || selected === end;
    return shape(
      "g",
      { class: classes("operation", isSelected && "selected"), "data-step": lastStepOf(operation) },
      box(style, x, y - BAR_HEIGHT / 2, Math.min(right, to + GAP) - from - x, BAR_HEIGHT, 5),
      caption(
        isUnplaced ? "fault strong" : "ink",
        Math.min(Math.max(x, 0) + 9, right - from - 9 - columnsOf(label) * COLUMN_WIDTH),
        y,
        label,
      ),
    );
  };
  return shape(
    "g",
    {},
    blamed &&
      box("band failed", blamed.left - from, 0, blamed.right - blamed.left, timeline.height),
    [...new Set(bars.map(({ track }) => track))].map((track) =>
      path("lane", `M0 ${trackMiddle(track)}H${to - from}`),
    ),
    bars.map(drawBar),
  );
}

export function drawTrackNames({ tracks }: Timeline): Shape {
  return shape(
    "g",
    {},
    tracks.map((name, track) => caption("ink", GAP, trackMiddle(track), name)),
  );
}
