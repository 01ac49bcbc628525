import type { Content } from "../drawing/shape.js";

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
};

export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"]/g, (special) => ENTITIES[special]);
}

export function toXml(content: Content): string {
  if (typeof content === "string") return escapeMarkup(content);
  const { tag, attributes, children } = content;
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ` ${name}="${escapeMarkup(String(value))}"`)
    .join("");
  if (children.length === 0) return `<${tag}${written}/>`;
  const inside = children.map(toXml).join("");
  return `<${tag}${written}>${inside}</${tag}>${tag === "g" ? "\n" : ""}`;
}
