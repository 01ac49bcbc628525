import { statSync } from "node:fs";
import { extname } from "node:path";
import type { Command } from "commander";
import { usageError, type AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { viewTrace } from "../../api/view.js";
import { writeOutput } from "../../files/output-file.js";
import { fileError } from "../../files/text-file.js";
import { mermaidWarning } from "../../viewer/formats/mermaid.js";
import { EXTENSIONS, type Format } from "../../viewer/formats/table.js";
import { openFile } from "../../viewer/open-file.js";
import { ExitStatus, report, say, warn } from "../terminal.js";
import { VIEW_FLAGS, VIEW_OPTIONS, FORMATS } from "../../options/view-options.js";
import { addFlags, readFlags } from "../flags.js";

const STANDARD_OUTPUT = "-";

const OTHER_PICTURES = /^\.(png|jpe?g|gif|webp|pdf|eps)$/;

export function configure(command: Command): void {
  command.argument("<trace>", "a trace of `aneris run --trace`, `test`, `check` or `linearize`");
  addFlags(command, VIEW_OPTIONS, VIEW_FLAGS);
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

function save(text: string, path: string, trace: string, isNamedByUser: boolean): void {
  try {
    if (isSameFile(path, trace)) throw new Error("that is the trace itself");
    writeOutput(path, [text], isNamedByUser);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

export async function execute(command: Command): Promise<number> {
  const options = readFlags(command, VIEW_OPTIONS);
  const { out, open } = readFlags(command, VIEW_FLAGS);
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
  const text = viewTrace(trace, { ...options, format });
  const warning = format === "mermaid" && mermaidWarning(text);
  if (warning) warn(warning);
  const target = out ?? (format === "html" || open ? pathBeside(trace, format) : STANDARD_OUTPUT);
  if (target === STANDARD_OUTPUT) {
    process.stdout.write(text);
    return ExitStatus.fine;
  }
  save(text, target, trace, out !== undefined);
  say(`wrote ${target}`);
  // The file is written, so having no browser is only a warning.
  if (open)
    await openFile(target).catch((error: AnerisError) => report(error.diagnostic, "warning"));
  return ExitStatus.fine;
}
