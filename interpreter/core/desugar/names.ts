/** Resolves names: the program's own first, then the host's, then the language's. */
import { AnerisError } from "../../diagnostics/diagnostic.js";
import type { Span } from "../../diagnostics/source.js";
import type { ModulePath, SyntaxOf } from "../../syntax/tree.js";
import { BUILT_INS, LIBRARY_BUILT_INS } from "./builtins.js";
import type { DesugarContext } from "./context.js";
import { hiddenNameHint } from "./library-hints.js";
import type { ModuleExports, Meaning } from "./scope.js";
import { didYouMean } from "./spelling.js";
import { unboundName } from "./unbound.js";

function member(
  context: DesugarContext,
  exports: ModuleExports,
  module: string,
  name: string,
  span: Span,
): Meaning {
  const meaning = exports.get(name);
  if (meaning) return meaning;
  const file = context.sourceOf(exports)?.name;
  throw new AnerisError({
    kind: "name",
    message: `the module \`${module}\`${file ? ` (${file})` : ""} has no \`${name}\``,
    span,
    hint: hiddenNameHint(context, module, name, span) ?? didYouMean(name, exports.keys()),
  });
}

export function resolveModule(context: DesugarContext, path: ModulePath): ModuleExports {
  let exports: ModuleExports | undefined;
  for (const [index, name] of path.entries()) {
    // Every bundled module can also be reached through `Stdlib`, where no file can hide it.
    const viaStdlib = index === 1 && path[0].text === "Stdlib" && !exports!.has(name.text);
    if (viaStdlib) exports = context.importBundled(name.text, name);
    else {
      const meaning = exports
        ? member(context, exports, path[index - 1].text, name.text, name)
        : context.scope.get(name.text);
      exports = meaning?.kind === "module" ? meaning.exports : context.importModule(name);
    }
  }
  return exports!;
}

function hostPrimitive(context: DesugarContext, name: string): Meaning | undefined {
  const given = context.hostArities.get(name);
  if (given === undefined) return undefined;
  return { kind: "primitive", name, ...(typeof given === "number" ? { arity: given } : given) };
}

/** Listed here so that the module is loaded only for a program that uses one. */
const PRELUDE_NAMES = ["min", "max", "abs", "incr", "decr", "receive_until", "socketaddress"];

/** In `.ml` these are OCaml's, and not those that `Stdlib` gives to `.anr`. */
function ocamlOrder(context: DesugarContext, name: string, span: Span): Meaning | undefined {
  const isOrder = context.notation === "ml" && ["compare", "min", "max"].includes(name);
  return isOrder ? context.importBundled("Ocaml_order", span).get(name) : undefined;
}

function prelude(context: DesugarContext, name: string, span: Span): Meaning | undefined {
  if (context.notation === "ml")
    return ocamlOrder(context, name, span) ?? context.importBundled("Stdlib", span).get(name);
  const isKnown = !context.bundled && PRELUDE_NAMES.includes(name);
  return isKnown ? context.importBundled("Prelude", span).get(name) : undefined;
}

function predefined(context: DesugarContext, name: string, span: Span): Meaning | undefined {
  return (
    (context.bundled ? undefined : hostPrimitive(context, name)) ??
    BUILT_INS[context.notation].get(name) ??
    (context.bundled ? libraryPrimitive(context, name) : undefined) ??
    prelude(context, name, span)
  );
}

/** The bundled library sees the host's primitives too, but they hide nothing that it relies on. */
function libraryPrimitive(context: DesugarContext, name: string): Meaning | undefined {
  return LIBRARY_BUILT_INS.get(name) ?? hostPrimitive(context, name);
}

export function resolveName(
  context: DesugarContext,
  syntax: SyntaxOf<"name" | "library">,
): Meaning {
  const { name, span } = syntax;
  if (syntax.kind === "library") {
    return member(context, context.importBundled(syntax.module, span), syntax.module, name, span);
  }
  if (syntax.path) {
    const module = syntax.path.at(-1)!.text;
    const exports = resolveModule(context, syntax.path);
    const builtIn = module === "Stdlib" && !exports.has(name) && BUILT_INS.ml.get(name);
    const order =
      module === "Stdlib" && context.sourceOf(exports)?.bundled && ocamlOrder(context, name, span);
    return builtIn || order || member(context, exports, module, name, span);
  }
  const meaning = context.scope.get(name) ?? predefined(context, name, span);
  if (!meaning) throw unboundName(context, name, span);
  return meaning;
}
