/** Contracts belong to the logic, not to the semantics: here they are erased. */
import { Term, UNIT } from "../terms/term.js";
import type { RuleConclusion, Site } from "./rule.js";

/** `operation sp op f ⇝ f ()`, and every other contract gives `()`. */
export function skipContract(
  name: string,
  operands: readonly Term[],
  { span }: Site,
): RuleConclusion {
  const term = name === "operation" ? new Term({ kind: "apply", span }, [operands[2], UNIT]) : UNIT;
  return { rule: "SKIP-CONTRACT-STEP", term };
}
