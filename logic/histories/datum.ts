/** A value in a recorded history. Integers too large for a number are kept as decimal text. */
export type Datum = null | boolean | number | string | readonly Datum[] | DatumMap;

export interface DatumMap {
  readonly [name: string]: Datum;
}

/** Far deeper than any value that a test writes, and safe for recursive code. */
export const MAX_NESTING = 100;

const MAX_SHOWN_CHARACTERS = 60;

export function isList(datum: Datum): datum is readonly Datum[] {
  return Array.isArray(datum);
}

export function isMap(datum: Datum): datum is DatumMap {
  return typeof datum === "object" && datum !== null && !isList(datum);
}

export function isPair(datum: Datum): datum is readonly [Datum, Datum] {
  return isList(datum) && datum.length === 2;
}

/** The same text exactly for equal values. */
export function canonical(datum: Datum): string {
  if (isList(datum)) return `[${datum.map(canonical).join(" ")}]`;
  if (!isMap(datum)) return datum === null ? "nil" : JSON.stringify(datum);
  const names = Object.keys(datum).sort();
  return `{${names.map((name) => `${canonical(name)} ${canonical(datum[name])}`).join(", ")}}`;
}

/** For messages. Keeps both ends of a long value, since appends differ at the end. */
export function shorten(text: string): string {
  if (text.length <= MAX_SHOWN_CHARACTERS) return text;
  return `${text.slice(0, MAX_SHOWN_CHARACTERS / 3)}…${text.slice((-2 * MAX_SHOWN_CHARACTERS) / 3)}`;
}

export function showDatum(datum: Datum): string {
  return shorten(canonical(datum));
}
