/** Beyond the paper: a node's disk. No node crashes under these rules, so a sync does nothing. */
import type { PrimitiveName } from "../../core/primitives.js";
import { compareValues, kindOf } from "../terms/compare.js";
import {
  constant,
  isResource,
  itemsOf,
  list,
  option,
  pair,
  UNIT,
  type Term,
} from "../terms/term.js";
import { expected, stuck, type ReductionRule, type RuleConclusion, type Site } from "./rule.js";

function plain(value: Term): Term {
  for (const pending = [value]; pending.length > 0;) {
    const each = pending.pop() as Term;
    if (kindOf(each) === "function" || isResource(each.form)) expected("plain data", value);
    pending.push(...each.parts);
  }
  return value;
}

function replace({ node }: Site, key: Term, entries: readonly Term[]): RuleConclusion {
  const others = [...itemsOf(node.disk)].filter(({ parts }) => compareValues(parts[0], key) !== 0);
  const all = [...others, ...entries].sort((a, b) => compareValues(a.parts[0], b.parts[0]));
  return { rule: "DISK-WRITE", term: UNIT, disk: list(all) };
}

const onlyInContracts: ReductionRule = () =>
  stuck("another node's disk can be read only inside a contract");

export const DISK_RULES = {
  __disk_get: ([key], { node }) => {
    plain(key);
    const entry = [...itemsOf(node.disk)].find(({ parts }) => compareValues(parts[0], key) === 0);
    return { rule: "DISK-READ", term: option(entry?.parts[1]) };
  },
  __disk_keys: (_operands, { node }) => ({
    rule: "DISK-READ",
    term: list(Array.from(itemsOf(node.disk), ({ parts }) => parts[0])),
  }),
  __disk_set: ([key, value], site) => replace(site, key, [pair(plain(key), plain(value))]),
  __disk_remove: ([key], site) => replace(site, plain(key), []),
  __disk_sync: () => ({ rule: "DISK-SYNC", term: UNIT }),
  __disk_latency_us: () => ({ rule: "DISK-SYNC", term: constant(0n) }),
  __disk_peek: onlyInContracts,
  __disk_peek_keys: onlyInContracts,
} satisfies Partial<Record<PrimitiveName, ReductionRule>>;
