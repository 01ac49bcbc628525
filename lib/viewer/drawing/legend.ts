/** Explains the lines and marks that a diagram has, and no others. */
import type { FlightEnd, Flight, Line } from "../model/flights.js";
import { drawArrow } from "./arrows.js";
import { outageBar, wall } from "./backdrop.js";
import { drawGlyph, glyphAt, GLYPHS, type GlyphName } from "./glyphs.js";
import type { DiagramLayout } from "./layout.js";
import { path, shape, type Shape } from "./shape.js";

export const SAMPLE_HEIGHT = 20;

export interface LegendEntry {
  readonly name: string;
  readonly sample: Shape;
  readonly width: number;
}

const LINE_NAMES: Readonly<Record<Line, string>> = {
  plain: "delivered",
  duplicate: "duplicate",
  late: "late",
  call: "remote call",
  answer: "its answer",
};

/** Their arrows or bars explain these, or the label beside them does. */
const SELF_EVIDENT = new Set<GlyphName>([
  "send",
  "receive",
  "drop",
  "remote",
  "partition",
  "heal",
  "crash",
  "restart",
  "pause",
  "resume",
  "duplicate",
  "late",
  "failure",
  "stop",
  "start",
  "bind",
  "fork",
  "finish",
  "print",
  "note",
  "random",
  "timeout",
  "mint",
  "burn",
  "give",
  "take",
  "deliver",
]);

const MIDDLE = SAMPLE_HEIGHT / 2;

function arrowEntry(name: string, line: Line, ending: FlightEnd, hasToken = false): LegendEntry {
  const corners = [2, ending === "arrived" ? 46 : 35].map((x) => ({ x, y: MIDDLE }));
  const token = hasToken ? { x: 17, y: MIDDLE } : undefined;
  const arrow = drawArrow({ corners, line, ending, hasTip: true, token });
  return {
    name,
    width: 42,
    sample: shape("g", {}, arrow, ending === "lost" && drawGlyph("drop", 33, MIDDLE)),
  };
}

function markEntry(name: string, ...parts: Shape[]): LegendEntry {
  return { name, width: 18, sample: shape("g", {}, parts) };
}

export function legendOf({ scene, steps, routes }: DiagramLayout): LegendEntry[] {
  const flights = [...routes.keys()];
  const has = (test: (flight: Flight) => boolean): boolean => flights.some(test);
  const glyphs = new Set(steps.map((step) => glyphAt(scene, step)));
  const lines = (Object.keys(LINE_NAMES) as Line[]).filter((line) =>
    has((each) => each.line === line && (line !== "plain" || each.ending === "arrived")),
  );
  return [
    scene.chain.steps.size > 0 && markEntry("path to the failure", path("chain", `M6 ${MIDDLE}h6`)),
    ...lines.map((line) => arrowEntry(LINE_NAMES[line], line, "arrived")),
    has(({ ending }) => ending === "lost") && arrowEntry("lost", "plain", "lost"),
    has(({ ending }) => ending === "open") && arrowEntry("not arrived", "plain", "open"),
    scene.flights.withTokens.size > 0 && arrowEntry("carries a token", "plain", "arrived", true),
    ...[false, true].map(
      (oneWay) =>
        scene.cuts.some((cut) => cut.oneWay === oneWay) &&
        markEntry(oneWay ? "one-way partition" : "partition", wall(9, 0, SAMPLE_HEIGHT, 0, oneWay)),
    ),
    ...(["down", "paused"] as const).map(
      (kind) =>
        scene.outages.some((outage) => outage.kind === kind) &&
        markEntry(kind, ...outageBar(kind, 9, 2, SAMPLE_HEIGHT - 2)),
    ),
    ...[...glyphs]
      .filter((name) => !SELF_EVIDENT.has(name))
      .map((name) => markEntry(GLYPHS[name].name, drawGlyph(name, 9, MIDDLE))),
  ].filter((entry) => entry !== false);
}
