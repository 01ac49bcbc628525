/** The paper's Head-Step: the one rule, if there is any, that applies to a redex. */
import { CONTRACT_ARITIES, type PrimitiveName } from "../../core/primitives.js";
import { AnerisError } from "../../diagnostics/diagnostic.js";
import type { RedexForm } from "../terms/term.js";
import { skipContract } from "./contracts.js";
import { reduceControl } from "./control.js";
import { DISK_RULES } from "./disk.js";
import { IMPURE_RULES } from "./impure.js";
import { LIBRARY_RULES } from "./library.js";
import { LOCK_RULES } from "./locks.js";
import { PURE_RULES } from "./pure.js";
import { REMOTE_RULES } from "./remote.js";
import { stuck, type ReductionRule, type RuleConclusion, type Site } from "./rule.js";
import { SOCKET_RULES } from "./sockets.js";
import { SURROUNDINGS_RULES } from "./surroundings.js";

/** Pairs and injections of values are values, so they have no rule. */
type Reducible = Exclude<PrimitiveName, "pair" | "inl" | "inr">;

const PRIMITIVE_RULES: Record<Reducible, ReductionRule> = {
  ...PURE_RULES,
  ...IMPURE_RULES,
  ...SOCKET_RULES,
  ...LOCK_RULES,
  ...DISK_RULES,
  ...SURROUNDINGS_RULES,
  ...LIBRARY_RULES,
  ...REMOTE_RULES,
};

/** Throws `Stuck` if there is none. */
export function reduce(site: Site): RuleConclusion {
  const { parts } = site.thread.focus;
  const form = site.thread.focus.form as RedexForm;
  if (form.kind !== "primitive") return reduceControl(form, parts);
  if (CONTRACT_ARITIES.has(form.name)) return skipContract(form.name, parts, site);
  if (!Object.hasOwn(PRIMITIVE_RULES, form.name)) {
    const message = `the reference semantics has no rule for \`${form.name}\``;
    throw new AnerisError({ kind: "usage", message, span: form.span });
  }
  try {
    return PRIMITIVE_RULES[form.name as Reducible](parts, site);
  } catch (error) {
    if (error instanceof RangeError) stuck("the result is too large to hold in memory");
    throw error;
  }
}
