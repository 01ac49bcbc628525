/** The paper's impure reductions, and its one rule that makes a node. */
import type { PrimitiveName } from "../../core/primitives.js";
import { SYSTEM_IP } from "../configurations/configuration.js";
import { areEqual } from "../terms/compare.js";
import { constant, Term, UNIT, type ResourceTerm } from "../terms/term.js";
import { threadBody } from "./control.js";
import {
  owned,
  quoted,
  string,
  stuck,
  type RuleConclusion,
  type ReductionRule,
  type Site,
} from "./rule.js";

export function allocate(value: Term, { thread, node }: Site): RuleConclusion {
  const location: ResourceTerm = { kind: "reference", home: thread.ip, index: node.heap.length };
  return { rule: "ALLOC-STEP", term: new Term(location), cell: [location, value] };
}

export function requireSystemNode(primitive: string, { configuration, thread }: Site): void {
  if (!configuration.program.isSystem || thread.ip !== SYSTEM_IP) {
    stuck(`only the system node may use ${primitive}`);
  }
}

export const IMPURE_RULES = {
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
