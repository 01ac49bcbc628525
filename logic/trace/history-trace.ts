/** The trace of a recorded history that is not linearizable. */
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { HistoryCounterexample } from "../histories/counterexample.js";
import { showDatum } from "../histories/datum.js";
import type { HistoryEvent, RecordedOperation } from "../histories/history.js";
import { assembleTrace, type RecordedEvent } from "./assemble.js";
import type { Trace } from "./format.js";
import { MAX_TRACE_EVENTS } from "./recorder.js";

function entryOf(
  { position, process, span }: HistoryEvent,
  detail: RecordedEvent["detail"],
): RecordedEvent {
  return { time: position, node: `process ${process}`, span, detail };
}

/** `recorded` has the events of each of the counterexample's operations. */
export function historyTrace(
  { key, operations, prefix, state, unplaced }: HistoryCounterexample,
  recorded: readonly RecordedOperation[],
  failure: Diagnostic,
): Trace {
  const spec = key === null ? "history" : `key ${showDatum(key)}`;
  const last = recorded[unplaced].end as HistoryEvent;
  const entries = recorded
    .flatMap(({ call, end }, id) => {
      const { text } = operations[id];
      const invoke = entryOf(call, {
        type: "invoke",
        id,
        spec,
        text: text.replace(/ \u2192 .*/s, ""),
      });
      return end ? [invoke, entryOf(end, { type: "return", id, text })] : [invoke];
    })
    .filter(({ time }) => time <= last.position)
    .sort((a, b) => a.time - b.time);
  return assembleTrace({
    command: "linearize",
    sources: [last.span.source],
    failure: { ...failure, node: `process ${last.process}` },
    recording: {
      entries: entries.slice(-MAX_TRACE_EVENTS),
      omittedEvents: Math.max(0, entries.length - MAX_TRACE_EVENTS),
      unplaced: { operation: unplaced, order: prefix, state },
    },
  });
}
