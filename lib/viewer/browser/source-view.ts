/** The lines round a place in the program, with the place itself marked. */
import type { Trace } from "../../../logic/trace/format.js";
import { classes, shape, type Shape } from "../drawing/shape.js";
import { countBelow } from "../model/bisect.js";
import { clip, oneLine } from "../model/text.js";

const CONTEXT_LINES = 3;

/** Generated programs have very long lines; this much is kept before a place, and in all. */
const LEAD_COLUMNS = 120;
const MAX_COLUMNS = 400;

function code(text: string): string {
  return oneLine(text.replaceAll("\t", "  "));
}

/** Of a long path, the end says the most. */
export function shortPath(path: string): string {
  const parts = path.split(/(?=[/\\])/);
  return clip(parts.length > 3 ? `…${parts.slice(-2).join("")}` : path, 200);
}

export class SourceView {
  private readonly lineStarts: number[][] = [];

  constructor(private readonly trace: Trace) {}

  /** `file:line:column`. */
  nameOf(at: number): string {
    const { source, line, column } = this.trace.places[at];
    return `${shortPath(this.trace.sources[source].name)}:${line}:${column}`;
  }

  draw(at: number, contextLines: number = CONTEXT_LINES): Shape {
    const { source, start, end } = this.trace.places[at];
    const { text } = this.trace.sources[source];
    const starts = (this.lineStarts[source] ??= [
      0,
      ...Array.from(text.matchAll(/\n(?!$)/g), ({ index }) => index + 1),
    ]);
    const textEnd = text.length - Number(text.endsWith("\n"));
    const middle = countBelow(starts, start + 1) - 1;
    const first = Math.max(0, middle - contextLines);
    const lines = starts.slice(first, middle + contextLines + 1).map((lineStart, index) => {
      const line = first + index;
      const lineEnd = line + 1 < starts.length ? starts[line + 1] - 1 : textEnd;
      const from = line === middle ? Math.max(lineStart, start - LEAD_COLUMNS) : lineStart;
      const to = Math.min(lineEnd, from + MAX_COLUMNS);
      const indent = text.slice(from, to).search(/\S|$/);
      const [open, close] = [
        Math.max(start, from + indent),
        Math.max(start, end, from + indent),
      ].map((edge) => Math.max(from, Math.min(to, edge)));
      return shape(
        "div",
        { class: classes("line", line === middle && "current") },
        shape("span", { class: "number" }, String(line + 1)),
        shape(
          "code",
          {},
          (from > lineStart ? "…" : "") + code(text.slice(from, open)),
          close > open && shape("mark", {}, code(text.slice(open, close))),
          code(text.slice(close, to)) + (to < lineEnd ? "…" : ""),
        ),
      );
    });
    return shape("div", { class: "source" }, lines);
  }
}
