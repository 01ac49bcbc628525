import { statSync, writeFileSync } from "node:fs";
import { extname } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { usageError, type AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { viewTrace, type ViewOptions } from "../../api/view.js";
import { fileError, makeFolderFor } from "../../files/text-file.js";
import type { StepRange } from "../../viewer/formats/excerpt.js";
import { EXTENSIONS, type Format } from "../../viewer/formats/table.js";
import { openFile } from "../../viewer/open-file.js";
import { filePath, repeated } from "../flags.js";
import { ExitStatus, report, say, warn } from "../terminal.js";

interface ViewFlags extends Omit<ViewOptions, "nodes"> {
  readonly out?: string;
  readonly open?: boolean;
  readonly node?: string[];
}

const FORMATS = Object.keys(EXTENSIONS) as Format[];

const STANDARD_OUTPUT = "-";

const OTHER_PICTURES = /^\.(png|jpe?g|gif|webp|pdf|eps)$/;

function stepRange(text: string): StepRange {
  const match = /^(\d*)\.\.(\d*)$/.exec(text.replace(/[_,]/g, ""));
  const [from, to] = [match?.[1], match?.[2]].map((end) => (end ? Number(end) : undefined));
  if (match && (from ?? 0) <= (to ?? Infinity)) return { from, to };
  throw new InvalidArgumentError("give the first and the last, as in 10..40, 10.. or ..40");
}

export function configure(command: Command): void {
  const format = new Option("--format <format>", "what to make (default: html, or as --out ends)");
  command
    .argument("<trace>", "a trace of `aneris run --trace`, `test`, `check` or `linearize`")
    .addOption(format.choices(FORMATS))
    .option(
      "-o, --out <file>",
      "where to write it (default: a page beside the trace, other formats to standard output)",
      filePath,
    )
    .option("--open", "show it in the browser")
    .option("--node <ip>", "only the steps of this node (repeatable)", repeated)
    .option("--grep <text>", "only the steps that mention this")
    .option("--causes", "only the steps that can have led to the failure")
    .option("--all", "routine steps too: starts, binds and arrivals")
    .option("--steps <from..to>", "only these, in a format other than html", stepRange);
}

/** Nothing belongs beside a pipe or a device, so such a trace is drawn into the current folder. */
function pathBeside(trace: string, format: Format): string {
  const isOrdinary = statSync(trace).isFile() && !trace.startsWith("/dev/");
  return (isOrdinary ? trace.replace(/\.json$/i, "") : "trace") + EXTENSIONS[format];
}

function isSameFile(one: string, other: string): boolean {
  const [a, b] = [one, other].map((path) =>
    statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  return a !== undefined && a.isFile() && a.dev === b?.dev && a.ino === b.ino;
}

function save(text: string, path: string, trace: string): void {
  try {
    makeFolderFor(path);
    if (isSameFile(path, trace)) throw new Error("that is the trace itself");
    writeFileSync(path, text);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

export async function execute(command: Command): Promise<number> {
  const { out, open, node: nodes, ...options } = command.opts<ViewFlags>();
  const [trace] = command.args;
  const ending = extname(out ?? "").toLowerCase();
  const format = options.format ?? FORMATS.find((each) => EXTENSIONS[each] === ending) ?? "html";
  if (open && out === STANDARD_OUTPUT) {
    throw usageError("--open needs a file, not standard output");
  }
  if (options.steps && format === "html") {
    throw usageError("a page holds every step, so it takes no --steps", "add --format svg or text");
  }
  if (OTHER_PICTURES.test(ending)) {
    warn(`${out} will hold ${format}; for a picture, write an .svg file and convert that`);
  }
  const text = viewTrace(trace, { ...options, format, nodes });
  const target = out ?? (format === "html" || open ? pathBeside(trace, format) : STANDARD_OUTPUT);
  if (target === STANDARD_OUTPUT) {
    process.stdout.write(text);
    return ExitStatus.fine;
  }
  save(text, target, trace);
  say(`wrote ${target}`);
  // The file is written, so having no browser is only a warning.
  if (open)
    await openFile(target).catch((error: AnerisError) => report(error.diagnostic, "warning"));
  return ExitStatus.fine;
}
