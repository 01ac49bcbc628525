/** Traces on disk: JSON with a line for each event, so that they can be searched and compared. */
import { appendFileSync, writeFileSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source } from "../../interpreter/diagnostics/source.js";
import { sha256 } from "../../logic/trace/assemble.js";
import { TRACE_FORMAT, type Trace } from "../../logic/trace/format.js";
import { checkTrace } from "../../logic/trace/schema.js";
import { fileError, makeFolderFor, readTextFile } from "./text-file.js";

/** Above the most that the recorder keeps, and below V8's longest string. */
const MAX_TRACE_BYTES = 384 * 2 ** 20;

const TRACE_FOLDER = ".aneris";

function formatTrace(trace: Trace): string {
  const fields = Object.entries(trace)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) =>
      Array.isArray(value) && value.length > 0
        ? `"${name}": [\n${value.map((item) => JSON.stringify(item)).join(",\n")}\n]`
        : `"${name}": ${JSON.stringify(value)}`,
    );
  return `{\n${fields.join(",\n")}\n}\n`;
}

/** Named after its content: a repeated failure has one file, and no other overwrites it. */
function defaultPath(trace: Trace, text: string): string {
  const { name } = trace.sources[0];
  const stem = basename(name, extname(name)).replace(/[^\w.-]+/g, "") || "program";
  return join(TRACE_FOLDER, `${stem.slice(0, 100)}-${sha256(text).slice(0, 8)}.trace.json`);
}

function intoFile(path: string, sources: readonly Source[], write: () => void): void {
  try {
    if (sources.some(({ name }) => resolve(name) === resolve(path))) {
      throw new Error("that would overwrite its own source");
    }
    makeFolderFor(path);
    write();
  } catch (error) {
    throw fileError(`write the trace ${path}`, error);
  }
}

export function checkWritable(path: string, sources: readonly Source[]): void {
  intoFile(path, sources, () => appendFileSync(path, ""));
}

/** Makes the folder if need be, and gives the path; by default, one under `.aneris/`. */
export function writeTraceFile(trace: Trace, path?: string): string {
  const text = formatTrace(trace);
  const target = path ?? defaultPath(trace, text);
  intoFile(target, trace.sources, () => writeFileSync(target, text));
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
  const text = readTextFile(path, MAX_TRACE_BYTES);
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
  return checkTrace(data, path);
}
