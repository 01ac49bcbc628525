/** Sorts characters by a table, which is several times quicker than a pattern for each token. */

/** Each is one bit, so that sorts can be joined. */
export const Sort = {
  space: 1,
  small: 2,
  capital: 4,
  digit: 8,
  apostrophe: 16,
  symbol: 32,
} as const;

export const IN_WORD: number = Sort.small | Sort.capital | Sort.digit | Sort.apostrophe;

function sortOf(character: string): number {
  if (/\s/.test(character)) return Sort.space;
  if (/[a-z_]/.test(character)) return Sort.small;
  if (/[A-Z]/.test(character)) return Sort.capital;
  if (/\d/.test(character)) return Sort.digit;
  if (character === "'") return Sort.apostrophe;
  return "-!$%&*+./:<=>?@^|~".includes(character) ? Sort.symbol : 0;
}

const ASCII: readonly number[] = Array.from({ length: 128 }, (_, code) =>
  sortOf(String.fromCharCode(code)),
);

export function sortAt(text: string, at: number): number {
  const code = text.charCodeAt(at);
  return code < ASCII.length ? ASCII[code] : sortOf(text[at]);
}

/** Where the run of characters of these sorts ends. */
export function runEnd(text: string, from: number, sorts: number): number {
  let at = from;
  while (at < text.length && (sortAt(text, at) & sorts) !== 0) at++;
  return at;
}
