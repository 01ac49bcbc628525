/** What lies behind the arrows: lanes, outages, partitions, operations and the failure's chain. */
import { sideOf, type PartitionPeriod, type StepPeriod } from "../model/periods.js";
import { ROW_HEIGHT, type Area, type DiagramLayout } from "./layout.js";
import { box, classes, path, type Shape } from "./shape.js";

/** Of the partitions in one area, and of each other kind of period, the latest are drawn. */
export const MAX_CUTS = 200;
const MAX_PERIODS = 10_000;

const WALL_PITCH = 8;
const HATCH_PITCH = 7;

/** Its pattern is tied to the diagram, not the area, so that it holds still under scrolling. */
export function wall(
  x: number,
  top: number,
  bottom: number,
  phase: number,
  oneWay: boolean,
): Shape {
  const corners: string[] = [];
  for (let y = top - (phase % (2 * WALL_PITCH)); y < bottom + WALL_PITCH; y += WALL_PITCH) {
    const swing = corners.length % 2 === 0 ? -3 : 3;
    corners.push(`${x + swing} ${Math.max(top, Math.min(bottom, y))}`);
  }
  return path(classes("wall", oneWay && "one-way"), `M${corners.join("L")}`);
}

export function outageBar(
  kind: "down" | "paused",
  x: number,
  top: number,
  bottom: number,
): Shape[] {
  const bar = box(kind, x - 5, top, 10, bottom - top);
  if (kind === "paused") return [bar];
  const strokes = Math.floor((bottom - top) / HATCH_PITCH);
  return [bar, path("hatch", `M${x - 5} ${top}${`l10 ${HATCH_PITCH}m-10 0`.repeat(strokes)}`)];
}

/** A wall stands wherever the next lane that the cut concerns is on its other side. */
function wallsOf(cut: PartitionPeriod, lanes: readonly string[]): string[] {
  const concerned = lanes.filter((node) => sideOf(cut, node) !== 0);
  return concerned.filter(
    (node, index) => index > 0 && sideOf(cut, node) !== sideOf(cut, concerned[index - 1]),
  );
}

export function drawBackdrop(layout: DiagramLayout, area: Area): Shape[] {
  const { scene, steps, laneWidth } = layout;
  const lanes = layout.lanesIn(area);
  const shown = new Set(lanes);
  const x = (node: string): number => layout.xOf(node) - area.left;
  const y = (step: number): number =>
    Math.max(area.top, Math.min(area.bottom, layout.yOf(step))) - area.top;
  const first = steps[layout.rowAt(area.top) - 1] ?? -1;
  const last = steps[layout.rowAt(area.bottom) + 1] ?? Infinity;
  const within = <Each extends StepPeriod & { node?: string }>(periods: readonly Each[]): Each[] =>
    periods
      .filter(({ start, end }) => start <= last && end >= first)
      .filter(
        ({ node, start, end }) => (node === undefined || shown.has(node)) && y(start) < y(end),
      )
      .slice(-MAX_PERIODS);
  return [
    ...within(scene.chain.stays).map(({ node, start, end }) =>
      path("chain", `M${x(node)} ${y(start)}V${y(end)}`),
    ),
    ...lanes.map((node) => path("lane", `M${x(node)} 0V${y(Infinity)}`)),
    ...within(scene.operations).map(({ node, start, end, isUnplaced }) =>
      box(classes("busy", isUnplaced && "unplaced"), x(node) - 4, y(start), 8, y(end) - y(start)),
    ),
    ...within(scene.outages).flatMap(({ kind, node, start, end }) =>
      outageBar(kind, x(node), y(start), y(end)),
    ),
    ...within(scene.cuts)
      .slice(-MAX_CUTS)
      .flatMap((cut) =>
        wallsOf(cut, layout.lanes)
          .filter((node) => shown.has(node))
          .map((node) => {
            // It begins below the row that announces it.
            const start = layout.yOf(cut.start) + ROW_HEIGHT / 2 - area.top;
            const top = Math.min(Math.max(0, start), y(cut.end));
            return wall(
              x(node) - Math.round(laneWidth / 2),
              top,
              y(cut.end),
              Math.max(0, top - start),
              cut.oneWay,
            );
          }),
      ),
  ];
}
