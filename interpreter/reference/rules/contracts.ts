/** Contracts belong to the logic, not to the semantics: here they are erased. */
import type { HostArities } from "../../core/primitives.js";
import { Term, UNIT } from "../terms/term.js";
import type { Reduction, Site } from "./rule.js";

/** To load a program with, so that one with contracts can be stepped too. */
export const CONTRACT_ARITIES: HostArities = new Map(
  Object.entries({
    protocol: 2,
    schema: 1,
    sent: 1,
    received: 1,
    carries: 2,
    mint: 1,
    must_own: 1,
    burn: 1,
    invariant: 2,
    peek: 2,
    sometimes: 2,
    note: 1,
    spec: 3,
    operation: 3,
    abstraction: 2,
  }),
);

/** `operation sp op f ⇝ f ()`, and every other contract gives `()`. */
export function skipContract(name: string, operands: readonly Term[], { span }: Site): Reduction {
  const term = name === "operation" ? new Term({ kind: "apply", span }, [operands[2], UNIT]) : UNIT;
  return { rule: "SKIP-CONTRACT-STEP", term };
}
