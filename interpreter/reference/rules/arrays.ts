/** Beyond the paper: an array is a row of references. */
import type { PrimitiveName } from "../../core/primitives.js";
import { constant, itemsOf, Term, type ResourceTerm } from "../terms/term.js";
import { IMPURE_RULES } from "./impure.js";
import { expected, natural, type ReductionRule, type RuleConclusion, type Site } from "./rule.js";

/** A longer one would take this evaluator too long to be of use. */
const MAX_LENGTH = 2n ** 20n;

function allocateRow(items: readonly Term[], { thread, node }: Site): RuleConclusion {
  const locations = items.map((_, offset): ResourceTerm => {
    return { kind: "reference", home: thread.ip, index: node.heap.length + offset };
  });
  const term = new Term({ kind: "array" }, locations.map((location) => new Term(location)));
  const cell = items.length > 0 ? ([locations[0], items[0], ...items.slice(1)] as const) : undefined;
  return { rule: "ALLOC-ARRAY-STEP", term, cell };
}

function row(array: Term): readonly Term[] {
  return array.form.kind === "array" ? array.parts : expected("an array", array);
}

function element(array: Term, index: Term): Term {
  return row(array)[Number(natural(index))] ?? expected("an index within the array", index);
}

export const ARRAY_RULES = {
  __array_make: ([length, item], site) => {
    if (natural(length) > MAX_LENGTH) expected(`a length of at most ${MAX_LENGTH}`, length);
    return allocateRow(new Array<Term>(Number(natural(length))).fill(item), site);
  },
  __array_of_list: ([items], site) =>
    items.isList ? allocateRow([...itemsOf(items)], site) : expected("a list", items),
  __array_length: ([array]) => ({ rule: "LIBRARY-STEP", term: constant(BigInt(row(array).length)) }),
  __array_get: ([array, index], site) => IMPURE_RULES["!"]([element(array, index)], site),
  __array_set: ([array, index, item], site) => IMPURE_RULES["<-"]([element(array, index), item], site),
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;
