import { bytesFromText, bytesToText } from "../../values/bytes.js";
import { HOLE, plug, type Decomposition } from "./context.js";
import { Level, termLayout, valueLayout, type TermLayout, type Piece } from "./layout.js";
import { Term } from "./term.js";

const ELLIPSIS = "…";

/** Gives bytes, and stops soon after `maxBytes`. Subterms below `maxDepth` are left out. */
function write(
  root: Term,
  layout: (term: Term) => TermLayout,
  maxBytes: number,
  maxDepth = Infinity,
  kept: ReadonlySet<Term> = new Set(),
): string {
  let bytes = "";
  const whole: Iterable<Piece> = [[root, Level.sequence]];
  const open = [{ pieces: whole[Symbol.iterator](), close: "", depth: 0 }];
  while (open.length > 0 && bytes.length <= maxBytes) {
    const { pieces, close, depth } = open[open.length - 1];
    const next = pieces.next();
    if (next.done) {
      bytes += close;
      open.pop();
    } else if (typeof next.value === "string") {
      bytes += next.value;
    } else {
      const [term, needed] = next.value;
      if (depth > maxDepth && !kept.has(term) && !isName(term)) {
        bytes += bytesFromText(ELLIPSIS);
        continue;
      }
      const [level, inner] = layout(term);
      if (level < needed) bytes += "(";
      open.push({
        pieces: inner[Symbol.iterator](),
        close: level < needed ? ")" : "",
        depth: kept.has(term) ? 1 : depth + 1,
      });
    }
  }
  return bytes;
}

function isName({ form, parts }: Term): boolean {
  return parts.length === 0 || (form.kind === "function" && form.source.name !== undefined);
}

/** Values share their parts, so a short program can build one whose text would fill any memory. */
export const MAX_SHOWN_BYTES = 2 ** 20;

/** What `show` gives, as bytes; past the limit, only a beginning that is past it too. */
export function showValue(value: Term): string {
  return write(value, valueLayout, MAX_SHOWN_BYTES);
}

/** The same as text, with its end cut off at the limit. */
export function describeValue(value: Term): string {
  return cut(bytesToText(showValue(value)), MAX_SHOWN_BYTES);
}

const MAX_BYTES_PER_CHARACTER = 4;

function cut(text: string, width: number): string {
  return text.length <= width
    ? text
    : text.slice(0, width - 1).replace(/[\ud800-\udbff]$/, "") + ELLIPSIS;
}

/** A term as text, with its end cut off if it is wider than `width`. */
export function describeTerm(term: Term, width: number): string {
  return cut(bytesToText(write(term, termLayout, width * MAX_BYTES_PER_CHARACTER)), width);
}

/** Ever less detail: how many levels of context, and how deep into what stands beside the redex. */
const DETAIL: readonly (readonly [levels: number, depth: number])[] = [
  [Infinity, Infinity],
  [32, 8],
  [16, 5],
  [12, 4],
  [8, 3],
  [6, 2],
  [4, 1],
  [2, 1],
  [0, 1],
];

/** `K⟦e⟧` as text, at most `width` wide: what is far from the redex is the first to be left out. */
export function describeDecomposition({ context, focus }: Decomposition, width: number): string {
  if (focus.isValue) return describeTerm(focus, width);
  let text = "";
  for (const [levels, depth] of DETAIL) {
    let term = new Term(HOLE.form, [focus]);
    const path = new Set([focus, term]);
    let outer = context;
    for (let level = 0; outer && level < Math.min(levels, width); level++, outer = outer.outer) {
      term = plug(outer.term, term);
      path.add(term);
    }
    text = bytesToText(write(term, termLayout, width * MAX_BYTES_PER_CHARACTER, depth, path));
    if (outer) text = `${ELLIPSIS} ${text} ${ELLIPSIS}`;
    if (text.length <= width) break;
  }
  return cut(text, width);
}
