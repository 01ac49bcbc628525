/**
 * Where things go, for the page and the SVG file alike. Each step has a row of the same height, so
 * any stretch of a long trace can be drawn without the rest. A step that is filtered out lies
 * between its neighbours' rows, which gives an arrow somewhere to end.
 */
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { countBelow } from "../model/bisect.js";
import type { Flight } from "../model/flights.js";
import { labelOf } from "../model/labels.js";
import type { Scene } from "../model/scene.js";
import { clip, columnsOf } from "../model/text.js";

export const ROW_HEIGHT = 28;
export const HEADER_HEIGHT = 44;

/** Of the 12px fixed-width font in which all of a diagram is lettered. */
export const COLUMN_WIDTH = 7.25;
export const MAX_LABEL_COLUMNS = 72;

const MARGIN_TOP = 8;
const MIN_LANE_WIDTH = 116;
const ROOMY_LANE_WIDTH = 170;
const MAX_LANE_WIDTH = 340;

/** Right of the last lane, for its labels. */
const MIN_LAST_MARGIN = 230;

/** A picture is made wide enough for the labels of this many rows, the last ones. */
const MEASURED_ROWS = 500;

/** What a label leaves free of its lane, for the marks at either end. */
const LABEL_PADDING = 36;

/** In pixels of the diagram's body, which lies right of the gutter and below the header. */
export interface Area {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** A flight, from where it leaves to where its line stops. */
export interface ArrowPath {
  readonly flight: Flight;
  readonly from: Point;
  readonly to: Point;
  /** Where it swerves round the marks of lanes that it only crosses. */
  readonly bends: readonly Point[];
}

/** How far a message to oneself swings out from the lane. */
const LOOP_WIDTH = 30;

/** An arrow that passes nearer to a mark than this would seem to start or end there. */
const MARK_CLEARANCE = 9;

/** Looking for marks in the way of longer arrows would make a wide trace slow to lay out. */
const MAX_LANES_SWERVED = 8;

function roomFor(label: string): number {
  return Math.ceil(columnsOf(clip(label, MAX_LABEL_COLUMNS)) * COLUMN_WIDTH) + LABEL_PADDING;
}

export class DiagramLayout {
  readonly lanes: readonly string[];
  readonly laneWidth: number;
  readonly gutterWidth: number;
  readonly width: number;
  readonly height: number;
  readonly routes: ReadonlyMap<Flight, ArrowPath>;
  private readonly laneNumbers: ReadonlyMap<string, number>;

  /** `steps` are those that have rows. Given a `fitWidth`, the lanes try to fill just that. */
  constructor(
    readonly scene: Scene,
    readonly steps: readonly number[],
    fitWidth?: number,
  ) {
    const flights = new Set<Flight>();
    const nodes = new Set<string | undefined>();
    const isShown = new Uint8Array(scene.stepCount);
    for (const step of steps) {
      nodes.add(scene.nodeAt(step));
      isShown[step] = 1;
    }
    for (const flight of scene.flights.all) {
      if (!isShown[flight.start ?? -1] && !flight.steps.some((step) => isShown[step])) continue;
      flights.add(flight);
      nodes.add(flight.from).add(flight.to);
    }
    this.lanes = scene.nodes.filter((node) => nodes.has(node));
    this.laneNumbers = new Map(this.lanes.map((node, lane) => [node, lane]));
    const digits = grouped(scene.numberOf(scene.stepCount)).length;
    this.gutterWidth = Math.ceil(30 + (digits + (scene.hasClock ? 8 : 0)) * COLUMN_WIDTH);
    const spans = Math.max(0.5, this.lanes.length - 0.5);
    const room = (fitWidth ?? 0) - this.gutterWidth;
    const fitted = Math.min(room / (spans + 1), (room - MIN_LAST_MARGIN) / spans);
    const wanted = fitWidth === undefined ? this.roomyLaneWidth() : fitted;
    this.laneWidth = Math.floor(Math.max(MIN_LANE_WIDTH, Math.min(MAX_LANE_WIDTH, wanted)));
    const lanesWidth = Math.floor(spans * this.laneWidth) + MIN_LAST_MARGIN;
    this.width = Math.max(lanesWidth, fitWidth === undefined ? this.labelsWidth() : room);
    this.height = MARGIN_TOP + (steps.length + 1) * ROW_HEIGHT;
    this.routes = new Map([...flights].map((flight) => [flight, this.routeOf(flight)]));
  }

  laneOf(node: string | undefined): number | undefined {
    return node === undefined ? undefined : this.laneNumbers.get(node);
  }

  /** What belongs to no node stands at the left edge. */
  xOf(node: string | undefined): number {
    const lane = this.laneOf(node);
    return lane === undefined ? 16 : Math.round((lane + 0.5) * this.laneWidth);
  }

  /** The middle of the step's row. */
  yOf(step: number): number {
    const row = countBelow(this.steps, step);
    if (step === Infinity) return this.height;
    return MARGIN_TOP + (row + (this.steps[row] === step ? 0.5 : 0)) * ROW_HEIGHT;
  }

