/**
 * The lists of field names that records share. Compiled code knows a record's layout by the address
 * of its list, so a decoded record is read quickly only if it has the same list as the program's own.
 */

/** The sorted names of a record's fields. */
export type RecordLayout = readonly string[];

/** Datagrams can bring ever new names. Past these, a layout is no longer shared. */
const MAX_LAYOUTS = 8192;
const MAX_KEY_LENGTH = 2048;

const layouts = new Map<string, RecordLayout>();

/** V8's own copy of a name, as it has of each literal in code, so that comparing them is quick. */
export function internalized(name: string): string {
  return Object.keys({ __proto__: null, [name]: true })[0];
}

export function layoutOf(sortedNames: readonly string[]): RecordLayout {
  const key = JSON.stringify(sortedNames);
  let layout = layouts.get(key);
  if (layout) return layout;
  layout = sortedNames.map(internalized);
  if (layouts.size < MAX_LAYOUTS && key.length < MAX_KEY_LENGTH) layouts.set(key, layout);
  return layout;
}
