/** Labels the references that contracts `peek` at by the name of their variable or field. */
import type { Expr } from "../core.js";
import * as build from "./build.js";
import type { DesugarContext } from "./context.js";

function moduleOf({ span }: Expr): string {
  const stem = span.source.name.replace(/.*[\\/]/, "").replace(/\.\w+$/, "");
  return stem.charAt(0).toUpperCase() + stem.slice(1);
}

/** `ref e` becomes `ref_lbl`, but only if the program has a `peek` and this name in quotes. */
export function labelledIfPeeked(context: DesugarContext, name: string, value: Expr): Expr {
  if (
    context.bundled ||
    value.kind !== "primitive" ||
    value.name !== "ref" ||
    !context.mentions("peek")
  )
    return value;
  const label = [`${moduleOf(value)}.${name}`, name].find((each) => context.mentions(`"${each}"`));
  if (label === undefined || context.mentions(`ref_lbl "${label}"`)) return value;
  return build.primitive(
    "ref_lbl",
    [build.literal(label, value.span), ...value.operands],
    value.span,
  );
}
