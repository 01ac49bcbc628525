/** Making, reading and updating records. `layouts.ts` explains the guesses. */
import type { Span } from "../diagnostics/source.js";
import { recordOf } from "../values/value.js";
import { internalized, stringLiteral, type Builder } from "./builder.js";
import { commaList, compound, type Fragment } from "../ir/ir.js";

export function record(
  builder: Builder,
  names: readonly string[],
  values: readonly Fragment[],
  span: Span,
): Fragment {
  const order = recordOf(names.map((name, index) => [internalized(name), index]));
  const layout = builder.link(builder.tables.layouts.intern(order.names, span.source));
  const sorted = order.values.map((index) => values[index as number]);
  return compound(`new RecordValue(${layout},[${commaList(sorted)}])`, values);
}

/** Operands are stable, so they may be written twice. */
export function update(
  builder: Builder,
  base: Fragment,
  names: readonly string[],
  values: readonly Fragment[],
  span: Span,
): Fragment {
  const { layout, positions } = builder.tables.layouts.guess(names, span.source);
  const stores = values.map(({ js }, index) => `t[${positions[index]}]=${js},`).join("");
  const fast = `(t=${base.js}.values.slice(),${stores}new RecordValue(${layout},t))`;
  const general = `updateRecord(${builder.site(span)},${base.js},${builder.link(names.map(internalized))},[${commaList(values)}])`;
  return compound(`(${base.js}.names===${layout}?${fast}:${general})`, [base, ...values]);
}

function guessedField(
  builder: Builder,
  from: string,
  name: string,
  span: Span,
  otherwise: string,
): string {
  const { layout, positions } = builder.tables.layouts.guess([name], span.source);
  return `(${from}.names===${layout}?${from}.values[${positions[0]}]:${otherwise})`;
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
