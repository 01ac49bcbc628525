/**
 * Gives each node its own copy of the top-level state of `.ml` modules, as a process of OCaml has.
 *
 * The top level runs once, on the system node. `start` takes an *image* of the resources that the
 * modules' variables reach, and the node gets a copy of each with its main thread: at once, and
 * again after a crash with amnesia. Values are not rewritten. They keep pointing at the system
 * node's resource, the *original*, and a primitive that is given one works on the running node's
 * copy instead. So aliases, equality and closures need no care, and compiled code does not change.
 *
 * Images are immutable values in the system node's cells, and copies are listed in a cell of their
 * node, so searches and checkpoints hold them as they hold all else.
 */
import type { Role } from "../core/roles.js";
import { contentsOf, isResource, lengthOf, RESOURCE_KINDS } from "../values/resources.js";
import { composite, headOf, partsOf } from "../values/structure.js";
import { Cons, listItems, listOf, NONE, Pair, Tag, WATCHED } from "../values/value.js";
import type { Composite, Ref, Resource, Value } from "../values/value.js";
import type { Machine } from "./machine.js";
import { LIBRARY_CELL, ROOT_NODE, type Node } from "./node.js";
import type { Thread } from "./thread.js";

/** The primitives that work on the resource that is their first operand. */
export const COPIED_ROLES: ReadonlySet<Role> = new Set<Role>([
  ...(["read", "write", "compare-and-swap"] as const),
  ...(["acquire", "try-acquire", "release", "wait", "signal"] as const),
]);

const IMAGE_CELL = "module state for ";
const COPIES_CELL = "module state";

function pairsOf<First extends Value, Second extends Value>(list: Value): [First, Second][] {
  return (listItems(list) as Pair[]).map(({ first, second }) => [first as First, second as Second]);
}

function listOfPairs(pairs: readonly (readonly [Value, Value])[]): Value {
  return listOf(pairs.map(([first, second]) => new Pair(first, second)));
}

const indexes = new WeakMap<Cons, ReadonlyMap<number, Pair>>();

/** The entry for an original, by its id, in a list of pairs that each begin with one. */
function entryOf(list: Value | undefined, id: number): Pair | undefined {
  if (!(list instanceof Cons)) return undefined;
  let index = indexes.get(list);
  if (!index) {
    const entries = listItems(list) as Pair[];
    index = new Map(entries.map((entry) => [(entry.first as Resource).id, entry]));
    indexes.set(list, index);
  }
  return index.get(id);
}

function libraryCells({ root, program }: Machine): [string, Value][] {
  if (!program.core.moduleState?.includesLibrary) return [];
  return [...root.cells].filter(([key]) => key.startsWith(LIBRARY_CELL));
}

/** What a node that starts now gets copies of. */
export function findOriginals(machine: Machine): Resource[] {
  const { root, program } = machine;
  if (!program.core.moduleState) return [];
  const { roots, excluded } = program.core.moduleState;
  const reached = new Set(libraryCells(machine).map(([, ref]) => ref));
  const left = new Set<Value>();
  root.globals.forEach((value, index) => {
    const variable = program.tables.globals[index];
    if (roots.has(variable)) reached.add(value);
    else if (excluded.has(variable)) left.add(value);
  });
  const originals: Resource[] = [];
  for (const value of reached) {
    if (typeof value !== "object" || left.has(value)) continue;
    if (isResource(value)) {
      if (value.home !== ROOT_NODE) continue;
      originals.push(value);
    }
    for (const part of isResource(value) ? contentsOf(value) : partsOf(value)) {
      if (typeof part === "object") reached.add(part);
    }
  }
  // Resources compare by age, and their copies should do the same.
  return originals.sort((a, b) => a.id - b.id);
}

/** Runs of equal items, which keeps the image of a large new array small. */
function runsOf(items: readonly Value[]): Value {
  let runs: Value = NONE;
  for (let end = items.length, start = end - 1; end > 0; end = start--) {
    while (start > 0 && items[start - 1] === items[start]) start--;
    runs = new Cons(new Pair(end - start, items[start]), runs);
  }
  return runs;
}

