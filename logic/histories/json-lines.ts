import type { Source } from "../../interpreter/diagnostics/source.js";
import type { HeapBudget } from "../../interpreter/values/heap-budget.js";
import { weighJson } from "../../net/heap/json-weight.js";
import { MAX_NESTING, type Datum } from "./datum.js";
import { endOfString, ITEM_BYTES, malformed, parseInteger, type HistoryRecord } from "./record.js";

/** A whole number token with enough digits that `JSON.parse` might round it. */
const LONG_INTEGER = /(?<=[\s:,[])-?[1-9]\d{15,}(?=[\s,\]}])/y;

/** Reads the object that opens at `start`. */
function readObject(source: Source, start: number, heap: HeapBudget): HistoryRecord {
  const { text } = source;
  let exact = "";
  let copied = start;
  let at = start;
  let depth = 0;
  do {
    const character = text[at];
    let next = character === '"' ? endOfString(text, at) : at + 1;
    if (next < 0 || next > text.length) {
      throw malformed({ source, start, end: start + 1 }, "this object is never closed");
    }
    if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
    else if (character === "-" || (character >= "1" && character <= "9")) {
      LONG_INTEGER.lastIndex = at;
      const digits = LONG_INTEGER.exec(text)?.[0];
      if (digits) {
        exact += text.slice(copied, at) + JSON.stringify(parseInteger(digits));
        copied = next = at + digits.length;
      }
    }
    if (depth > MAX_NESTING) {
      const message = `values nest deeper than the limit of ${MAX_NESTING}`;
      throw malformed({ source, start: at, end: next }, message);
    }
    at = next;
  } while (depth > 0);
  const span = { source, start, end: at };
  const json = exact + text.slice(copied, at);
  heap.reserve(ITEM_BYTES + weighJson(json).bytes);
  try {
    return { datum: JSON.parse(json) as Datum, span };
  } catch {
    throw malformed(span, "this is not valid JSON");
  }
}

/** Reads JSON objects, one after another or in one array. */
export function readJsonLines(source: Source, heap: HeapBudget): HistoryRecord[] {
  const text = source.text.trimEnd();
  const first = text.search(/\S/);
  const wrapped = text[first] === "[";
  if (wrapped && !text.endsWith("]")) {
    throw malformed({ source, start: first, end: first + 1 }, "this `[` is never closed");
  }
  const records: HistoryRecord[] = [];
  for (let at = wrapped ? first + 1 : first; at < text.length - Number(wrapped);) {
    if (text[at] === "{") {
      const record = readObject(source, at, heap);
      records.push(record);
      at = record.span.end;
    } else if (/[\s,]/.test(text[at])) at++;
    else throw malformed({ source, start: at, end: at + 1 }, "expected a JSON object");
  }
  return records;
}
