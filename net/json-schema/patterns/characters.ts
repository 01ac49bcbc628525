/** The characters that a class or an escape stands for, as JavaScript itself says. */
import type { AST } from "@eslint-community/regexpp";

export type OneCharacter = AST.Character | AST.CharacterClass | AST.CharacterSet;

/** Ascending code points: the first starts a range, the second is just past it, and so on. */
export type Ranges = readonly number[];

const CODE_POINTS = 0x110000;
const ASCII = Array.from({ length: 0x81 }, (_, point) => point);

/** Each run of white space or line ends beyond ASCII, with the character after it. */
const SPACE_EDGES = [
  0xa0, 0xa1, 0x1680, 0x1681, 0x2000, 0x200b, 0x2028, 0x202a, 0x202f, 0x2030, 0x205f, 0x2060,
  0x3000, 0x3001, 0xfeff, 0xff00,
];

const propertyRanges = new Map<string, Ranges>();

/** Whether the innermost group that sets or clears the flag, as `(?i:...)` does, sets it. */
export function hasFlag(node: AST.Node, flag: "ignoreCase" | "multiline" | "dotAll"): boolean {
  for (let at = node.parent; at; at = at.parent) {
    if (at.type !== "Group" || !at.modifiers) continue;
    if (at.modifiers.add[flag]) return true;
    if (at.modifiers.remove?.[flag]) return false;
  }
  return false;
}

/** `edges` ascend, and include every point at which the answer can change. */
function probe(source: string, edges: Iterable<number>, flags = ""): Ranges {
  const member = new RegExp(source, `u${flags}`);
  const ranges: number[] = [];
  for (const point of edges) {
    const isInside = ranges.length % 2 === 1;
    if (point < CODE_POINTS && member.test(String.fromCodePoint(point)) !== isInside)
      ranges.push(point);
  }
  return ranges.length % 2 === 1 ? [...ranges, CODE_POINTS] : ranges;
}

function rangesOfProperty(source: string): Ranges {
  const ranges = propertyRanges.get(source) ?? probe(source, new Array(CODE_POINTS).keys());
  propertyRanges.set(source, ranges);
  return ranges;
}

function edgesOf(node: OneCharacter | AST.CharacterClassElement): Ranges {
  if (node.type === "Character") return [node.value, node.value + 1];
  if (node.type === "CharacterClassRange") return [node.min.value, node.max.value + 1];
  if (node.type === "CharacterClass") return node.elements.flatMap(edgesOf);
  if (node.type !== "CharacterSet" || node.kind !== "property") return [...ASCII, ...SPACE_EDGES];
  return rangesOfProperty(node.raw);
}

/** Both edges of each character that has another case. */
function caseEdges(): number[] {
  const ranges = rangesOfProperty("[\\p{CWCM}\\p{CWCF}]");
  const edges: number[] = [];
  for (let at = 0; at < ranges.length; at += 2)
    for (let point = ranges[at]; point <= ranges[at + 1]; point++) edges.push(point);
  return edges;
}

export function rangesOf(node: OneCharacter): Ranges {
  const edges = edgesOf(node);
  const ignoresCase = hasFlag(node, "ignoreCase");
  if (node.type === "Character" && !ignoresCase) return edges;
  const flags = (ignoresCase ? "i" : "") + (hasFlag(node, "dotAll") ? "s" : "");
  const all = [0, ...edges, ...(ignoresCase ? caseEdges() : [])];
  return probe(node.raw, Uint32Array.from(all).sort(), flags);
}

export function includes(ranges: Ranges, point: number): boolean {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >> 1;
    if (ranges[middle] <= point) low = middle + 1;
    else high = middle;
  }
  return low % 2 === 1;
}
