import type { Processor } from "../runtime/processor.js";
import { isShort } from "../values/compare.js";
import { inr, NONE, Pair, Tag, Variant, type Value } from "../values/value.js";

/** Shortcuts for the trees of `Map` and `Set` whose keys are integers or short strings. `treap.anr` defines them. */
const PRIME = 2147483647;

/** The remainder of a natural number by the prime, which is 2^31 - 1, without a division. */
function reduced(value: number): number {
  const sum = (value & PRIME) + Math.floor(value / 2 ** 31);
  return (sum >= PRIME ? sum - PRIME : sum) | 0;
}

function stir(hash: number): number {
  return reduced((hash ^ (hash >> 15)) * 2654435 + 40503);
}

function absorb(hash: number, part: number): number {
  return stir(stir(reduced(hash * 31 + part)));
}

/** A safe integer has at most two digits. */
function hashDigits(hash: number, value: number): number {
  if (value < PRIME) return absorb(hash, value);
  return absorb(absorb(hash, reduced(value)), Math.trunc(value / PRIME));
}

export function priorityOf(cpu: Processor, key: Value): number | undefined {
  if (typeof key === "number") return stir(key < 0 ? hashDigits(2, -key) : hashDigits(1, key));
  if (!isShort(key)) return undefined;
  let hash = 1;
  for (let at = 0; at < key.length; at++) hash = stir(reduced(hash + key.charCodeAt(at)));
  cpu.fuel -= key.length;
  return stir(absorb(hash, key.length));
}

/** A tree of random shape is never this deep. */
const MAX_DEPTH = 100;

const PAIR = Tag.pair;

type Key = number | string;

/** `((key, value), priority)` */
type Entry = Pair & { first: Pair };

/** `Treap (left, entry, right)`. Only a node that has just been made is written to. */
interface Tree extends Variant {
  first: Value;
  second: Entry;
  third: Value;
}

function isEmpty(tree: Value): boolean {
  return tree instanceof Variant && tree.name === "Empty" && tree.first === undefined;
}

/** The key at the tree's root, if it is of the same kind as `key`. */
function keyAt(tree: Value, key: Key): Key | undefined {
  const { name, second: entry, third } = tree as Tree;
  // Unlike `instanceof`, a test of the tag is part of the check that V8 makes anyway.
  if (name !== "Treap" || third === undefined || entry.tag !== PAIR || entry.first.tag !== PAIR)
    return undefined;
  const here = entry.first.first;
  return (typeof key === "number" ? typeof here === "number" : isShort(here))
    ? (here as Key)
    : undefined;
}

/** An instrumented program must log its comparisons, which these would hide. */
function isKey(cpu: Processor, key: Value): key is Key {
  return (typeof key === "number" || isShort(key)) && cpu.comparisons === undefined;
}

export function treapFind(cpu: Processor, key: Value, map: Value): Value | undefined {
  if (!isKey(cpu, key)) return undefined;
  let tree = map as Tree;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const here = keyAt(tree, key);
    if (here === undefined) return isEmpty(tree) ? NONE : undefined;
    if (here === key) return inr(tree.second.first.second);
    tree = (key < here ? tree.first : tree.third) as Tree;
  }
  return undefined;
}

function node(left: Value, entry: Entry, right: Value): Tree {
  return new Variant("Treap", left, entry, right) as Tree;
}

/** Makes the keys of `whole` below `key` the left of `top`, and those above it the right. */
function splitUnder(top: Tree, key: Key, whole: Tree): boolean {
  let tree = whole;
  let below = top;
  let above = top;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const here = keyAt(tree, key);
    if (here === key) return false;
    const copy = here === undefined ? tree : node(tree.first, tree.second, tree.third);
    if (here === undefined || here < key) {
      if (below === top) top.first = copy;
      else below.third = copy;
      below = copy;
    }
    if (here === undefined || here > key) {
      if (above === top) top.third = copy;
      else above.first = copy;
      above = copy;
    }
    if (here === undefined) return isEmpty(tree);
    tree = (here < key ? tree.third : tree.first) as Tree;
  }
  return false;
}

/** Copies the path down to where the key's priority belongs, which needs no rotations. */
export function treapAdd(cpu: Processor, key: Value, value: Value, map: Value): Value | undefined {
  if (!isKey(cpu, key)) return undefined;
  const priority = priorityOf(cpu, key);
  if (priority === undefined) return undefined;
  const added = node(map, new Pair(new Pair(key, value), priority) as Entry, map);
  let root = added;
  let parent: Tree | undefined;
  let isLeft = false;
  let tree = map as Tree;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const here = keyAt(tree, key);
    const rank = here === undefined ? -1 : tree.second.second;
    if (typeof rank !== "number") return undefined;
    const isAbove = rank > priority || (rank === priority && (here as Key) < key);
    const copy = isAbove ? node(tree.first, tree.second, tree.third) : added;
    if (parent === undefined) root = copy;
    else if (isLeft) parent.first = copy;
    else parent.third = copy;
    if (!isAbove) {
      cpu.fuel -= depth;
      if (here !== key) return splitUnder(added, key, tree) ? root : undefined;
      added.first = tree.first;
      added.third = tree.third;
      return root;
    }
    if (here === key) return undefined;
    parent = copy;
    isLeft = key < (here as Key);
    tree = (isLeft ? tree.first : tree.third) as Tree;
  }
  return undefined;
}
