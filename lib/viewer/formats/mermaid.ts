/**
 * A Mermaid sequence diagram. Its arrows cannot slant, so a datagram is drawn where it ends, and a
 * note marks its send if other things happen in between.
 */
import { DiagramLayout } from "../drawing/layout.js";
import type { Flight, Line } from "../model/flights.js";
import { bodyOf, labelOf, titleOf } from "../model/labels.js";
import type { Scene } from "../model/scene.js";
import { clip } from "../model/text.js";
import type { Excerpt } from "./excerpt.js";

/** The default of Mermaid's `maxTextSize`. */
const MAX_RENDERED_CHARACTERS = 50_000;

const MAX_LABEL_COLUMNS = 80;
const MAX_FAILURE_COLUMNS = 400;
const WRAP = /(.{1,60})(?: |$)/gu;

const ARROWS: Readonly<Record<Line, string>> = {
  plain: "->>",
  duplicate: "-->>",
  late: "-->>",
  call: "-)",
  answer: "--)",
};

/** All but plainly harmless characters become entity codes, which Mermaid shows as text. */
function escaped(text: string): string {
  return text.replace(
    /[^\w .,()[\]+=/?!'"@\u00a1-\u1fff\u2010-\u2027\u2190-\ud7ff-]/gu,
    (special) => `#${special.codePointAt(0)};`,
  );
}

function label(text: string): string {
  return escaped(clip(text, MAX_LABEL_COLUMNS)).trim() || "#32;";
}

function arrowLabel(scene: Scene, flight: Flight, step: number): string {
  const { message, line, ending } = flight;
  if (message === undefined)
    return label(`${line === "call" ? "call" : "answer"} ${labelOf(scene, step)}`);
  const remarks = [
    line !== "plain" && line,
    ending === "lost" && (flight.end === step ? labelOf(scene, step).replace(":", ",") : "lost"),
    ending === "open" && "not arrived",
    scene.flights.withTokens.has(message) && "with a token",
  ].filter(Boolean);
  return (
    label(bodyOf(scene, message)) + (remarks.length > 0 ? ` (${label(remarks.join(", "))})` : "")
  );
}

export function mermaidWarning({ length }: string): string | undefined {
  if (length <= MAX_RENDERED_CHARACTERS) return undefined;
  return `the diagram has ${length} characters, and Mermaid renders at most ${MAX_RENDERED_CHARACTERS} unless its maxTextSize is raised; choose fewer steps, or the format svg`;
}

export function toMermaid({ scene, steps, remarks }: Excerpt): string {
  const layout = new DiagramLayout(scene, steps);
  const lanes = layout.lanes.length > 0 ? layout.lanes : ["(no node)"];
  const idOf = (node: string | undefined): string => `n${layout.laneOf(node)}`;
  const everyone = lanes.length > 1 ? `n0,n${lanes.length - 1}` : "n0";
  const note = (node: string | undefined, text: string): string =>
    `Note over ${node === undefined ? everyone : idOf(node)}: ${text}`;
  const isShown = new Set(steps);
  const drawnAt = (flight: Flight): number | undefined =>
    [flight.end, ...flight.steps].find((step) => step !== undefined && isShown.has(step));

  const lineOf = (step: number, row: number): string[] => {
    const flight = scene.flights.at[step];
    const node = scene.nodeAt(step);
    if (!scene.eventAt(step)) {
      const lines = clip(scene.describe(step), MAX_FAILURE_COLUMNS)
        .replace(WRAP, "$1\n")
        .trimEnd()
        .split("\n");
      return [
        "rect rgba(220, 50, 50, 0.15)",
        `  ${note(node, lines.map(escaped).join("<br/>"))}`,
        "end",
      ];
    }
    if (flight && drawnAt(flight) === step) {
      const arrow = { arrived: ARROWS[flight.line], lost: "--x", open: "-->" }[flight.ending];
      return [`${idOf(flight.from)}${arrow}${idOf(flight.to)}: ${arrowLabel(scene, flight, step)}`];
    }
    if (flight?.start === step && drawnAt(flight) === steps[row + 1]) return [];
    if (flight && scene.isOfNetwork(step)) {
      return [
        note(
          flight.from,
          label(`${bodyOf(scene, flight.message as number)} ${labelOf(scene, step)}`),
        ),
      ];
    }
    return [note(node, label(scene.describe(step)))];
  };

  const { unplaced } = scene;
  const lines = [
    `title ${label(titleOf(scene.trace))}`,
    ...lanes.map((node, lane) => `participant n${lane} as ${label(node)}`),
    ...remarks.map((remark) => note(undefined, remark)),
    ...steps.flatMap(lineOf),
    ...(unplaced
      ? [note(undefined, `cannot be placed#58; ${label(`${unplaced.text}, by ${unplaced.actor}`)}`)]
      : []),
  ];
  return `sequenceDiagram\n${lines.map((line) => `  ${line}\n`).join("")}`;
}
