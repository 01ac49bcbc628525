import { spawnSync } from "node:child_process";
import fc from "fast-check";

/** The reason to skip a test that needs the real OCaml, or false. */
export const withoutOcaml = spawnSync("ocamlc", ["-version"]).error
  ? "OCaml is not installed"
  : false;

/** A template in which each `$name` is a rule of the grammar. */
function production(template, tie) {
  const parts = template.split(/(\$[a-z]+)/);
  const pieces = parts.map((part) => (part[0] === "$" ? tie(part.slice(1)) : fc.constant(part)));
  return fc.tuple(...pieces).map((texts) => texts.join(""));
}

/** An arbitrary text for each rule. A rule's first production is the one that ends recursion. */
export function fromGrammar(grammar, maxDepth) {
  return fc.letrec((tie) => {
    const rule = ([name, templates]) => {
      const recurses = templates.some((template) => template.includes("$"));
      const bounds = recurses ? { depthIdentifier: "all", maxDepth, depthSize: "max" } : {};
      return [name, fc.oneof(bounds, ...templates.map((template) => production(template, tie)))];
    };
    return Object.fromEntries(Object.entries(grammar).map(rule));
  });
}
