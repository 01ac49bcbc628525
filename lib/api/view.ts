import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Trace } from "../../logic/trace/format.js";
import { requireRoom } from "../../net/memory/room.js";
import { readTraceFile } from "../files/trace-file.js";
import { refuseOption } from "../options/option-checks.js";
import { excerptOf, type StepRange } from "../viewer/formats/excerpt.js";
import { toHtml } from "../viewer/formats/html.js";
import { isFormat, STILL_FORMATS, type Format } from "../viewer/formats/table.js";
import type { Filter } from "../viewer/model/filter.js";
import { Scene } from "../viewer/model/scene.js";

/** A page holds the whole trace, and opens with the filter; the other formats show what passes. */
export interface ViewOptions extends Filter {
  /** The default is "html". */
  readonly format?: Format;
  /** Not for a page. The default is as many as the format usually holds, up to the failure. */
  readonly steps?: StepRange;
}

function checkViewOptions({ format = "html", steps, nodes = [], grep = "" }: ViewOptions): void {
  if (!isFormat(format)) refuseOption("format", "html, svg, mermaid or text");
  if (!Array.isArray(nodes)) refuseOption("nodes", "an array of strings");
  if (typeof grep !== "string") refuseOption("grep", "a string");
  if (steps === undefined) return;
  if (format === "html") refuseOption("steps", "left out for a page, which shows them all");
  if (typeof steps !== "object" || !((steps?.from ?? 0) <= (steps?.to ?? Infinity))) {
    refuseOption("steps", "a range whose `from` is not above its `to`");
  }
}

function sceneOf(trace: Trace, path: string, wanted: readonly string[]): Scene {
  const scene = new Scene(trace);
  const { nodes } = scene;
  const missing = wanted.find((node) => !nodes.includes(node));
  if (missing === undefined) return scene;
  const known = nodes.slice(0, 10).join(", ") + (nodes.length > 10 ? ", ..." : "");
  const hint = nodes.length > 0 ? `its nodes are ${known}` : undefined;
  throw usageError(`${path} has no node ${missing}`, hint);
}

/** Draws the trace at `path`, and gives the text of the page, picture or listing. */
export function viewTrace(path: string, options: ViewOptions = {}): string {
  checkViewOptions(options);
  const { format = "html", steps, nodes, grep, causes, all } = options;
  const filter = { nodes, grep, causes, all };
  const scene = sceneOf(readTraceFile(path), path, nodes ?? []);
  if (format === "html") return toHtml(scene.trace, filter);
  const { draw, capacity, stepBytes } = STILL_FORMATS[format];
  const excerpt = excerptOf(scene, filter, steps, capacity);
  requireRoom(`draw ${excerpt.steps.length} steps`, excerpt.steps.length * stepBytes);
  return draw(excerpt);
}
