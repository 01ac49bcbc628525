import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import type { HeapBudget } from "../../interpreter/values/heap-budget.js";
import { EdnReader } from "./edn.js";
import { malformed, type HistoryRecord } from "./record.js";

/** Jepsen's log layouts differ in what precedes the message; none takes more than this. */
const MAX_PREFIX_CHARACTERS = 300;

const EVENT_START = /(?<=^|\s)(?:\d+|:nemesis)\s+:(?:invoke|ok|fail|info)\s/;
const LOG_PREFIX =
  /\b(?:TRACE|DEBUG|INFO|WARN|ERROR)\b.*?\s([a-z][\w-]*\.[\w.-]+):?\s+(?:-\s+)?(\S.*)?/;
/** What is left of an event that has been cut short or garbled. */
const LIKE_AN_EVENT = /^\d+(?:\s|$)|(?:^|\s):(?:invoke|ok|fail|info)\s/;

/** These loggers write the events. */
const EVENT_LOGGERS: readonly string[] = ["jepsen.util", "jepsen.print"];

function readEvent(span: Span, heap: HeapBudget): HistoryRecord {
  const reader = new EdnReader(span.source, heap, span.start, span.end);
  const [process, type, f, value] = [reader.read(), reader.read(), reader.read(), reader.read()];
  // Jepsen writes the reason for a failure after the value.
  const error = reader.peek() !== "";
  return { datum: { process, type, f, value, error }, span };
}

/** Reads lines of `process :type :f value`, bare or logged, and skips other log messages with all their lines. */
export function readJepsenLog(source: Source, heap: HeapBudget): HistoryRecord[] {
  const records: HistoryRecord[] = [];
  const { text } = source;

  let isInMessage = false;
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    const line = text.slice(start, end);
    const head = line.slice(0, MAX_PREFIX_CHARACTERS);
    const [, logger, message = ""] = LOG_PREFIX.exec(head) ?? [];
    if (logger === undefined && isInMessage) continue;
    const event = EVENT_START.exec(head);
    const isOfEvents = logger === undefined || EVENT_LOGGERS.includes(logger);
    // Other loggers quote events in the middle of their messages.
    const isEvent = event !== null && (isOfEvents || message.startsWith(event[0]));
    // The reason for a failure may go on over several lines.
    isInMessage = logger !== undefined && (!isEvent || /:(?:nemesis|info|fail)/.test(event[0]));
    if (isEvent) {
      if (event[0].startsWith(":nemesis")) continue;
      records.push(readEvent({ source, start: start + event.index, end }, heap));
    } else if (line.trim() !== "") {
      if (logger !== undefined && !(isOfEvents && LIKE_AN_EVENT.test(message))) continue;
      throw malformed(
        { source, start, end },
        "this line is not an event of a history",
        "a history is a Jepsen log (`0 :invoke :write 4`), EDN maps or JSON objects",
      );
    }
  }
  return records;
}
