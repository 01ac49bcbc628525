/**
 * Markup as data. The page turns it into DOM nodes, and the files into escaped text; tags and the
 * names of attributes are always ours, so a trace's strings can only ever be text.
 */
export type Attributes = Readonly<Record<string, string | number | undefined>>;

export interface Shape {
  readonly tag: string;
  readonly attributes: Attributes;
  readonly children: readonly Content[];
}

export type Content = Shape | string;

/** `false` and `undefined` are left out, and lists are spliced in. */
export type ShapeChildren = readonly (Content | false | undefined | ShapeChildren)[];

function gather(parts: ShapeChildren, into: Content[]): Content[] {
  for (const part of parts) {
    if (Array.isArray(part)) gather(part, into);
    else if (part) into.push(part as Content);
  }
  return into;
}

export function shape(tag: string, attributes: Attributes = {}, ...parts: ShapeChildren): Shape {
  return { tag, attributes, children: gather(parts, []) };
}

export function classes(...names: readonly (string | false | undefined)[]): string {
  return names.filter(Boolean).join(" ");
}

export function rounded(length: number): number {
  return Math.round(length * 10) / 10;
}

export function translation(x: number, y: number): string {
  return `translate(${rounded(x)} ${rounded(y)})`;
}

export function box(
  style: string,
  x: number,
  y: number,
  width: number,
  height: number,
  rx?: number,
): Shape {
  return shape("rect", {
    class: style,
    x: rounded(x),
    y: rounded(y),
    width: rounded(width),
    height: rounded(height),
    rx,
  });
}

export function path(style: string, d: string): Shape {
  return shape("path", { class: style, d });
}

/** `y` is the middle of the line of text. */
export function caption(style: string, x: number, y: number, text: string): Shape {
  return shape("text", { class: style, x: rounded(x), y: rounded(y + 4) }, text);
}
