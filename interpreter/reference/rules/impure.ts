/** The paper's impure reductions, and its one rule that makes a node. */
import type { PrimitiveName } from "../../core/primitives.js";
import { SYSTEM_IP } from "../configurations/configuration.js";
import { areEqual } from "../terms/compare.js";
import { constant, itemsOf, Term, UNIT, type ResourceTerm } from "../terms/term.js";
import { threadBody } from "./control.js";
import { expected, natural, owned, quoted, string, stuck } from "./rule.js";
import type { ReductionRule, RuleConclusion, Site } from "./rule.js";

export function allocate(value: Term, { thread, node }: Site): RuleConclusion {
  const location: ResourceTerm = { kind: "reference", home: thread.ip, index: node.heap.length };
  return { rule: "ALLOC-STEP", term: new Term(location), cell: [location, value] };
}

export function requireSystemNode(primitive: string, { configuration, thread }: Site): void {
  if (!configuration.program.isSystem || thread.ip !== SYSTEM_IP) {
    stuck(`only the system node may use ${primitive}`);
  }
}

const PAPER_RULES = {
  ref: ([value], site) => allocate(value, site),
  ref_lbl: ([label, value], site) => {
    string(label);
    return allocate(value, site);
  },
  "!": ([location], site) => ({
    rule: "LOAD-STEP",
    term: site.node.heap[owned("reference", location, site).index],
  }),
  "<-": ([location, value], site) => ({
    rule: "STORE-STEP",
    term: UNIT,
    cell: [owned("reference", location, site), value],
  }),
  CAS: ([location, wanted, replacement], site) => {
    const cell = owned("reference", location, site);
    return areEqual(site.node.heap[cell.index], wanted)
      ? { rule: "CAS-SUCCESS-STEP", term: constant(true), cell: [cell, replacement] }
      : { rule: "CAS-FAIL-STEP", term: constant(false) };
  },
  fork: ([thunk], { thread, span }) => ({
    rule: "FORK-STEP",
    term: UNIT,
    spawned: [thread.ip, threadBody(thunk, span)],
  }),
  start: ([ip, thunk], site) => {
    requireSystemNode("start", site);
    if (site.configuration.nodes.has(string(ip))) stuck(`the node ${quoted(ip)} already exists`);
    return {
      rule: "ASSIGN-NEW-IP-STEP",
      term: UNIT,
      spawned: [string(ip), threadBody(thunk, site.span)],
    };
  },
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;

/** A longer one would take this evaluator too long to be of use. */
const MAX_LENGTH = 2n ** 20n;

/** Beyond the paper: an array is a row of references. */
function allocateRow(items: readonly Term[], { thread, node }: Site): RuleConclusion {
  const locations = items.map((_, offset): ResourceTerm => {
    return { kind: "reference", home: thread.ip, index: node.heap.length + offset };
  });
  const term = new Term(
    { kind: "array" },
    locations.map((location) => new Term(location)),
  );
  const cell =
    items.length > 0 ? ([locations[0], items[0], ...items.slice(1)] as const) : undefined;
  return { rule: "ALLOC-ARRAY-STEP", term, cell };
}

function row(array: Term): readonly Term[] {
  return array.form.kind === "array" ? array.parts : expected("an array", array);
}

function element(array: Term, index: Term): Term {
  return row(array)[Number(natural(index))] ?? expected("an index within the array", index);
}

export const IMPURE_RULES = {
  ...PAPER_RULES,
  __array_make: ([length, item], site) => {
    if (natural(length) > MAX_LENGTH) expected(`a length of at most ${MAX_LENGTH}`, length);
    return allocateRow(new Array<Term>(Number(natural(length))).fill(item), site);
  },
  __array_of_list: ([items], site) =>
    items.isList ? allocateRow([...itemsOf(items)], site) : expected("a list", items),
  __array_length: ([array]) => ({
    rule: "LIBRARY-STEP",
    term: constant(BigInt(row(array).length)),
  }),
  __array_get: ([array, index], site) => PAPER_RULES["!"]([element(array, index)], site),
  __array_set: ([array, index, item], site) =>
    PAPER_RULES["<-"]([element(array, index), item], site),
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;
