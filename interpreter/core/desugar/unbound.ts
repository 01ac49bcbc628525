/** Explains a name that is not in scope. */
import { AnerisError, type Note } from "../../diagnostics/diagnostic.js";
import type { Span } from "../../diagnostics/source.js";
import { unsupported } from "../../syntax/slips.js";
import type { Definition } from "../../syntax/tree.js";
import { BUILT_INS } from "./builtins.js";
import type { DesugarContext } from "./context.js";
import { libraryHint } from "./library-hints.js";
import { didYouMean } from "./spelling.js";

/** Habits from other languages, and what to write in `.anr`. */
const ANR_HINTS: ReadonlyMap<string, string> = new Map([
  ["==", "equality is `=`"],
  ["===", "equality is `=`"],
  ["!=", "inequality is `<>`"],
  ["%", "the remainder is `rem` or `mod`"],
  ["+=", "write `r <- !r + 1`"],
  ["//", "comments are `(* like this *)`"],
  ["or", "write `||`"],
  ["fork", "write `fork { ... }`, with braces"],
  ["type", "records and constructors need no declaration in `.anr`"],
  ["elif", "write `else if`"],
  ["return", "a function gives the value of its last expression"],
  ["print_endline", "`print` writes a line"],
  ["print_string", "`print` writes a line"],
  ["print_int", "`print` writes any value"],
  ["string_of_int", "`i2s` gives the text of an integer"],
  ["int_of_string", "`s2i` gives `Some n` or `None`"],
  ["failwith", "write `assert false`, or `Stdlib.failwith` to give a message"],

  ["udp_socket", "write `socket ()`"],
  ["strlen", "`len` gives the length of a string"],
  ["length", "write `List.length` for a list, or `len` for a string"],
  ["ignore", "`;` discards the value before it"],
]);

function definesName({ pattern }: Definition, name: string): boolean {
  return pattern.kind === "name" && pattern.name.text === name;
}

/** Hints that come from where the name stands. */
function explainPlace(
  context: DesugarContext,
  name: string,
  span: Span,
): [string, Note?] | undefined {
  const { unindented } = context.defining[0] ?? {};
  if (unindented && unindented.start <= span.start) {
    const note = { message: "this line continues the definition above it", span: unindented };
    return ["put `;;` between a definition and an expression that follows it", note];
  }
  const own = context.defining
    .flatMap(({ definitions }) => definitions)
    .findLast((definition) => definesName(definition, name));
  if (own?.value.kind === "fun" || own?.value.kind === "function") {
    return [`a function that calls itself needs \`rec\`: write \`let rec ${name}\``];
  }
  if (own) return ["this is still part of its own definition: is an `in` or `;;` missing?"];
  const { text } = span.source;
  if (text.slice(0, span.start).trimEnd().endsWith(";") && /^\s*=/.test(text.slice(span.end))) {
    return [
      `write \`let ${name} = ... in\`; if it is a field, put the \`fun\` before it in brackets`,
    ];
  }
  return undefined;
}

function explainName(context: DesugarContext, name: string, span: Span): string | undefined {
  const { notation, scope, hostArities } = context;
  const known = [...scope.names().toReversed(), ...hostArities.keys()];
  if (notation === "anr" && ANR_HINTS.has(name)) return ANR_HINTS.get(name);
  if (notation === "ml") {
    if (context.importBundled("Ast", span).has(name)) return "add `open Ast` above it";
    known.push(...context.importBundled("Stdlib", span).keys());
  }
  if (scope.hasExpired(name)) return `an earlier \`${name}\` is local, and does not reach this far`;
  return (
    libraryHint(context, name, span) ??
    didYouMean(name, [...known, ...BUILT_INS[notation].keys()]) ??
    "define it with `let` before this point, or `open` the module that has it"
  );
}

export function unboundName(context: DesugarContext, name: string, span: Span): AnerisError {
  if (context.notation === "ml" && /^raise(_notrace)?$/.test(name)) {
    return unsupported(span, "exceptions");
  }
  const [hint, note] = explainPlace(context, name, span) ?? [explainName(context, name, span)];
  const message = `${/^\w/.test(name) ? "" : "the operator "}\`${name}\` is not defined`;
  return new AnerisError({ kind: "name", message, span, hint, notes: note && [note] });
}
