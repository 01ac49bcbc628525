/** The part of a node that seldom changes, and so is compared rather than written each time. */
import { Node, NODE_MAP_NAMES, type NODE_MAPS } from "../../../interpreter/runtime/node.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import type { Resource, Value } from "../../../interpreter/values/value.js";
import { Recent } from "./recent.js";
import { NOT_A_VALUE, type ValueTable } from "./value-table.js";

const CACHED_ROOTS = 2 ** 12;

const PINNED_CELL = "search pinned";

/** Keeps the ids of the node's present resources: other nodes know the system node's by those. */
export function pinResources(node: Node): void {
  node.cells.set(PINNED_CELL, node.nextResourceId);
}

export function pinnedCount({ cells }: Node): number {
  return cells.size > 0 ? ((cells.get(PINNED_CELL) ?? 0) as number) : 0;
}

type Table = Map<string | number, Value>;

/** Keys and values by turns. */
type Entries = readonly Value[];

export interface Roots {
  readonly id: number;
  /** Stands for the globals and cells: all that can affect another node's code, or a contract. */
  readonly definitions: number;
  /** The object that every state with these roots is loaded into. */
  readonly node: Node;
  /** Likewise for its threads, by number. */
  readonly threads: Thread[];
  readonly result: Value | undefined;
  /** Globals are only ever added. */
  readonly globalCount: number;
  /** Each of the node's maps, and what it should hold. */
  readonly tables: readonly { readonly live: Table; readonly saved: Entries }[];
  readonly entryCount: number;
  readonly resources: readonly Resource[];
}

function tablesOf(node: Node): Table[] {
  return NODE_MAP_NAMES.map((name) => node[name]);
}

function tablesSize(node: Node): number {
  // Written out for speed, and checked against the description.
  const { cells, labels, ports, awaited, disk, unsynced } = node;
  const all: Record<keyof typeof NODE_MAPS, Table> = {
    cells,
    labels,
    ports,
    awaited,
    disk,
    unsynced,
  };
  return all.cells.size + labels.size + ports.size + awaited.size + disk.size + unsynced.size;
}

function isSameTable(live: Table, saved: Entries): boolean {
  for (let at = 0; at < saved.length; at += 2) {
    if (live.get(saved[at] as string | number) !== saved[at + 1]) return false;
  }
  return live.size * 2 === saved.length;
}

function fill(live: Table, saved: Entries): void {
  for (let at = 0; at < saved.length; at += 2)
    live.set(saved[at] as string | number, saved[at + 1]);
}

export function isUnchanged({ node, result, globalCount, tables, entryCount }: Roots): boolean {
  if (tablesSize(node) !== entryCount) return false;
  for (let index = 0; entryCount > 0 && index < tables.length; index++) {
    if (!isSameTable(tables[index].live, tables[index].saved)) return false;
  }
  return node.result === result && node.globals.length === globalCount;
}

export class RootsTable {
  private readonly cached = new Recent<Roots>(CACHED_ROOTS);

  constructor(private readonly values: ValueTable) {}

  /** Begins to write `node`, and leaves the resources of its roots as the first ones found. */
  write(node: Node, loaded?: Roots): number {
    const { values } = this;
    values.begin(node.index, pinnedCount(node));
    if (loaded?.node === node && isUnchanged(loaded)) {
      values.findFirst(loaded.resources);
      return loaded.id;
    }
    const { index, ip, result, globals } = node;
    const entries = (table: Table): Value[] =>
      [...table].sort(([a], [b]) => (a < b ? -1 : 1)).flat();
    const lists = [globals, ...tablesOf(node).map(entries), result === undefined ? [] : [result]];
    const ids = [[index, ip], ...lists].map((list) => values.writeList(list));
    return values.tuples.add([NOT_A_VALUE, ...ids]);
  }

  read(id: number): Roots {
    return this.cached.get(id) ?? this.cached.set(id, this.unpack(id));
  }

  /** Undoes what a step has done to the roots' node. */
  reset(roots: Roots): void {
    if (isUnchanged(roots)) return;
    roots.node.globals.length = roots.globalCount;
    roots.node.result = roots.result;
    for (const { live, saved } of roots.tables) {
      if (isSameTable(live, saved)) continue;
      live.clear();
      fill(live, saved);
    }
  }

  private unpack(id: number): Roots {
    const { values } = this;
    const { tuples } = values;
    const ids = tuples.read(id).slice(1);
    const [[index, ip], globals, ...lists] = ids.map((list) => values.readList(list));
    const node = new Node(index as number, ip as string);
    node.globals = globals;
    const tables = tablesOf(node).map((live, which) => ({ live, saved: lists[which] }));
    for (const { live, saved } of tables) fill(live, saved);
    const result = (node.result = lists[tables.length].at(0));
    this.write(node);
    return {
      id,
      definitions: tuples.add([NOT_A_VALUE, ...ids.slice(0, 3)]),
      node,
      threads: [],
      result,
      globalCount: globals.length,
      tables,
      entryCount: tablesSize(node),
      resources: values.found.slice(0, values.foundCount),
    };
  }
}
