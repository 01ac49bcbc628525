/**
 * Top-level definitions of the bundled library that cost nothing at run time:
 *
 * - `let a = b` makes `a` another name for `b`, so a renamed primitive is still inlined, and its
 *   errors point at the user's code.
 * - `let a = __on_use f` makes each use of `a` the call `f ()`, for a value that belongs to a node.
 * - `let a = __if_mentioned "word" b c` is `b` if the user's files contain the word, and else `c`.
 */
import type { Syntax } from "../../syntax/tree.js";
import type { DesugarContext } from "./context.js";
import { resolveName } from "./names.js";
import type { Meaning } from "./scope.js";

export function libraryAlias(context: DesugarContext, value: Syntax): Meaning | undefined {
  if (value.kind === "name") return resolveName(context, value);
  if (value.kind !== "apply" || value.callee.kind !== "name") return undefined;
  const [first, second, third] = value.operands;
  if (value.callee.name === "__on_use") {
    const meaning = libraryAlias(context, first);
    return meaning?.kind === "variable" ? { ...meaning, kind: "computed" } : undefined;
  }
  if (value.callee.name === "__if_mentioned" && first.kind === "literal") {
    return libraryAlias(context, context.mentions(String(first.value)) ? second : third);
  }
  return undefined;
}
