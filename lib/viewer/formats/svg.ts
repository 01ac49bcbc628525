/** One picture: the failure, the diagram, its legend, and the timeline of a refinement failure. */
import { drawBody, drawGutter, drawHeader } from "../drawing/diagram.js";
import { COLUMN_WIDTH, HEADER_HEIGHT, DiagramLayout } from "../drawing/layout.js";
import { legendOf, SAMPLE_HEIGHT } from "../drawing/legend.js";
import {
  box,
  caption,
  shape,
  translation,
  type ShapeChildren,
  type Shape,
} from "../drawing/shape.js";
import { diagramStyles, LIGHT } from "../drawing/styles.js";
import { drawBars, drawTrackNames, TimelineChart } from "../drawing/timeline.js";
import { titleOf } from "../model/labels.js";
import { clip, columnsOf } from "../model/text.js";
import type { Excerpt } from "./excerpt.js";
import { toXml } from "./markup.js";

const MIN_WIDTH = 560;
const MARGIN = 12;
const LINE_HEIGHT = 18;
const MAX_HEADLINE_COLUMNS = 600;

/** Stacks blocks from the top down. */
class Sheet {
  readonly blocks: Shape[] = [];
  height = MARGIN;

  constructor(readonly width: number) {}

  add(height: number, ...parts: ShapeChildren): void {
    this.blocks.push(shape("g", { transform: translation(0, this.height) }, parts));
    this.height += height;
  }

  write(style: string, text: string): void {
    const columns = Math.floor((this.width - 2 * MARGIN) / COLUMN_WIDTH);
    const lines = [""];
    for (const word of clip(text, MAX_HEADLINE_COLUMNS).split(" ")) {
      const joined = `${lines[lines.length - 1]} ${word}`.trimStart();
      if (columnsOf(joined) <= columns) lines[lines.length - 1] = joined;
      else lines.push(clip(word, columns));
    }
    for (const line of lines) this.add(LINE_HEIGHT, caption(style, MARGIN, LINE_HEIGHT / 2, line));
  }
}

function shifted(x: number, ...parts: ShapeChildren): Shape {
  return shape("g", { transform: translation(x, 0) }, parts);
}

function addLegend(sheet: Sheet, layout: DiagramLayout): void {
  const lines: Shape[][] = [];
  let x = Infinity;
  for (const { name, sample, width } of legendOf(layout)) {
    const length = width + 6 + name.length * COLUMN_WIDTH;
    if (x + length > sheet.width - MARGIN) [x, lines[lines.length]] = [MARGIN, []];
    lines[lines.length - 1].push(
      shifted(x, sample, caption("soft", width + 6, SAMPLE_HEIGHT / 2, name)),
    );
    x += length + 18;
  }
  for (const line of lines) sheet.add(SAMPLE_HEIGHT + 4, line);
}

export function toSvg({ scene, steps, remarks, operations }: Excerpt): string {
  const layout = new DiagramLayout(scene, steps);
  const timeline = new TimelineChart(operations, scene.nodes);
  const { gutterWidth } = layout;
  const sheet = new Sheet(
    Math.max(MIN_WIDTH, gutterWidth + layout.width, timeline.nameWidth + timeline.width),
  );
  const { failure } = scene.trace;
  if (failure)
    sheet.write(scene.hasFailed ? "fault strong" : "ink", `${failure.kind}: ${failure.message}`);
  for (const line of [titleOf(scene.trace), ...remarks]) sheet.write("soft", line);
  const area = { left: 0, top: 0, right: sheet.width - gutterWidth, bottom: layout.height };
  sheet.add(HEADER_HEIGHT, shifted(gutterWidth, drawHeader(layout, area)));
  sheet.add(
    layout.height + MARGIN,
    drawGutter(layout, area),
    shifted(gutterWidth, drawBody(layout, area)),
  );
  addLegend(sheet, layout);
  if (operations.length > 0) {
    sheet.add(MARGIN);
    sheet.write("ink strong", "Operations, from call to return");
    const whole = { left: 0, top: 0, right: timeline.width, bottom: timeline.height };
    const bars = shifted(timeline.nameWidth, drawBars(timeline, whole));
    sheet.add(timeline.height, drawTrackNames(timeline, whole), bars);
  }
  const [width, height] = [sheet.width, sheet.height + MARGIN];
  const picture = shape(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
    },
    shape("title", {}, clip(titleOf(scene.trace), MAX_HEADLINE_COLUMNS)),
    shape("style", {}, diagramStyles(LIGHT)),
    box("paper", 0, 0, width, height),
    sheet.blocks,
  );
  return `${toXml(picture)}\n`;
}
