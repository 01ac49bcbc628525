/** Labels the references that contracts `peek` at by the name of their variable or field. */
import type { Statement } from "../../syntax/tree.js";
import type { Expr } from "../core.js";
import * as build from "./build.js";
import type { DesugarContext } from "./context.js";

function moduleOf({ span }: Expr): string {
  const stem = span.source.name.replace(/.*[\\/]/, "").replace(/\.\w+$/, "");
  return stem.charAt(0).toUpperCase() + stem.slice(1);
}

/** The names that the items of a file or a `struct` bind to `ref ...` themselves. */
export function referencesDefinedIn(items: readonly Statement[]): Set<string> {
  const names = new Set<string>();
  for (const item of items) {
    for (const { pattern, value } of item.kind === "let" ? item.definitions : []) {
      const isRef =
        value.kind === "apply" && value.callee.kind === "name" && value.callee.name === "ref";
      if (isRef && pattern.kind === "name") names.add(pattern.name.text);
    }
  }
  return names;
}

/**
 * What a contract may call the reference, the fullest name first. "M.total" is the one that the
 * module M defines itself, if it does, and otherwise any inside it.
 */
function namesFor(
  { modules }: DesugarContext,
  name: string,
  value: Expr,
  isItem: boolean,
): string[] {
  const path = modules.map((each) => each.name ?? moduleOf(value));
  const names: string[] = [];
  for (let last = modules.length - 1; last >= 0; last--) {
    const isOwn = isItem && last === modules.length - 1;
    if (!isOwn && modules[last].references.has(name)) break;
    for (let first = 0; first <= last; first++)
      names.push([...path.slice(first, last + 1), name].join("."));
  }
  return [...names, name];
}

/** `ref e` becomes `ref_lbl`, but only if the program has a `peek` and this name in quotes. */
export function labelledIfPeeked(
  context: DesugarContext,
  name: string,
  value: Expr,
  isItem = false,
): Expr {
  if (
    context.bundled ||
    value.kind !== "primitive" ||
    value.name !== "ref" ||
    !context.mentions("peek")
  )
    return value;
  const label = namesFor(context, name, value, isItem).find((each) =>
    context.mentions(`"${each}"`),
  );
  if (label === undefined || context.mentions(`ref_lbl "${label}"`)) return value;
  return build.primitive(
    "ref_lbl",
    [build.literal(label, value.span), ...value.operands],
    value.span,
  );
}
