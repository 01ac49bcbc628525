/** From what was recorded to a trace, in which spans and messages are numbers; and back again. */
import { createHash } from "node:crypto";
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { Source, Span } from "../../interpreter/diagnostics/source.js";
import type {
  EventDetail,
  Place,
  Trace,
  TraceEvent,
  TraceFailure,
  TraceMessage,
  Unplaced,
} from "./format.js";
import { TRACE_FORMAT, TRACE_VERSION } from "./format.js";

/** An event that is not yet part of a trace. */
export interface RecordedEvent {
  readonly time: number;
  readonly node?: string;
  readonly thread?: number;
  readonly span?: Span;
  readonly detail: EventDetail<TraceMessage>;
}

export interface Recording {
  readonly entries: readonly RecordedEvent[];
  readonly omittedEvents: number;
  readonly unplaced?: Unplaced;
}

export interface TraceParts extends Pick<Trace, "command" | "program" | "choices"> {
  /** The entry file first. */
  readonly sources: readonly Source[];
  readonly recording: Recording;
  readonly failure?: Diagnostic;
}

export function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

/** Numbers things in the order in which they are first met. */
class Numbering<Item> {
  private readonly numbers = new Map<unknown, number>();
  readonly items: Item[] = [];

  of(item: Item, key: unknown = item): number {
    let number = this.numbers.get(key);
    if (number === undefined) this.numbers.set(key, (number = this.items.push(item) - 1));
    return number;
  }
}

/** Makes one pass over each source, where `locate` would make one for each place. */
function placesOf(spans: readonly Span[], sources: Numbering<Source>): Place[] {
  const places = spans.map(({ source, start, end }) => {
    return { source: sources.of(source), start, end, line: 1, column: 1 };
  });
  let previous: Place | undefined;
  for (const place of places.toSorted((a, b) => a.source - b.source || a.start - b.start)) {
    const from = previous?.source === place.source ? previous : { start: 0, line: 1, column: 1 };
    let { line, column } = from;
    for (const character of sources.items[place.source].text.slice(from.start, place.start)) {
      if (character === "\n") [line, column] = [line + 1, 1];
      else column++;
    }
    previous = Object.assign(place, { line, column });
  }
  return places;
}

export function assembleTrace(parts: TraceParts): Trace {
  const { command, program, choices, recording } = parts;
  const { unplaced } = recording;
  const sources = new Numbering<Source>();
  for (const source of parts.sources) sources.of(source);
  const spans = new Numbering<Span>();
  const messages = new Numbering<TraceMessage>();
  const at = (span: Span | undefined): number | undefined =>
    span && spans.of(span, `${sources.of(span.source)} ${span.start} ${span.end}`);

  const events = recording.entries.map(({ time, node, thread, span, detail }) => {
    const message = "message" in detail && detail.message ? messages.of(detail.message) : undefined;
    return { time, node, thread, ...detail, message, at: at(span) } as TraceEvent;
  });
  const failureOf = (diagnostic: Diagnostic): TraceFailure => {
    const { kind, message, node, thread, span, hint, concerns } = diagnostic;
    const notes = (diagnostic.notes ?? []).map((note) => ({
      message: note.message,
      at: at(note.span),
    }));
    return { kind, message, node, thread, at: at(span), notes, hint, concerns, unplaced };
  };
  const failure = parts.failure && failureOf(parts.failure);
  return {
    format: TRACE_FORMAT,
    version: TRACE_VERSION,
    command,
    program,
    choices,
    failure,
    sources: sources.items.map(({ name, text, bundled }) => {
      return { name, bundled, sha256: sha256(text), text };
    }),
    places: placesOf(spans.items, sources),
    messages: messages.items,
    omittedEvents: recording.omittedEvents,
    events,
  };
}

function spanAt({ places, sources }: Trace, at: number | undefined): Span | undefined {
  if (at === undefined) return undefined;
  const { source, start, end } = places[at];
  return { source: sources[source], start, end };
}

/** The trace's failure, ready for the renderer. */
export function diagnosticOf(trace: Trace): Diagnostic | undefined {
  if (!trace.failure) return undefined;
  const { kind, message, node, thread, at, hint } = trace.failure;
  const notes = trace.failure.notes.map((note) => ({
    message: note.message,
    span: spanAt(trace, note.at),
  }));
  return { kind, message, node, thread, span: spanAt(trace, at), notes, hint };
}
