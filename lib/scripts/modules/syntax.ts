/** Parsing a script, and walking its tree. */
import { parse, type AnyNode, type Pattern, type Program } from "acorn";

export type ModuleFormat = "commonjs" | "module";

function parseAs(text: string, format: ModuleFormat): Program {
  return parse(text, {
    ecmaVersion: "latest",
    sourceType: format === "module" ? "module" : "script",
    allowReturnOutsideFunction: format === "commonjs",
  });
}

/** Without a format, it is a module only if it has to be, as in Node. Throws acorn's errors. */
export function parseScript(text: string, format: ModuleFormat | undefined): Program {
  try {
    return parseAs(text, format ?? "commonjs");
  } catch (error) {
    if (format || !/^\s*(import|export)\b|\bawait\b|\bimport\.meta\b/m.test(text)) throw error;
    return parseAs(text, "module");
  }
}

/** In the order of the source. */
export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const value of Object.values(node)) {
    if (typeof value !== "object") continue;
    for (const each of Array.isArray(value) ? value : [value])
      if (typeof each?.type === "string") children.push(each);
  }
  return children.sort((a, b) => a.start - b.start);
}

/** The variables that a declaration or an assignment sets. */
export function namesIn(pattern: Pattern | AnyNode | null): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ObjectPattern":
      return pattern.properties.flatMap(namesIn);
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "Property":
      return namesIn(pattern.value);
    case "RestElement":
      return namesIn(pattern.argument);
    case "AssignmentPattern":
      return namesIn(pattern.left);
    default:
      return [];
  }
}

/** What the script imports or requires by a literal name. */
export function literalSpecifiers(node: AnyNode): string[] {
  const isRequire =
    node.type === "CallExpression" &&
    node.callee.type === "Identifier" &&
    node.callee.name === "require";
  const named = isRequire ? node.arguments[0] : "source" in node ? node.source : undefined;
  const own = named?.type === "Literal" && typeof named.value === "string" ? [named.value] : [];
  return [...own, ...childrenOf(node).flatMap(literalSpecifiers)];
}
