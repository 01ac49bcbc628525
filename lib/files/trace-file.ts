/** Traces on disk: JSON with a line for each event, so that they can be searched and compared. */
import { createHash } from "node:crypto";
import { appendFileSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import { TRACE_FORMAT, type Trace } from "../../logic/trace/format.js";
import { checkTrace } from "../../logic/trace/schema.js";
import { requireRoom } from "../../net/heap/heap-guard.js";
import { readJsonText } from "./json-file.js";
import { prepareOutput, writeOutput } from "./output-file.js";
import { fileError } from "./text-file.js";

/** Above the most that the recorder keeps, and below V8's longest string. */
const MAX_TRACE_BYTES = 384 * 2 ** 20;

const TRACE_FOLDER = ".aneris";

/** Writing, drawing or replaying a trace takes about this many times the size of its text. */
const WORKING_COPIES = 4;

const WRITTEN_AT_ONCE = 2 ** 16;

/** In parts, so that the text of a long trace is never in memory whole. */
function* formatTrace(trace: Trace): Generator<string> {
  let text = "";
  let before = "{\n";
  for (const [name, value] of Object.entries(trace)) {
    if (value === undefined) continue;
    text += `${before}"${name}": `;
    before = ",\n";
    if (!Array.isArray(value) || value.length === 0) {
      text += JSON.stringify(value);
      continue;
    }
    for (const [index, item] of value.entries()) {
      text += (index === 0 ? "[\n" : ",\n") + JSON.stringify(item);
      if (text.length < WRITTEN_AT_ONCE) continue;
      yield text;
      text = "";
    }
    text += "\n]";
  }
  yield `${text}\n}\n`;
}

/** Named after its content: a repeated failure has one file, and no other overwrites it. */
function defaultPath(trace: Trace): string {
  const hash = createHash("sha256");
  for (const part of formatTrace(trace)) hash.update(part);
  const { name } = trace.sources[0];
  const stem = basename(name, extname(name)).replace(/[^\w.-]+/g, "") || "program";
  return join(TRACE_FOLDER, `${stem.slice(0, 100)}-${hash.digest("hex").slice(0, 8)}.trace.json`);
}

function intoFile(path: string, sources: readonly Source[], write: () => void): void {
  try {
    if (sources.some(({ name }) => resolve(name) === resolve(path))) {
      throw new Error("that would overwrite its own source");
    }
    write();
  } catch (error) {
    throw fileError(`write the trace ${path}`, error);
  }
}

export function checkWritable(path: string, sources: readonly Source[]): void {
  intoFile(path, sources, () => {
    prepareOutput(path);
    appendFileSync(path, "");
  });
}

/** Makes the folder if need be, and gives the path; by default, one under `.aneris/`. */
export function writeTraceFile(trace: Trace, path?: string): string {
  const longestSource = trace.sources.reduce((most, { text }) => Math.max(most, text.length), 0);
  requireRoom("write the trace", WORKING_COPIES * longestSource);
  const target = path ?? defaultPath(trace);
  intoFile(target, trace.sources, () =>
    writeOutput(target, formatTrace(trace), path !== undefined),
  );
  return target;
}

/** Where to save a trace: at this path, under `.aneris/` if `true`, and otherwise nowhere. */
export type TraceTarget = string | boolean | undefined;

/** A trace that cannot be saved must not cost the user the verdict, so that is only a warning. */
export function saveTrace(
  trace: Trace,
  target: TraceTarget,
  warn: (message: string) => void,
): string | undefined {
  try {
    return target ? writeTraceFile(trace, target === true ? undefined : target) : undefined;
  } catch (error) {
    if (!(error instanceof AnerisError)) throw error;
    warn(error.message);
    return undefined;
  }
}

export function readTraceFile(path: string): Trace {
  const text = readJsonText(path, MAX_TRACE_BYTES);
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    const problem = text.slice(0, 100).includes(TRACE_FORMAT)
      ? "is damaged or cut short: it is not valid JSON"
      : `is not an aneris trace: it is ${text.trim() === "" ? "empty" : "not JSON"}`;
    const hint = /\.(anr|ml)$/i.test(path)
      ? "a program's trace comes from `aneris test`, `check` or `run --trace FILE`"
      : undefined;
    throw new AnerisError({ kind: "config", message: `${path} ${problem}`, hint });
  }
  requireRoom(`work on ${path}`, WORKING_COPIES * text.length);
  return checkTrace(data, path);
}
