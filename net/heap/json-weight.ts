/** `JSON.parse` cannot be stopped half-way, so what it will build is estimated first. */

/** An object or array; one more item of it; a name, which may need a hidden class of its own. */
const CONTAINER_BYTES = 64;
const ITEM_BYTES = 16;
const NAME_BYTES = 32;

export interface JsonWeight {
  /** About what the parsed value takes on the heap. */
  readonly bytes: number;
  readonly depth: number;
}

/** The text need not be valid. */
export function weighJson(text: string): JsonWeight {
  let [bytes, depth, deepest] = [0, 0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      const start = at;
      while (++at < text.length && text[at] !== '"') if (text[at] === "\\") at++;
      bytes += at - start;
    } else if (character === ",") bytes += ITEM_BYTES;
    else if (character === ":") bytes += NAME_BYTES;
    else if (character === "}" || character === "]") depth--;
    else if (character === "{" || character === "[") {
      bytes += CONTAINER_BYTES;
      deepest = Math.max(deepest, ++depth);
    }
  }
  return { bytes, depth: deepest };
}
