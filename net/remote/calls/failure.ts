/** A callee's failure as a value, so that it can travel, and as its caller then reports it. */
import type { Diagnostic, Note } from "../../../interpreter/diagnostics/diagnostic.js";
import { describeThread } from "../../../interpreter/diagnostics/render.js";
import type { Span } from "../../../interpreter/diagnostics/source.js";
import { recordedCalls } from "../../../interpreter/runtime/backtrace.js";
import type { Processor } from "../../../interpreter/runtime/processor.js";
import { bytesFromText, bytesToText } from "../../../interpreter/values/bytes.js";
import { listItems, listOf, type Value } from "../../../interpreter/values/value.js";
import { Malformed } from "../codec/bytes.js";
import type { SourceNames } from "../codec/source-names.js";

/** Of a long chain of calls, the report keeps the innermost and the outermost. */
const MAX_FAILURE_NOTES = 8;

const MAX_TEXT_LENGTH = 10_000;

/** The parts of a diagnostic, then a message and a place for each note. "" is an absent one. */
export function failureValue(failure: Diagnostic, names: SourceNames): Value {
  const place = (span: Span | undefined): string => (span ? names.span(span) : "");
  const { message, span, hint = "", node = "", thread = "", notes = [] } = failure;
  const noted = notes
    .slice(0, MAX_FAILURE_NOTES)
    .flatMap((each) => [each.message, place(each.span)]);
  const texts = [message, place(span), hint, node, `${thread}`, ...noted];
  return listOf(texts.map((text) => bytesFromText(text.slice(0, MAX_TEXT_LENGTH))));
}

export function failureFrom(value: Value, names: SourceNames): Diagnostic {
  const items = listItems(value) ?? [];
  const fits = items.length >= 5 && items.length <= 5 + 2 * MAX_FAILURE_NOTES;
  if (!fits || !items.every((item) => typeof item === "string")) {
    throw new Malformed("it is no account of a failure");
  }
  const [message, at, hint, node, thread, ...noted] = items.map(bytesToText);
  const place = (name?: string): Span | undefined => (name ? names.spanNamed(name) : undefined);
  const notes: Note[] = [];
  for (let index = 0; index < noted.length; index += 2) {
    notes.push({ message: noted[index], span: place(noted[index + 1]) });
  }
  const who = { node: node || undefined, thread: thread ? Number(thread) : undefined };
  return { kind: "stuck", message, span: place(at), hint: hint || undefined, notes, ...who };
}

type Caller = Pick<Processor, "program" | "thread" | "site">;

export function withAbsentCaller(failure: Diagnostic, caller: string, callee: string): Diagnostic {
  const message = `in a remote call to ${bytesToText(callee)} from node ${bytesToText(caller)}, which no longer waits for it`;
  return { ...failure, notes: [...(failure.notes ?? []), { message }] };
}

/** Adds where the thread made the call. A located function's `@` is not where it is used. */
export function withCaller(failure: Diagnostic, cpu: Caller, callee: string): Diagnostic {
  const { program, thread } = cpu;
  const here = program.tables.sites[cpu.site];
  const isLocated = program.tables.functions.some(({ code }) => code.span === here && code.name);
  const use = here.source.bundled || isLocated ? firstUse(cpu, here) : undefined;
  const caller = `node ${bytesToText(thread.node.ip)}, ${describeThread(thread.id)}`;
  const note = {
    message: `in a remote call to ${bytesToText(callee)} from ${caller}`,
    span: use ?? here,
  };
  return { ...failure, notes: [...(failure.notes ?? []).slice(0, MAX_FAILURE_NOTES - 1), note] };
}

function firstUse({ program, thread }: Caller, here: Span): Span | undefined {
  for (const span of recordedCalls(program, thread))
    if (!span.source.bundled && span !== here) return span;
  return undefined;
}
