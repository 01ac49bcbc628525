/** A diagram for terminals: a line for each step, with the lanes drawn beside it in ASCII. */
import { renderDiagnostic } from "../../../interpreter/diagnostics/render.js";
import { diagnosticOf } from "../../../logic/trace/assemble.js";
import { placeText } from "../../../logic/trace/story.js";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { glyphAt, type GlyphName } from "../drawing/glyphs.js";
import { DiagramLayout } from "../drawing/layout.js";
import { operationLabel } from "../drawing/timeline.js";
import type { Line } from "../model/flights.js";
import { titleOf } from "../model/labels.js";
import type { TracedOperation } from "../model/operations.js";
import { isDuring, type Outage } from "../model/periods.js";
import { clip, columnsOf, oneLine } from "../model/text.js";
import type { Excerpt } from "./excerpt.js";

/** With more nodes than this, the lanes are left out, and the words stand alone. */
export const MAX_TEXT_LANES = 12;

const LANE_PITCH = 5;
const MAX_LINE_COLUMNS = 400;
const MAX_NAME_COLUMNS = 40;

const MARGIN_MARKS = {
  "!": "a fault or a turn of the schedule",
  ">": "on the path to the failure",
};

const SHAFTS: Readonly<Record<Line, string>> = {
  plain: "-",
  duplicate: "=",
  late: ".",
  call: "~",
  answer: "~",
};

const MARKS: Partial<Readonly<Record<GlyphName, string>>> = {
  crash: "X",
  restart: "^",
  mint: "$",
  burn: "$",
  give: "$",
  take: "$",
  remote: "@",
  invoke: "[",
  return: "]",
  failure: "#",
  duplicate: "=",
  late: ".",
};

function drawLanes(layout: DiagramLayout, step: number, outages: readonly Outage[]): string {
  const { scene, lanes } = layout;
  const column = (node: string | undefined): number => (layout.laneOf(node) ?? 0) * LANE_PITCH;
  const glyph = glyphAt(scene, step);
  const filler = glyph === "partition" ? "/" : glyph === "heal" ? "_" : " ";
  const cells = Array<string>(lanes.length * LANE_PITCH - 2).fill(filler);
  for (const node of lanes) cells[column(node)] = "|";
  for (const { node } of outages) if (lanes.includes(node)) cells[column(node)] = ":";
  const flight = scene.flights.at[step];
  if (flight?.end !== step) {
    const node = flight?.from ?? scene.nodeAt(step);
    if (node !== undefined) cells[column(node)] = MARKS[glyph] ?? (flight ? "o" : "*");
    return cells.join("");
  }
  const [from, to] = [column(flight.from), column(flight.to)];
  const heading = to > from ? 1 : -1;
  cells.fill(SHAFTS[flight.line], Math.min(from, to) + 1, Math.max(from, to));
  if (flight.ending === "lost") cells[to - heading] = "x";
  else [cells[to - heading], cells[to]] = [heading === 1 ? ">" : "<", MARKS[glyph] ?? "o"];
  return cells.join("");
}

/** Pads every column but the last, and leaves out those that are empty throughout. */
function tabulate(rows: readonly string[][], alignRight: readonly number[] = []): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, columnsOf(row[column])), 0),
  );
  const pad = (cell: string, column: number): string[] => {
    if (widths[column] === 0) return [];
    const space = column === widths.length - 1 ? "" : " ".repeat(widths[column] - columnsOf(cell));
    return [alignRight.includes(column) ? space + cell : cell + space];
  };
  return rows.map((row) => row.flatMap(pad).join("  ").trimEnd());
}

function listSteps({ scene, steps }: Excerpt): string[] {
  const layout = new DiagramLayout(scene, steps);
  const lanes = layout.lanes.length <= MAX_TEXT_LANES ? layout.lanes : [];
  const heads = lanes.map((node, lane) => {
    return ["", "", "", `${"|".padEnd(LANE_PITCH).repeat(lane)}${clip(node, MAX_NAME_COLUMNS)}`];
  });
  let [outages, begun]: [Outage[], number] = [[], 0];
  const rows = steps.map((step) => {
    while (scene.outages[begun]?.start <= step) outages.push(scene.outages[begun++]);
    outages = outages.filter((outage) => isDuring(outage, step));
    const words = scene.eventAt(step) ? scene.describe(step) : scene.hasFailed ? "fails" : "stops";
    const actor = clip(scene.actorAt(step), MAX_NAME_COLUMNS);
    const place = placeText(scene.trace, scene.factsAt(step).at);
    return [
      scene.isTurningPoint(step) ? "!" : scene.chain.steps.has(step) ? ">" : " ",
      grouped(scene.numberOf(step)),
      scene.timeText(step),
      (lanes.length > 0 ? `${drawLanes(layout, step, outages)}  ` : "") +
        clip(`${actor} ${words}${place}`.trimStart(), MAX_LINE_COLUMNS),
    ];
  });
  const marks = new Set(rows.map(([mark]) => mark));
  const key = Object.entries(MARGIN_MARKS).filter(([mark]) => marks.has(mark));
  const legend = key.length > 0 ? ["", key.map((entry) => entry.join(" ")).join("   ")] : [];
  return [...tabulate([...heads, ...rows], [1, 2]), ...legend];
}

function listOperations(operations: readonly TracedOperation[]): string[] {
  const ends = operations.flatMap(({ start, end }) => [start, end]);
  const instants = [...new Set(ends)].sort((a, b) => a - b);
  const rows = operations.map((operation) => {
    const [from, to] = [operation.start, operation.end].map((step) => 2 * instants.indexOf(step));
    const shaft = (operation.isUnplaced ? "#" : "-").repeat(Math.max(0, to - from - 1));
    const bar = `${" ".repeat(from)}[${shaft}${operation.end === Infinity ? ">" : "]"}`;
    return [clip(operation.actor, MAX_NAME_COLUMNS), bar, operationLabel(operation)];
  });
  return ["operations, from call to return:", ...tabulate(rows)];
}

export function toText(excerpt: Excerpt): string {
  const { scene, remarks, operations } = excerpt;
  const diagnostic = diagnosticOf(scene.trace);
  const blocks = [
    [[oneLine(titleOf(scene.trace)), ...remarks].join(": ")],
    listSteps(excerpt),
    operations.length > 0 ? listOperations(operations) : [],
    diagnostic ? [renderDiagnostic(diagnostic)] : [],
  ];
  return `${blocks.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n")}\n`;
}
