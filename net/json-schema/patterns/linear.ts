/** A JavaScript pattern in RE2's syntax. Classes are spelt out, as RE2's `.` and `\s` differ. */
import type { AST } from "@eslint-community/regexpp";
import type { RE2JS } from "re2js";
import { requireLazily } from "../validate.js";
import { hasFlag, rangesOf, type Ranges } from "./characters.js";

/** Compiling takes time in proportion to the pattern with its counted repeats written out. */
const MAX_SIZE = 20_000;

class Untranslatable extends Error {}

function classOf(ranges: Ranges): string {
  if (ranges.length === 0) return "[^\\x{0}-\\x{10ffff}]";
  // RE2 searches for a literal by code units, and would find half of a surrogate pair.
  if (ranges[0] >= 0xd800 && ranges[0] <= 0xdfff && ranges[1] === ranges[0] + 1)
    throw new Untranslatable();
  const hex = (point: number): string => `\\x{${point.toString(16)}}`;
  return `[${ranges.map((edge, at) => (at % 2 === 0 ? hex(edge) : `-${hex(edge - 1)}`)).join("")}]`;
}

function translate(pattern: AST.Pattern): string {
  let size = 0;
  const write = (node: AST.Node, copies: number): string => {
    if ((size += copies) > MAX_SIZE) throw new Untranslatable();
    switch (node.type) {
      case "Pattern":
      case "Group":
      case "CapturingGroup":
        return `(?:${node.alternatives.map((each) => write(each, copies)).join("|")})`;
      case "Alternative":
        return node.elements.map((each) => write(each, copies)).join("");
      case "Quantifier": {
        const { element, min, max } = node;
        const isOpen = max === Infinity;
        return `${write(element, copies * (isOpen ? min || 1 : max))}{${min},${isOpen ? "" : max}}`;
      }
      case "Character":
      case "CharacterClass":
      case "CharacterSet":
        return classOf(rangesOf(node));
      case "Assertion":
        if (node.kind === "lookahead" || node.kind === "lookbehind") break;
        // With these flags, RE2's line ends and word characters are not JavaScript's.
        if (!hasFlag(node, node.kind === "word" ? "ignoreCase" : "multiline")) return node.raw;
    }
    throw new Untranslatable();
  };
  return write(pattern, 1);
}

/** `undefined` for what RE2 lacks: lookaround, backreferences, and counts above 1,000. */
export function compileLinear(pattern: AST.Pattern): RE2JS | undefined {
  let source: string;
  try {
    source = translate(pattern);
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
  const re2 = requireLazily<typeof import("re2js")>("re2js");
  try {
    return re2.RE2JS.compile(source);
  } catch (error) {
    if (error instanceof re2.RE2JSException) return undefined;
    throw error;
  }
}
