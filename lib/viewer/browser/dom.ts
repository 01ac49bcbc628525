/** Builds the page from shapes. Nothing here, or anywhere in the page, parses a string as markup. */
import { shape, type Attributes, type Content, type ShapeChildren } from "../drawing/shape.js";

const SVG = "http://www.w3.org/2000/svg";

export function setAttributes(element: Element, attributes: Attributes): void {
  for (const name in attributes) {
    const value = attributes[name];
    if (value !== undefined) element.setAttribute(name, String(value));
  }
}

function build(content: Content, isInSvg: boolean): Node {
  if (typeof content === "string") return document.createTextNode(content);
  const { tag, attributes, children } = content;
  const isSvg = isInSvg || tag === "svg";
  const built = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  setAttributes(built, attributes);
  for (const child of children) built.appendChild(build(child, isSvg));
  return built;
}

export function fill(parent: Element, ...parts: ShapeChildren): void {
  const isSvg = parent.namespaceURI === SVG;
  parent.replaceChildren(...shape("", {}, parts).children.map((child) => build(child, isSvg)));
}

/** An element to keep hold of; its children may be such elements too. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: readonly (Content | Node)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  setAttributes(made, attributes);
  made.append(...children.map((child) => (child instanceof Node ? child : build(child, false))));
  return made;
}

/** A drawing says nothing to a screen reader, which is told of each step in words. */
export function canvas(style: string): SVGSVGElement {
  return build(shape("svg", { class: style, "aria-hidden": "true" }), false) as SVGSVGElement;
}

export function place(
  target: SVGSVGElement,
  left: number,
  top: number,
  width: number,
  height: number,
): void {
  Object.assign(target.style, {
    left: `${left}px`,
    top: `${top}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
}

/** The number in a `data-` attribute of what was clicked, or of something around it. */
export function dataOf({ target }: Event, name: string): number | undefined {
  const value = (target as Element).closest(`[data-${name}]`)?.getAttribute(`data-${name}`);
  return value ? Number(value) : undefined;
}
