/** Hints that lead to the bundled library. They load it, so only an error may ask for one. */
import type { Source, Span } from "../../diagnostics/source.js";
import type { DesugarContext } from "./context.js";

/** The modules whose names people write bare, likeliest first. */
const OPENED_BY_HABIT: readonly string[] = [
  "Stdlib",
  "List",
  "String",
  "Printf",
  "List_code",
  "Set_code",
  "Map_code",
  "Queue_code",
  "Vector_clock_code",
  "Serialization_code",
  "Network_util_code",
  "Nodup_code",
  "Bag_code",
  "Spawn_code",
  "Par_code",
  "Coin_flip_code",
];

export function hiddenModuleAdvice(module: string, hider: Source): string {
  const remedy = `rename the file, or write \`Stdlib.${module}\` for the bundled one`;
  return `${hider.name} hides the bundled \`${module}\`: ${remedy}`;
}

function hasName(context: DesugarContext, module: string, name: string, span: Span): boolean {
  return context.importBundled(module, span).has(name);
}

/** If the user's own `module` lacks a name that the bundled one has. */
export function hiddenNameHint(
  context: DesugarContext,
  module: string,
  name: string,
  span: Span,
): string | undefined {
  const hider = context.hiders().get(module);
  if (!hider || !hasName(context, module, name, span)) return undefined;
  return hiddenModuleAdvice(module, hider);
}

export function libraryHint(context: DesugarContext, name: string, span: Span): string | undefined {
  if (context.bundled || !/^\w/.test(name)) return undefined;
  const modules = [...context.hiders().keys(), ...OPENED_BY_HABIT];
  const module = modules.find((each) => hasName(context, each, name, span));
  if (!module) return undefined;
  return (
    hiddenNameHint(context, module, name, span) ??
    `write \`${module}.${name}\`, or add \`open ${module}\` above it`
  );
}
