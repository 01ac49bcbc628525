import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Trace } from "../../logic/trace/format.js";
import { requireRoom } from "../../net/heap/heap-guard.js";
import { readTraceFile } from "../files/trace-file.js";
import { excerptOf } from "../viewer/formats/excerpt.js";
import { toHtml } from "../viewer/formats/html.js";
import { STILL_FORMATS } from "../viewer/formats/table.js";
import { Scene } from "../viewer/model/scene.js";
import { checkOptions, refuseOption } from "../options/option-checks.js";
import { VIEW_OPTIONS, type ViewOptions } from "../options/view-options.js";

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
  options = checkOptions("viewTrace", VIEW_OPTIONS, options);
  const { format = "html", steps, nodes, grep, causes, all } = options;
  if (steps && format === "html")
    refuseOption("steps", "left out for a page, which shows them all");
  const filter = { nodes, grep, causes, all };
  const scene = sceneOf(readTraceFile(path), path, nodes ?? []);
  if (format === "html") return toHtml(scene.trace, filter);
  const { draw, capacity, stepBytes } = STILL_FORMATS[format];
  const excerpt = excerptOf(scene, filter, steps, capacity);
  requireRoom(`draw ${excerpt.steps.length} steps`, excerpt.steps.length * stepBytes);
  return draw(excerpt);
}
