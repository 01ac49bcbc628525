/** Making, reading and updating records. `layouts.ts` explains the guesses. */
import type { Span } from "../diagnostics/source.js";
import { commaList, compound, type Fragment } from "../ir/ir.js";
import { internalized, type RecordLayout } from "../values/record-layouts.js";
import { INLINE_FIELDS } from "../values/value.js";
import { stringLiteral, type Builder } from "./builder.js";

/** An update of a wider record copies it in a loop, which keeps the code linear in the program. */
const MAX_UPDATED_INLINE = 24;

function fieldAt(record: string, position: number): string {
  return position < INLINE_FIELDS
    ? `${record}.f${position}`
    : `${record}.more[${position - INLINE_FIELDS}]`;
}

function construction(builder: Builder, layout: RecordLayout, values: readonly string[]): string {
  const inline = Array.from({ length: INLINE_FIELDS }, (_, at) => values[at] ?? "undefined");
  const more = values.length > INLINE_FIELDS ? `[${values.slice(INLINE_FIELDS)}]` : "undefined";
  return `new RecordValue(${builder.link(layout)},${inline},${more})`;
}

export function record(
  builder: Builder,
  names: readonly string[],
  values: readonly Fragment[],
): Fragment {
  const layout = builder.tables.layouts.of(names);
  const byName = new Map(names.map((name, at) => [name, values[at].js]));
  const sorted = layout.map((name) => byName.get(name) as string);
  return compound(construction(builder, layout, sorted), values);
}

/** Operands are stable, so they may be written several times. */
export function update(
  builder: Builder,
  base: Fragment,
  names: readonly string[],
  values: readonly Fragment[],
  span: Span,
): Fragment {
  const layout = builder.tables.layouts.guess(names, span.source);
  const general = `updateRecord(${builder.site(span)},${base.js},${builder.link(names.map(internalized))},[${commaList(values)}])`;
  if (!layout || layout.length > MAX_UPDATED_INLINE) return compound(general, [base, ...values]);
  const fields = layout.map((name, at) => values[names.indexOf(name)]?.js ?? fieldAt(base.js, at));
  const fast = construction(builder, layout, fields);
  const js = `(${base.js}.names===${builder.link(layout)}?${fast}:${general})`;
  return compound(js, [base, ...values]);
}

function guessedField(
  builder: Builder,
  from: string,
  name: string,
  span: Span,
  otherwise: string,
): string {
  const layout = builder.tables.layouts.guess([name], span.source);
  if (!layout) return otherwise;
  return `(${from}.names===${builder.link(layout)}?${fieldAt(from, layout.indexOf(name))}:${otherwise})`;
}

export function field(builder: Builder, from: Fragment, name: string, span: Span): Fragment {
  const general = `readField(${builder.site(span)},${from.js},${stringLiteral(name)})`;
  return compound(guessedField(builder, from.js, name, span, general), [from]);
}

/** For a pattern: the field of the value at `path`, or `undefined`. */
export function fieldIfAny(builder: Builder, path: string, name: string, span: Span): string {
  const general = `fieldOf(${path},${stringLiteral(name)})`;
  // A guess repeats the path, so in nested records the text would grow exponentially.
  return path.includes("fieldOf") ? general : guessedField(builder, path, name, span, general);
}
