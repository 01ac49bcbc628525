/** The references, tokens and faults that hold just after a step. */
import { addressText, describeEvent } from "../../../logic/trace/wording.js";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { classes, shape, type ShapeChildren, type Shape } from "../drawing/shape.js";
import { isDuring } from "../model/periods.js";
import type { Scene } from "../model/scene.js";
import type { SystemState, Whereabouts } from "../model/state.js";
import { clip } from "../model/text.js";

/** Of each table. Past it, the rows that changed last are the ones shown. */
const MAX_STATE_ROWS = 200;

const MAX_CELL_COLUMNS = 400;

/** `step` is the one that made it so. */
interface Row {
  readonly cells: readonly string[];
  readonly step: number;
  /** It only names the rows below it. */
  readonly isHeading?: boolean;
}

const INDENT = "\u00a0\u00a0";

export function section(title: string, note: string, ...parts: ShapeChildren): Shape {
  return shape(
    "section",
    { "aria-label": title },
    shape("h2", {}, `${title} `, shape("span", {}, note)),
    parts,
  );
}

/** Clicking it, or Enter on it, goes to the step. */
export function stepLink(scene: Scene, step: number): Shape {
  const number = grouped(scene.numberOf(step));
  return shape(
    "button",
    { class: "link", "data-step": step, "aria-label": `go to step ${number}` },
    `#${number}`,
  );
}

function table(scene: Scene, title: string, rows: readonly Row[], now: number): Shape {
  const steps =
    rows.length > MAX_STATE_ROWS ? Int32Array.from(rows, ({ step }) => step).sort() : [];
  const oldest = steps.at(-MAX_STATE_ROWS) ?? -1;
  const drawRow = ({ cells, step, isHeading }: Row): Shape =>
    shape(
      "tr",
      { class: classes(step === now && !isHeading && "changed") },
      cells.map((cell) => shape("td", {}, clip(cell, MAX_CELL_COLUMNS))),
      shape("td", {}, !isHeading && stepLink(scene, step)),
    );
  const shown = rows.filter(({ step }) => step >= oldest).map(drawRow);
  const note =
    shown.length < rows.length ? `the latest ${shown.length} of ${grouped(rows.length)}` : "";
  return section(
    title,
    note,
    rows.length > 0
      ? shape("table", {}, shown)
      : shape("p", { class: "none" }, "None at this step."),
  );
}

function whereIs({ trace }: Scene, { node, message }: Whereabouts): string {
  if (message === undefined) return node === undefined ? "in flight" : `held by ${node}`;
  const { body, dst } = trace.messages[message];
  return `in ${body} to ${addressText(dst)}`;
}

export class StateView {
  private readonly types: ReadonlySet<string>;
  private readonly lanes: ReadonlyMap<string, number>;

  constructor(private readonly scene: Scene) {
    this.types = new Set(scene.trace.events.map(({ type }) => type));
    this.lanes = new Map(scene.nodes.map((node, lane) => [node, lane]));
  }

  /** A tree of each node's names: the node is named once, and a field stands under its record. */
  private rowsOf(nodes: SystemState["references"], isNested: boolean): Row[] {
    const { lanes } = this;
    return [...nodes]
      .sort(([a], [b]) => (lanes.get(a) ?? 0) - (lanes.get(b) ?? 0))
      .flatMap(([node, names]) => {
        const hasFields = isNested && [...names.keys()].some((name) => name.includes("."));
        if (!hasFields)
          return Array.from(names, ([name, { value, step }]) => ({
            cells: [node, name, value],
            step,
          }));
        const shown = new Set<string>();
        return [...names]
          .sort(([a], [b]) => (a < b ? -1 : 1))
          .flatMap(([name, { value, step }]) =>
            name.split(".").flatMap((part, depth, parts): Row[] => {
              const path = parts.slice(0, depth + 1).join(".");
              if (shown.has(path)) return [];
              const cells = [
                shown.size === 0 ? node : "",
                INDENT.repeat(depth) + part,
                path === name ? value : "",
              ];
              shown.add(path);
              return [{ cells, step, isHeading: path !== name }];
            }),
          );
      });
  }

  draw({ references, disks, tokens }: SystemState, now: number): ShapeChildren {
    const { scene, types } = this;
    const holdings = Array.from(tokens, ([token, place]) => ({
      cells: [token, whereIs(scene, place)],
      step: place.step,
    }));
    const faults = [
      ...scene.cuts
        .filter((cut) => isDuring(cut, now))
        .map(({ start }) => ({
          cells: [describeEvent(scene.trace, scene.trace.events[start])],
          step: start,
        })),
      ...scene.outages
        .filter((outage) => isDuring(outage, now))
        .map(({ node, kind, start }) => ({ cells: [`${node} is ${kind}`], step: start })),
    ];
    return [
      types.has("write") && table(scene, "References", this.rowsOf(references, true), now),
      types.has("disk") && table(scene, "Disks", this.rowsOf(disks, false), now),
      types.has("token") && table(scene, "Tokens", holdings, now),
      faults.length > 0 && table(scene, "Faults in force", faults, now),
    ];
  }
}
