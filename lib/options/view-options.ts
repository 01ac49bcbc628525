/** What `viewTrace` and `aneris view` can be told. */
import type { StepRange } from "../viewer/formats/excerpt.js";
import { EXTENSIONS, type Format } from "../viewer/formats/table.js";
import type { Filter } from "../viewer/model/filter.js";
import type { Kind, OptionTable } from "./declaration.js";
import { anyText, filePath, isObject, listOf, oneOf, onOrOff, refuseText } from "./kinds.js";

/** A page holds the whole trace, and opens with the filter; the other formats show what passes. */
export interface ViewOptions extends Filter {
  /** The default is "html". */
  readonly format?: Format;
  /** Not for a page. The default is as many as the format usually holds, up to the failure. */
  readonly steps?: StepRange;
}

export const FORMATS = Object.keys(EXTENSIONS) as Format[];

const stepNumber: Kind<number> = {
  wanted: "a number",
  accepts: (value) => typeof value === "number" && !Number.isNaN(value),
};

const stepRange: Kind<StepRange> = {
  wanted: "a range whose `from` is not above its `to`",
  fields: { from: { kind: stepNumber }, to: { kind: stepNumber } },
  accepts: (value) => isObject(value) && Number(value.from ?? 0) <= Number(value.to ?? Infinity),
  parse(text) {
    const match = /^(\d*)\.\.(\d*)$/.exec(text.replace(/[_,]/g, ""));
    const [from, to] = [match?.[1], match?.[2]].map((end) => (end ? Number(end) : undefined));
    if (match && stepRange.accepts({ from, to })) return { from, to };
    return refuseText("give the first and the last, as in 10..40, 10.. or ..40");
  },
};

export const VIEW_OPTIONS: OptionTable<ViewOptions> = {
  format: {
    kind: oneOf(FORMATS),
    flag: "--format <format>",
    help: "what to make (default: html, or as --out ends)",
  },
  nodes: {
    kind: listOf(anyText),
    flag: "--node <ip>",
    help: "only the steps of this node (repeatable)",
  },
  grep: { kind: anyText, flag: "--grep <text>", help: "only the steps that mention this" },
  causes: {
    kind: onOrOff,
    flag: "--causes",
    help: "only the steps that can have led to the failure",
  },
  all: { kind: onOrOff, flag: "--all", help: "routine steps too: starts, binds and arrivals" },
  steps: {
    kind: stepRange,
    flag: "--steps <from..to>",
    help: "only these, in a format other than html",
  },
};

/** What only the command has. */
export const VIEW_FLAGS = {
  out: {
    kind: filePath,
    flag: "-o, --out <file>",
    help: "where to write it (default: a page beside the trace, other formats to standard output)",
  },
  open: { kind: onOrOff, flag: "--open", help: "show it in the browser" },
};
