/** Reads a history file of any format into operations, still without meaning for any model. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { locate, type Source, type Span } from "../../interpreter/diagnostics/source.js";
import type { HeapBudget } from "../../interpreter/values/heap-budget.js";
import { HeapGuard } from "../../net/heap/heap-guard.js";
import { canonical, isMap, showDatum, type Datum } from "./datum.js";
import { EdnReader } from "./edn.js";
import { readJepsenLog } from "./jepsen-log.js";
import { readJsonLines } from "./json-lines.js";
import { ITEM_BYTES, malformed, type HistoryRecord } from "./record.js";

const EVENT_TYPES = ["invoke", "ok", "fail", "info"] as const;

export interface HistoryEvent {
  readonly process: number | string;
  readonly type: (typeof EVENT_TYPES)[number];
  readonly f: string;
  /** `null` if it has none. */
  readonly key: Datum;
  /** `undefined` if it has none. */
  readonly value: Datum | undefined;
  /** It carries a reason for failing, such as a lost connection. */
  readonly hasError: boolean;
  /** Its rank among the events. */
  readonly position: number;
  readonly span: Span;
}

export interface RecordedOperation {
  readonly call: HistoryEvent;
  /** `ok` or `fail`. Absent if the outcome is unknown. */
  end?: HistoryEvent;
}

function readRecords(source: Source, heap: HeapBudget): HistoryRecord[] {
  if (/^\s*(?:\[\s*)?\{\s*"/.test(source.text)) return readJsonLines(source, heap);
  const isEdn = /^\s*(?:[[(]\s*)?(?:[{#;\])]|$)/.test(source.text);
  return isEdn ? new EdnReader(source, heap).records() : readJepsenLog(source, heap);
}

/** Exports from Clojure sometimes keep a keyword's colon in JSON. */
function nameOf(datum: Datum | undefined): string | undefined {
  return typeof datum === "string" ? datum.replace(/^:/, "") : undefined;
}

/** Gives `undefined` for the nemesis, whose events are faults and not operations. */
function toEvent({ datum, span }: HistoryRecord, position: number): HistoryEvent | undefined {
  const hint = "an event has the fields process, type, f and value";
  if (!isMap(datum)) throw malformed(span, `expected an event, found ${showDatum(datum)}`, hint);
  const { process, key = null, value, error } = datum;
  if (nameOf(process) === "nemesis") return undefined;
  const invalid = (field: string, expected: string): AnerisError =>
    field in datum
      ? malformed(span, `\`${field}\` must be ${expected}, not ${showDatum(datum[field])}`)
      : malformed(span, `this event has no \`${field}\``, hint);
  if (typeof process !== "number" && typeof process !== "string") {
    throw invalid("process", "a number or a name");
  }
  const type = EVENT_TYPES.find((name) => name === nameOf(datum.type));
  if (!type) throw invalid("type", "invoke, ok, fail or info");
  const f = nameOf(datum.f);
  if (f === undefined) throw invalid("f", "the name of an operation");
  const hasError = Boolean(error) || value === "timed-out";
  return { process, type, f, key, value, hasError, position, span };
}

function mismatch(event: HistoryEvent, call: HistoryEvent, what: string): AnerisError {
  const message = `process ${event.process} ${what} its ${call.f} of line ${locate(call.span).line}`;
  return malformed(event.span, message, "a process has one operation in progress at a time");
}

/** The operations in the order of their calls. There is at least one. */
export function readHistory(source: Source): RecordedOperation[] {
  const operations: RecordedOperation[] = [];
  const running = new Map<number | string, RecordedOperation>();
  const heap = new HeapGuard(`read ${source.name}`);
  for (const [position, record] of readRecords(source, heap).entries()) {
    heap.reserve(ITEM_BYTES);
    const event = toEvent(record, position);
    if (!event) continue;
    const { process, type, f, key } = event;
    const operation = running.get(process);
    if (type === "invoke") {
      if (operation) throw mismatch(event, operation.call, `invokes ${f} before the end of`);
      const started = { call: event };
      operations.push(started);
      running.set(process, started);
      continue;
    }
    if (!operation) throw malformed(event.span, `process ${process} ends a ${f} it never invoked`);
    const { call } = operation;
    if (f !== call.f) throw mismatch(event, call, `ends a ${f} instead of`);
    if (key !== null && canonical(key) !== canonical(call.key)) {
      throw mismatch(event, call, "names another key than in");
    }
    if (type !== "info") operation.end = event;
    running.delete(process);
  }
  if (operations.length > 0) return operations;
  throw new AnerisError({ kind: "syntax", message: `${source.name} holds no operations` });
}

/** The value of an event that means nothing without one. */
export function valueOf({ value, f, span }: HistoryEvent): Datum {
  if (value === undefined) throw malformed(span, `this ${f} has no \`value\``);
  return value;
}
