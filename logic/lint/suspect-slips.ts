/** Partial calls that are never completed, and references that stand where their contents should. */
import type { Expr, Program } from "../../interpreter/core/core.js";
import type { Slip } from "./finding.js";
import { isOcaml, type Inference } from "./inference.js";
import { bitOf, Origin, type Shape } from "./shape.js";

const [FUNCTION, REFERENCE] = [bitOf("function"), bitOf("reference")];

/** Whether code that the analysis does not see may call or read it. */
const isOpen = ({ sources }: Shape): boolean => (sources & (Origin.unknown | Origin.caller)) !== 0;

function isMisusedFunction(shape: Shape, isTyped: boolean): boolean {
  if (shape.needed !== 0) return true;
  if (isOpen(shape)) return false;
  // `()` says little: it also fills a reference until the function is ready.
  if ((shape.made & ~bitOf("unit")) !== FUNCTION || shape.sources !== 0) return true;
  // A loop that gives its own partial call can never be given enough arguments.
  return !isTyped && (shape.isData || shape.part("result").root === shape);
}

/** A reference may be wanted for its identity alone, so it must stand where its content would fit. */
function isMisusedReference(shape: Shape): boolean {
  if (shape.needed !== 0) return true;
  if (isOpen(shape)) return false;
  return shape.sources !== 0 || (shape.made & shape.part("content").root.made & ~REFERENCE) !== 0;
}

/** A suspect is reported if it is misused in some place, and used as what it is in none. */
export function suspectSlips(
  { holders, references }: Inference,
  program: Program,
): Map<Expr, Slip> {
  const [cleared, misused] = [new Set<Expr>(), new Set<Expr>()];
  for (const shape of new Set(holders.map(({ root }) => root))) {
    for (const suspect of shape.suspects ?? []) {
      const isMention = suspect.kind === "variable";
      if (shape.needed & (isMention ? REFERENCE : FUNCTION)) cleared.add(suspect);
      else if (
        isMention
          ? references.get(suspect.variable) && isMisusedReference(shape)
          : isMisusedFunction(shape, isOcaml(suspect, program))
      )
        misused.add(suspect);
    }
  }
  const slipOf = ({ kind, span }: Expr): Slip =>
    kind === "variable"
      ? {
          code: "wrong-kind",
          span,
          message: "this is a reference, which is used as data and never read",
          hint: "read a reference with `!`",
        }
      : {
          code: "arguments",
          span,
          message: "this call gives a function, which is used as data and never called",
          hint: "an argument is missing",
        };
  return new Map([...misused].flatMap((each) => (cleared.has(each) ? [] : [[each, slipOf(each)]])));
}
