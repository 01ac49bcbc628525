import type { Diagnostic, Note } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import type { LinearizabilityViolation } from "../linearizability/model.js";
import { showDatum, type Datum } from "./datum.js";
import type { HistoryEvent } from "./history.js";
import type { Interpretation, KeyedPart } from "./interpretation.js";

/** `position` is the event's rank in the history, from 0. */
export interface EventPlace {
  readonly position: number;
  readonly line: number;
}

export interface ShownOperation {
  readonly process: number | string;
  /** As in `read → 3`. */
  readonly text: string;
  readonly call: EventPlace;
  /** `null` if it never returned. */
  readonly return: EventPlace | null;
}

/** The evidence against a history, as plain data. */
export interface HistoryCounterexample {
  /** The key whose operations these are; `null` if the history has no keys. */
  readonly key: Datum;
  readonly operations: readonly ShownOperation[];
  /** A legal order of the longest linearizable prefix, as indices into `operations`. */
  readonly prefix: readonly number[];
  /** The model's state after that order. */
  readonly state: string;
  /** The index of the operation that no order can place. */
  readonly unplaced: number;
}

/** How many operations a note lists. */
const MAX_LISTED = 6;

/** Numbers the lines in one pass, where `locate` would make one for each event. */
function placesOf(events: readonly HistoryEvent[]): Map<HistoryEvent, EventPlace> {
  const places = new Map<HistoryEvent, EventPlace>();
  let line = 1;
  let at = 0;
  for (const event of events.toSorted((a, b) => a.position - b.position)) {
    const { source, start } = event.span;
    for (; at < start; at++) if (source.text[at] === "\n") line++;
    places.set(event, { position: event.position, line });
  }
  return places;
}

export function counterexampleOf<State, Input, Output>(
  { operations }: KeyedPart<State, Input, Output>,
  { prefix, state, unplaced }: LinearizabilityViolation<State>,
  interpretation: Interpretation<State, Input, Output>,
): HistoryCounterexample {
  const places = placesOf(
    operations.flatMap(({ recorded: { call, end } }) => (end ? [call, end] : [call])),
  );
  return {
    key: operations[unplaced].key,
    operations: operations.map((operation) => {
      const { call, end } = operation.recorded;
      return {
        process: call.process,
        text: interpretation.showOperation(operation),
        call: places.get(call)!,
        return: end ? places.get(end)! : null,
      };
    }),
    prefix,
    state: interpretation.showState(state),
    unplaced,
  };
}

function listed(heading: string, operations: readonly ShownOperation[]): Note {
  const rows = operations.slice(-MAX_LISTED).map(({ process, text, call, return: end }) => {
    const lines = end ? `lines ${call.line}-${end.line}` : `line ${call.line}, never returned`;
    return `  process ${process}: ${text} (${lines})`;
  });
  const omitted = operations.length - rows.length;
  if (omitted > 0) rows.unshift(`  … ${omitted} earlier`);
  return { message: [heading, ...rows].join("\n") };
}

/** Words a counterexample; `span` is the return of the operation that cannot be placed. */
export function explain(counterexample: HistoryCounterexample, span: Span | undefined): Diagnostic {
  const { key, operations, prefix, state, unplaced } = counterexample;
  const culprit = operations[unplaced];
  const ordered = new Set([...prefix, unplaced]);
  const running = operations.filter(
    ({ call }, index) => !ordered.has(index) && call.position < culprit.return!.position,
  );
  const order = prefix.map((index) => operations[index]);
  const notes = [
    order.length > 0
      ? listed(`the history is linearizable up to here; this order leaves ${state}:`, order)
      : { message: `nothing returned before it, and the state at first is ${state}` },
  ];
  if (running.length > 0) notes.push(listed("these may come first, but do not help:", running));
  const onKey = key === null ? "" : ` on key ${showDatum(key)}`;
  const what = `\`${culprit.text}\`${onKey} by process ${culprit.process}`;
  return {
    kind: "refinement",
    message: `not linearizable: no order explains ${what}, called on line ${culprit.call.line}`,
    span,
    notes,
  };
}
