/** Notes what one run does that no earlier one has, and when. */
import type { Node } from "../../interpreter/runtime/node.js";
import { Cons, NONE, Pair, RecordValue, Variant } from "../../interpreter/values/value.js";
import type { Value } from "../../interpreter/values/value.js";
import type { Coverage, FactKind } from "../coverage/coverage.js";
import { isDamaged, type Fate } from "../faults/fate.js";
import type { FaultName, Progress } from "./choices.js";

/** A labelled value is judged by so many of its first parts. */
const MAX_PARTS = 24;

/** A system with more nodes is judged by these first ones. */
const MAX_NODES = 16;

/** A list counts by its length, up to this. */
const MAX_LENGTH = 64;

/** Remembered within a run, to spare looking them up again. */
const MAX_SHAPES = 4096;

function mixed(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function hashOfName(name: string): number {
  return name.length + 31 * name.charCodeAt(0) + 977 * name.charCodeAt(name.length - 1);
}

function numberIn(value: Value): number {
  return typeof value === "number" ? value : 0;
}

/** The sum of the integers at the top of an item, such as the term of a log's entry. */
function weightOfItem(item: Value | undefined): number {
  if (typeof item === "number") return item;
  if (item instanceof Pair) return numberIn(item.first) + numberIn(item.second);
  let sum = 0;
  if (item instanceof RecordValue)
    for (let at = 0; at < item.names.length; at++) sum += numberIn(item.at(at));
  return sum;
}

/** The value of a `Map`'s greatest key: see `treap.anr`. */
function lastInMap(map: Variant): Value | undefined {
  let tree = map;
  for (
    let depth = 0;
    depth < MAX_LENGTH && tree.third instanceof Variant && tree.third.name === "Treap";
    depth++
  )
    tree = tree.third;
  const entry = tree.second;
  return entry instanceof Pair && entry.first instanceof Pair ? entry.first.second : undefined;
}

/**
 * Adds the value's integers to `numbers`, and gives a hash of its constructors. A collection counts
 * by its length and by the items at its ends, one of which is its newest.
 */
function outline(value: Value, numbers: number[], hash: number): number {
  if (typeof value === "boolean") return mixed(hash, value ? 1 : 2);
  if (typeof value === "number") numbers.push(value);
  if (typeof value !== "object" || numbers.length >= MAX_PARTS) return hash;
  if (value instanceof RecordValue) {
    let sum = hash;
    for (let at = 0; at < value.names.length; at++) sum = outline(value.at(at), numbers, sum);
    return sum;
  }
  if (value instanceof Variant) {
    if (value.name !== "Treap" && value.name !== "Empty")
      return mixed(hash, hashOfName(value.name));
    numbers.push(weightOfItem(lastInMap(value)));
    return hash;
  }
  let [length, ends] = [0, 0];
  for (let rest: Value = value; rest instanceof Cons && length < MAX_LENGTH; rest = rest.second) {
    if (length++ === 0 || rest.second === NONE) ends += weightOfItem(rest.first);
  }
  numbers.push(length, ends);
  return hash;
}
/**
 * The *shape* of the labelled state: each node's constructors, and how each of its numbers ranks
 * among those of the nodes like it. Which node is which does not count, nor how large a number is.
 */
function shapeOf(nodes: readonly Node[]): number {
  const outlines: { hash: number; readonly kind: number; readonly numbers: number[] }[] = [];
  for (let index = 0; index < nodes.length && index < MAX_NODES; index++) {
    const numbers: number[] = [];
    let [hash, kind] = [0, 0];
    for (const [label, { value }] of nodes[index].labels) {
      kind = mixed(kind, hashOfName(label));
      hash = outline(value, numbers, hash);
    }
    if (kind !== 0) outlines.push({ hash, kind, numbers });
  }
  let shape = 0;
  for (const { hash, kind, numbers } of outlines) {
    let own = mixed(hash, kind);
    for (let at = 0; at < numbers.length; at++) {
      let rank = 0;
      for (const other of outlines)
        if (other.kind === kind && other.numbers[at] > numbers[at]) rank++;
      own = mixed(own, rank);
    }
    shape = (shape + own) | 0;
  }
  return shape;
}

export class RunCoverage {
  private readonly shapes = new Set<number>();

  constructor(
    private readonly coverage: Coverage,
    private readonly progress: Progress,
  ) {}

  add(kind: FactKind, name: string): void {
    this.coverage.add(kind, name, this.progress.steps);
  }

  fault(name: FaultName): void {
    this.add("fault", name);
  }

  fate({ dropped, copies }: Fate): void {
    if (dropped && dropped !== "partition") this.fault("loss");
    if (copies.length > 1) this.fault("duplication");
    for (const copy of copies) {
      if (copy.delayMs > 0) this.fault(copy.reordered ? "reordering" : "delay");
      if (isDamaged(copy)) this.fault("damage");
    }
  }

  /** At the end of each instant at which a labelled reference may have changed. */
  sample(nodes: readonly Node[]): void {
    // V8 keeps integers of 30 bits unboxed.
    const shape = shapeOf(nodes) >> 2;
    if (this.shapes.has(shape)) return;
    if (this.shapes.size < MAX_SHAPES) this.shapes.add(shape);
    this.add("shape", String(shape));
  }
}
