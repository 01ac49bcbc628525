/** The sequence diagram, an area at a time, in coordinates that count from the area's corner. */
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import type { Flight } from "../model/flights.js";
import { labelOf } from "../model/labels.js";
import { lastStepOf } from "../model/operations.js";
import { clip, columnsOf } from "../model/text.js";
import { arrowOf, drawArrow, outlineOf } from "./arrows.js";
import { drawBackdrop } from "./backdrop.js";
import { drawGlyph, glyphAt, GLYPHS } from "./glyphs.js";
import { COLUMN_WIDTH, HEADER_HEIGHT, MAX_LABEL_COLUMNS, ROW_HEIGHT } from "./layout.js";
import type { Area, DiagramLayout, ArrowPath } from "./layout.js";
import { box, caption, classes, path, shape, type Shape } from "./shape.js";

/** Of the arrows with no step in an area, no more are drawn there: they would be a solid mass. */
export const MAX_PASSING_ARROWS = 200;

const MIN_LABEL_COLUMNS = 10;

const MAX_REMARK_COLUMNS = 28;
const MAX_TOOLTIP_COLUMNS = 400;

/** A receipt this near its send need not repeat the label. */
const NEAR_PIXELS = 2 * ROW_HEIGHT;

/** The other end of an arrow that crosses more lanes than this may be out of sight. */
const NEAR_LANES = 5;

/** With less room than this on its left, a label goes on the right. */
const MIN_LABEL_ROOM = 130;

function routesIn(layout: DiagramLayout, area: Area): ArrowPath[] {
  const { left, top, right, bottom } = area;
  const own = new Set(layout.stepsIn(area).map((step) => layout.scene.flights.at[step]));
  const routes: ArrowPath[] = [];
  let passing = 0;
  for (const route of layout.routes.values()) {
    const { flight, from, to } = route;
    if (from.y > bottom || to.y < top) continue;
    if (Math.max(from.x, to.x) < left || Math.min(from.x, to.x) > right + layout.laneWidth)
      continue;
    if (own.has(flight) || passing++ < MAX_PASSING_ARROWS) routes.push(route);
  }
  return routes;
}

/** Words that name the other end of the step's arrow, if that is far away. */
function farPeerOf(layout: DiagramLayout, step: number): string {
  const flight = layout.scene.flights.at[step];
  if (!flight || layout.scene.isOfNetwork(step)) return "";
  const distance = Math.abs(layout.xOf(flight.to) - layout.xOf(flight.from));
  if (distance <= NEAR_LANES * layout.laneWidth) return "";
  return flight.start === step ? ` to ${flight.to}` : ` from ${flight.from}`;
}

interface Placement {
  readonly side: 1 | -1;
  readonly rise: number;
}

/** Above an arrow that leaves, below one that arrives, and clear of one that passes. */
function placeLabel(
  layout: DiagramLayout,
  step: number,
  route: ArrowPath | undefined,
): Placement | undefined {
  if (!route || route.flight.from === route.flight.to) return { side: 1, rise: 0 };
  const { flight, from, to } = route;
  const heading = to.x > from.x ? 1 : -1;
  const side = layout.pointOf(step).x < MIN_LABEL_ROOM ? 1 : heading;

  if (flight.end !== step) return { side, rise: 8 };
  if (flight.ending === "lost") return { side, rise: side === heading ? 0 : -8 };
  const isPlain = layout.scene.eventAt(step)?.type !== "deliver";
  const isSendShown = layout.steps[layout.rowAt(from.y)] === flight.start;
  const isNear = to.y - from.y <= NEAR_PIXELS && farPeerOf(layout, step) === "";
  if (isPlain && isSendShown && isNear) return undefined;
  return heading === 1 ? { side: 1, rise: 0 } : { side: 1, rise: -7 };
}