function imageOf(original: Resource, starter: Thread): Value {
  switch (original.tag) {
    case Tag.ref:
      return original.value;
    case Tag.array:
      return runsOf(original.items);
    case Tag.lock:
      // The system node's other threads do not exist on the new node, and would never release it.
      return original.held && original.holder === starter;
    case Tag.socket:
      throw new Error("the system node has no sockets");
  }
}

function copyOf(original: Resource, image: Value, main: Thread): Resource {
  const { node } = main;
  const kind = RESOURCE_KINDS[original.tag];
  const copy = kind.empty(node.index, node.nextResourceId++, lengthOf(original));
  switch (copy.tag) {
    case Tag.ref:
      copy.value = image;
      break;
    case Tag.array:
      for (const [count, item] of pairsOf<number, Value>(image))
        for (let left = count; left > 0; left--) copy.items.push(item);
      break;
    case Tag.lock:
      if (image) copy.take(main);
  }
  return copy;
}

/** Keeps the present state of the modules for the node that `starter` starts. */
export function saveModuleState(machine: Machine, starter: Thread, ip: string): void {
  const { root, program } = machine;
  const originals = findOriginals(machine);
  if (originals.length === 0) return;
  program.processor.reserve(originals.reduce((bytes, each) => bytes + 8 * lengthOf(each), 0));
  const isOriginal = new Set<Value>(originals);
  const image = [
    originals.map((each) => [each, imageOf(each, starter)] as const),
    libraryCells(machine),
    [...root.labels].filter(([, ref]) => isOriginal.has(ref)),
  ];
  root.cells.set(IMAGE_CELL + ip, listOf(image.map(listOfPairs)));
}

/** Makes the copies of a node whose main thread has not yet run. */
export function copyModuleState(machine: Machine, main: Thread, site: number): void {
  const { node } = main;
  const image = machine.root.cells.get(IMAGE_CELL + node.ip);
  if (image === undefined) return;
  const [contents, cells, labels] = listItems(image) as Value[];
  const copies = pairsOf<Resource, Value>(contents).map(
    ([original, content]) => [original, copyOf(original, content, main)] as const,
  );
  node.cells.set(COPIES_CELL, listOfPairs(copies));
  for (const [key, original] of pairsOf<string, Ref>(cells)) node.cells.set(key, original);
  const labelled = pairsOf<string, Ref>(labels).map(
    ([label, original]) => [label, ownCopy(node, original) as Ref] as const,
  );
  // A contract that hears of one label must already find the others.
  for (const [label, ref] of labelled) node.labels.set(label, ref);
  if (!machine.emit) return;
  for (const [label, ref] of labelled) {
    ref.writer = WATCHED;
    machine.emit({ type: "label", thread: main, site, label, ref });
  }
}

/** The node's copy in place of an original; any other value as it is. */
export function ownCopy(node: Node, value: Value): Value {
  if (!isResource(value) || value.home !== ROOT_NODE) return value;
  return entryOf(node.cells.get(COPIES_CELL), value.id)?.second ?? value;
}

/** The resource of the system node that has this id, if nodes get copies of it. */
export function originalWithId(
  { root, nodes, program }: Machine,
  id: number,
): Resource | undefined {
  if (!program.core.moduleState) return undefined;
  for (const { ip } of nodes) {
    const image = root.cells.get(IMAGE_CELL + ip) as Cons | undefined;
    const entry = entryOf(image?.first, id);
    if (entry) return entry.first as Resource;
  }
  return undefined;
}

/** A value of `node` for a contract of another node to look into: it points at `node`'s copies. */
export function withCopiesOf({ program }: Machine, node: Node, value: Value): Value {
  if (typeof value !== "object" || !node.cells.has(COPIES_CELL)) return value;
  const done = new Map<Value, Value>();
  for (const pending: Composite[] = [value]; pending.length > 0;) {
    const next = pending[pending.length - 1];
    const parts = partsOf(next);
    const { length } = pending;
    for (const part of parts) if (typeof part === "object" && !done.has(part)) pending.push(part);
    if (pending.length > length) continue;
    pending.pop();
    const changed = parts.map((part) => done.get(part) ?? part);
    if (isResource(next)) done.set(next, ownCopy(node, next));
    else if (changed.every((part, index) => part === parts[index])) done.set(next, next);
    else done.set(next, composite(program, next.tag, headOf(next), changed));
  }
  return done.get(value) as Value;
}
