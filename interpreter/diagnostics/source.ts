/** One file of program text, already decoded. */
export interface Source {
  /** The path as the user would type it, or a stand-in such as `<text>`. */
  readonly name: string;
  readonly text: string;
  /** Part of the bundled library, so errors should point at the caller too. */
  readonly bundled?: boolean;
}

/** A range of `source.text`, in UTF-16 units; `end` is exclusive. */
export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/** Lines and columns count from 1; a column counts characters. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export function lineStart({ source, start }: Span): number {
  return start === 0 ? 0 : source.text.lastIndexOf("\n", start - 1) + 1;
}

export function locate(span: Span): Location {
  const { text, name } = span.source;
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < span.start; at = text.indexOf("\n", at + 1)) {
    line++;
  }
  let column = 1;
  for (let at = lineStart(span); at < Math.min(span.start, text.length); column++) {
    at += (text.codePointAt(at) as number) > 0xffff ? 2 : 1;
  }
  return { file: name, line, column };
}

export function formatLocation({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}
