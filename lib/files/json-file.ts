import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { weighJson } from "../../net/heap/json-weight.js";
import { requireRoom } from "../../net/heap/heap-guard.js";
import { readTextFile } from "./text-file.js";

/** Far deeper than any plan, cluster, schema or trace, and safe for recursive code. */
const MAX_JSON_NESTING = 1000;

/** Reads text that is meant to be JSON, and refuses what it would not be safe to parse. */
export function readJsonText(path: string, maxBytes?: number): string {
  const text = readTextFile(path, maxBytes);
  const { bytes, depth } = weighJson(text);
  if (depth > MAX_JSON_NESTING) {
    const message = `${path} is nested deeper than the limit of ${MAX_JSON_NESTING} levels`;
    throw new AnerisError({ kind: "config", message });
  }
  requireRoom(`read ${path}`, bytes);
  return text;
}

/** V8 gives no position for an unexpected token, but any prefix that ends before it is viable. */
function positionOfError(text: string, message: string): number {
  const positionIn = (words: string): number => Number(/ at position (\d+)/.exec(words)?.[1]);
  if (positionIn(message) >= 0) return positionIn(message);
  const hasBadToken = (length: number): boolean => {
    try {
      JSON.parse(text.slice(0, length));
      return false;
    } catch (error) {
      return (error as Error).message.startsWith("Unexpected token");
    }
  };
  let [viable, bad] = [0, text.length + 1];
  while (bad - viable > 1) {
    const middle = (viable + bad) >> 1;
    if (hasBadToken(middle)) bad = middle;
    else viable = middle;
  }
  return viable;
}

/** Reads JSON, still unchecked; a syntax error points at its line. */
export function readJsonFile(path: string, maxBytes?: number): unknown {
  const text = readJsonText(path, maxBytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const start = positionOfError(text, message);
    const problem = message.replace(/(?: in JSON)? at position .*|(?<='), (?:\.\.\.)?".*/s, "");
    throw new AnerisError({
      kind: "config",
      message: `${path} is not valid JSON: ${problem}`,
      span: { source: { name: path, text }, start, end: start + 1 },
    });
  }
}
