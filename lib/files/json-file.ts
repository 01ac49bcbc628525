import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { readTextFile } from "./text-file.js";

/** Reads JSON, still unchecked; a syntax error points at its line. */
export function readJsonFile(path: string, maxBytes?: number): unknown {
  const text = readTextFile(path, maxBytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const position = / (?:in JSON )?at position (\d+).*/s.exec(message);
    const start = Number(position?.[1]);
    throw new AnerisError({
      kind: "config",
      message: `${path} is not valid JSON: ${message.slice(0, position?.index)}`,
      span: position ? { source: { name: path, text }, start, end: start + 1 } : undefined,
    });
  }
}
