import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkProgram, runProgram, testProgram } from "../../dist/lib/index.js";
import { root } from "./command.js";

export const example = (name) => join(root, "examples", `${name}.anr`);

/** A file's text with each `[from, to]` replaced, as a source. Each `from` must occur just once. */
export function edited(path, ...edits) {
  let text = readFileSync(path, "utf8");
  for (const [from, to] of edits) {
    const parts = text.split(from);
    if (parts.length !== 2) throw new Error(`${path} has ${parts.length - 1} of: ${from}`);
    text = parts.join(to);
  }
  return { text };
}

/** What a real run prints. */
export async function printedLines(source, options = {}) {
  const lines = [];
  await runProgram(source, { ...options, onPrint: (line) => lines.push(line) });
  return lines;
}

/** `ok`, `unknown`, or the failure as `kind: message`. */
export function verdictOf({ verdict, failure }) {
  return failure ? `${failure.kind}: ${failure.diagnostic.message}` : verdict;
}

export const searched = async (source, params) => verdictOf(await checkProgram(source, { params }));

/** Stops at the first failure, since shrinking it can take far longer than finding it. */
export async function simulated(source, options) {
  const stop = new AbortController();
  const onProgress = ({ phase }) => phase === "shrinking" && stop.abort();
  const settings = { seed: 1, jobs: 1, signal: stop.signal, onProgress, ...options };
  return verdictOf(await testProgram(source, settings));
}