  rowAt(y: number): number {
    return Math.floor((y - MARGIN_TOP) / ROW_HEIGHT);
  }

  stepsIn({ top, bottom }: Area): number[] {
    return this.steps.slice(Math.max(0, this.rowAt(top)), Math.max(0, this.rowAt(bottom) + 1));
  }

  lanesIn({ left, right }: Area): string[] {
    const first = Math.floor(left / this.laneWidth) - 1;
    return this.lanes.slice(Math.max(0, first), Math.ceil(right / this.laneWidth) + 1);
  }

  /** What the network does to a datagram is marked on its arrow, and all else on a lane. */
  pointOf(step: number): Point {
    const { scene } = this;
    const y = this.yOf(step);
    const flight = scene.isOfNetwork(step) ? scene.flights.at[step] : undefined;
    const route = flight && this.routes.get(flight);
    if (!route) return { x: this.xOf(scene.nodeAt(step)), y };
    return { x: flight.end === step ? route.to.x : xAlong(route, y), y };
  }

  private routeOf(flight: Flight): ArrowPath {
    const { start, end, ending, steps } = flight;
    const [fromX, targetX] = [this.xOf(flight.from), this.xOf(flight.to)];
    const [first, last] = [this.yOf(steps[0]), this.yOf(steps[steps.length - 1])];
    const fromY = start === undefined ? first - ROW_HEIGHT / 2 : this.yOf(start);
    const toY = end === undefined ? last + ROW_HEIGHT / 2 : this.yOf(end);
    // What did not arrive stops short of its lane, yet near enough to show which that is.
    const fate = end === undefined ? undefined : this.scene.eventAt(end);
    const hitsWall = fate?.type === "drop" && fate.reason === "partition";
    const shortfall =
      ending === "arrived" ? 0 : hitsWall ? this.laneWidth / 2 + 9 : this.laneWidth / 4;
    const toX =
      targetX -
      (fromX === targetX
        ? Math.min(shortfall, LOOP_WIDTH)
        : Math.sign(targetX - fromX) * shortfall);
    const from = { x: fromX, y: fromY };
    const to = { x: toX, y: toY };
    return { flight, from, to, bends: this.bendsBetween(from, to) };
  }

  /** The arrows of a broadcast, drawn straight, run through each other's receipts. */
  private bendsBetween(from: Point, to: Point): Point[] {
    const bends: Point[] = [];
    const crossed = Math.ceil(Math.abs(to.x - from.x) / this.laneWidth) - 1;
    if (crossed > MAX_LANES_SWERVED) return bends;
    for (let count = 1; count <= crossed; count++) {
      const x = from.x + Math.sign(to.x - from.x) * count * this.laneWidth;
      const last = bends.at(-1) ?? from;
      const y = last.y + ((to.y - last.y) * (x - last.x)) / (to.x - last.x);
      const step = this.steps[this.rowAt(y)];
      if (step === undefined || this.scene.isOfNetwork(step)) continue;
      const markY = this.yOf(step);
      if (this.xOf(this.scene.nodeAt(step)) !== x || Math.abs(markY - y) >= MARK_CLEARANCE)
        continue;
      const clearY = [markY + ROW_HEIGHT / 2, markY - ROW_HEIGHT / 2].find(
        (each) => each > last.y && each < to.y,
      );
      if (clearY !== undefined) bends.push({ x, y: clearY });
    }
    return bends;
  }

  /** Wide enough for the lanes' names and the arrows' labels. */
  private roomyLaneWidth(): number {
    const { scene } = this;
    const ofArrows = this.steps.slice(-MEASURED_ROWS).filter((step) => scene.flights.at[step]);
    const texts = [...ofArrows.map((step) => labelOf(scene, step)), ...this.lanes];
    return texts.reduce((widest, text) => Math.max(widest, roomFor(text)), ROOMY_LANE_WIDTH);
  }

  /** Wide enough for the other labels, which run on to the right of their lanes. */
  private labelsWidth(): number {
    const { scene } = this;
    const others = this.steps.slice(-MEASURED_ROWS).filter((step) => !scene.flights.at[step]);
    return Math.max(
      ...others.map((step) => this.xOf(scene.nodeAt(step)) + roomFor(labelOf(scene, step))),
    );
  }
}

/** The corners of a route's line. */
export function cornersOf({ flight, from, to, bends }: ArrowPath): Point[] {
  if (flight.from !== flight.to) return [from, ...bends, to];
  const x = from.x - LOOP_WIDTH;
  return [from, { x, y: from.y }, ...(to.x === x ? [] : [{ x, y: to.y }]), to];
}

export function xAlong(route: ArrowPath, y: number): number {
  if (route.flight.from === route.flight.to) return route.from.x - LOOP_WIDTH;
  const from = route.bends.findLast((bend) => bend.y < y) ?? route.from;
  const to = route.bends.find((bend) => bend.y >= y) ?? route.to;
  return to.y === from.y ? to.x : from.x + ((to.x - from.x) * (y - from.y)) / (to.y - from.y);
}
