import type { Processor } from "../runtime/processor.js";
import { isShort } from "../values/compare.js";
import { inr, NONE, Pair, Variant, type Value } from "../values/value.js";
import { remainder } from "./wide-integers.js";

/** Shortcuts for the trees of `Map` and `Set` whose keys are integers or short strings. `treap.anr` defines them. */
const PRIME = 2147483647;

function stir(hash: number): number {
  return remainder((hash ^ (hash >> 15)) * 2654435 + 40503, PRIME) | 0;
}

function absorb(hash: number, part: number): number {
  return stir(stir(remainder(hash * 31 + part, PRIME) | 0));
}

export function priorityOf(cpu: Processor, key: Value): number | undefined {
  if (typeof key === "number") return key >= 0 && key < PRIME ? stir(absorb(1, key)) : undefined;
  if (!isShort(key)) return undefined;
  let hash = 1;
  for (let at = 0; at < key.length; at++) hash = stir(remainder(hash + key.charCodeAt(at), PRIME));
  cpu.fuel -= key.length;
  return stir(absorb(hash, key.length));
}

/** A tree of random shape is never this deep. */
const MAX_DEPTH = 100;

type Key = number | string;

/** `Treap (left, (key, value, priority), right)` */
type Tree = Variant & { first: Value; second: Pair & { first: Pair }; third: Value };

function isEmpty(tree: Value): boolean {
  return tree instanceof Variant && tree.name === "Empty" && tree.first === undefined;
}

/** Whether the tree's root has a key of the same kind. */
function isComparable(tree: Value, key: Key): tree is Tree {
  if (!(tree instanceof Variant) || tree.name !== "Treap" || tree.third === undefined) return false;
  const entry = tree.second;
  if (!(entry instanceof Pair && entry.first instanceof Pair)) return false;
  const here = entry.first.first;
  return typeof key === "number" ? typeof here === "number" : isShort(here);
}

/** An instrumented program must log its comparisons, which these would hide. */
function isKey(cpu: Processor, key: Value): key is Key {
  return (typeof key === "number" || isShort(key)) && cpu.comparisons === undefined;
}

export function treapFind(cpu: Processor, key: Value, map: Value): Value | undefined {
  if (!isKey(cpu, key)) return undefined;
  let tree = map;
  for (let depth = 0; depth < MAX_DEPTH && isComparable(tree, key); depth++) {
    const binding = tree.second.first;
    if (binding.first === key) return inr(binding.second);
    tree = key < (binding.first as Key) ? tree.first : tree.third;
  }
  return isEmpty(tree) ? NONE : undefined;
}

function node(left: Value, entry: Value, right: Value): Tree {
  return new Variant("Treap", left, entry, right) as Tree;
}

function added(
  cpu: Processor,
  key: Key,
  value: Value,
  tree: Value,
  depth: number,
): Tree | undefined {
  if (!isComparable(tree, key)) {
    const priority = isEmpty(tree) ? priorityOf(cpu, key) : undefined;
    return priority === undefined
      ? undefined
      : node(tree, new Pair(new Pair(key, value), priority), tree);
  }
  const { first: left, second: entry, third: right } = tree;
  const [here, priority] = [entry.first.first as Key, entry.second];
  if (typeof priority !== "number" || depth === MAX_DEPTH) return undefined;
  cpu.fuel--;
  if (key === here) return node(left, new Pair(new Pair(key, value), priority), right);
  const lower = added(cpu, key, value, key < here ? left : right, depth + 1);
  if (!lower) return undefined;
  const { first: a, second: top, third: b } = lower;
  if (key < here)
    return (top.second as number) >= priority
      ? node(a, top, node(b, entry, right))
      : node(lower, entry, right);
  return (top.second as number) > priority
    ? node(node(left, entry, a), top, b)
    : node(left, entry, lower);
}

export function treapAdd(cpu: Processor, key: Value, value: Value, tree: Value): Value | undefined {
  return isKey(cpu, key) ? added(cpu, key, value, tree, 0) : undefined;
}
