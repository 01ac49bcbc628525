import type { Capacity, Excerpt } from "./excerpt.js";
import { toMermaid } from "./mermaid.js";
import { toSvg } from "./svg.js";
import { toText } from "./text.js";

export const EXTENSIONS = { html: ".html", svg: ".svg", mermaid: ".mmd", text: ".txt" } as const;

export type Format = keyof typeof EXTENSIONS;

interface StillFormat {
  readonly draw: (excerpt: Excerpt) => string;
  readonly capacity: Capacity;
  /** About what drawing one step takes on the heap. */
  readonly stepBytes: number;
}

export const STILL_FORMATS: Readonly<Record<Exclude<Format, "html">, StillFormat>> = {
  svg: { draw: toSvg, capacity: { usual: 500, most: 10_000 }, stepBytes: 4000 },
  mermaid: { draw: toMermaid, capacity: { usual: 200, most: 10_000 }, stepBytes: 800 },
  text: { draw: toText, capacity: { usual: 1000, most: Infinity }, stepBytes: 800 },
};
