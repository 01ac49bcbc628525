/** A trace's strings may hold anything; these make them fit to show. */
import { printable } from "../../../interpreter/diagnostics/render.js";

/** What `printable` lets through, but would break a line or is not allowed in XML. */
const UNFIT = /[\t\n\u2028\u2029\ufffe\uffff\p{Surrogate}]/gu;

const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3fffd}]/gu;

const ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n" };

export function oneLine(text: string): string {
  return printable(text).replace(
    UNFIT,
    (unfit) => ESCAPES[unfit] ?? `\\u{${unfit.charCodeAt(0).toString(16)}}`,
  );
}

/** How many cells of a fixed-width font the text takes. */
export function columnsOf(text: string): number {
  return [...text].length + (text.match(WIDE)?.length ?? 0);
}

/** One line of at most this many columns. */
export function clip(text: string, maxColumns: number): string {
  const line = oneLine(text.slice(0, 2 * maxColumns + 2));
  if (columnsOf(line) <= maxColumns) return line;
  let [kept, columns] = ["", 0];
  for (const character of line) {
    columns += columnsOf(character);
    if (columns >= maxColumns) break;
    kept += character;
  }
  return `${kept}…`;
}