function drawStep(layout: DiagramLayout, area: Area, step: number): Shape | false {
  const { scene } = layout;
  const point = layout.pointOf(step);
  const [x, y] = [point.x - area.left, point.y - area.top];
  const glyph = glyphAt(scene, step);
  const flight = scene.flights.at[step];
  const placement = placeLabel(layout, step, flight && layout.routes.get(flight));
  const isBlamed = scene.unplaced !== undefined && lastStepOf(scene.unplaced) === step;
  const tone = isBlamed ? "fault" : glyph === "receive" ? "soft" : GLYPHS[glyph].tone;
  // A label has its row to itself, so it may run on across other lanes.
  const room = (placement?.side === -1 ? point.x : layout.width - point.x) - 20;
  const columns = Math.min(MAX_LABEL_COLUMNS, Math.floor(room / COLUMN_WIDTH));
  const remark = clip(
    isBlamed ? ": cannot be placed" : farPeerOf(layout, step),
    MAX_REMARK_COLUMNS,
  );
  const label =
    clip(labelOf(scene, step), Math.max(MIN_LABEL_COLUMNS, columns - remark.length)) + remark;
  const style = classes(
    "label",
    tone,
    placement?.side === -1 && "end",
    (isBlamed || glyph === "failure") && "strong",
  );
  return shape(
    "g",
    { class: classes("step", !scene.isCause(step) && "aside"), "data-step": step },
    shape("title", {}, clip(scene.sentence(step), MAX_TOOLTIP_COLUMNS)),
    drawGlyph(glyph, x, y),
    placement && caption(style, x + placement.side * 14, y - placement.rise, label),
  );
}

function drawRowBand(layout: DiagramLayout, area: Area, step: number): Shape | false {
  const type = layout.scene.eventAt(step)?.type;
  const isGlobal = type === undefined || type === "partition" || type === "heal";
  const top = layout.yOf(step) - area.top - ROW_HEIGHT / 2;
  const style = type === undefined && layout.scene.hasFailed ? "band failed" : "band";
  return isGlobal && box(style, 0, top + 1, area.right - area.left, ROW_HEIGHT - 2);
}

export function drawBody(layout: DiagramLayout, area: Area): Shape {
  const { scene } = layout;
  const steps = layout.stepsIn(area);
  const isCause = ({ start, steps }: Flight): boolean =>
    scene.isCause(start ?? -1) || steps.some((step) => scene.isCause(step));
  const arrows = routesIn(layout, area).map((route) => {
    const { flight } = route;
    const hasToken =
      flight.line !== "duplicate" && scene.flights.withTokens.has(flight.message ?? -1);
    return { flight, arrow: arrowOf(route, area, hasToken) };
  });
  return shape(
    "g",
    {},
    steps.map((step) => drawRowBand(layout, area, step)),
    arrows.map(
      ({ flight, arrow }) =>
        scene.chain.flights.has(flight) && path("chain", outlineOf(arrow.corners)),
    ),
    drawBackdrop(layout, area),
    arrows.map(({ flight, arrow }) => drawArrow(arrow, isCause(flight) ? undefined : "aside")),
    steps.map((step) => drawStep(layout, area, step)),
  );
}

/** Step numbers, times, and a `!` at each turning point. */
export function drawGutter(layout: DiagramLayout, area: Area): Shape {
  const { scene, gutterWidth } = layout;
  const numberX = gutterWidth - 10 - (scene.hasClock ? 8 * COLUMN_WIDTH : 0);
  const rows = layout.stepsIn(area).map((step, index, steps) => {
    const y = layout.yOf(step) - area.top;
    const time = scene.timeText(step);
    const previous = index > 0 ? steps[index - 1] : layout.steps[layout.rowAt(area.top) - 1];
    const isNewTime = previous === undefined || time !== scene.timeText(previous);
    return [
      scene.isTurningPoint(step) && caption("odd strong", 6, y, "!"),
      caption("soft end", numberX, y, grouped(scene.numberOf(step))),
      isNewTime && time !== "" && caption("ink end", gutterWidth - 8, y, time),
    ];
  });
  return shape("g", {}, rows);
}

export function drawHeader(layout: DiagramLayout, area: Area): Shape {
  const { scene, laneWidth } = layout;
  const heads = layout.lanesIn(area).map((node) => {
    const name = clip(node, Math.floor((laneWidth - 28) / COLUMN_WIDTH));
    const width = columnsOf(name) * COLUMN_WIDTH + 22;
    const x = layout.xOf(node) - area.left;
    const hasFailed = scene.hasFailed && scene.trace.failure?.node === node;
    return shape(
      "g",
      { class: "head", "data-lane": layout.laneOf(node) },
      shape("title", {}, clip(node, MAX_TOOLTIP_COLUMNS)),
      path("lane", `M${x} 30V${HEADER_HEIGHT}`),
      box(classes("plate", hasFailed && "failed"), x - width / 2, 9, width, 26, 6),
      caption("ink strong middle", x, 22, name),
    );
  });
  return shape("g", {}, heads);
}
