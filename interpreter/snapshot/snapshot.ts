/**
 * A node as JSON data, in a canonical form.
 *
 * Values become numbered cells, each after its parts. Equal values get one cell whether or not
 * they were shared; resources are numbered in the order in which they are found; and what nothing
 * reaches is left out. So two nodes that no program can tell apart by their heaps have the same
 * `state`. Code and points go by their ids, so a snapshot belongs to one compiled program.
 */
import type { CompiledProgram } from "../compiler/compile.js";
import { SYSTEM_IP, type Node } from "../runtime/node.js";
import { NO_HEAP } from "../runtime/processor.js";
import { MAIN_THREAD, type Thread } from "../runtime/thread.js";
import type { WaitingLine } from "../values/queue.js";
import { partsOf } from "../values/structure.js";
import { isResource, Tag } from "../values/value.js";
import type { Address, Composite, Datagram, Resource, Value } from "../values/value.js";

/** The index of a cell. */
export type CellId = number;

/** A scalar, or a tag, then what the value has besides its parts, then the cells of its parts. */
export type Cell = number | boolean | string | readonly [tag: number, head: Head, ...CellId[]];

export type Head = string | number | readonly (string | number)[];

/** Tags for the cells that are not composite values, beyond those of `Tag`. */
export const CellTag = { bigint: -1, own: -2, foreign: -3 } as const;

/** Waiting threads go by their position in `NodeState.threads`. */
export type ResourceState =
  | readonly [tag: typeof Tag.ref, value: CellId]
  | readonly [tag: typeof Tag.lock, held: boolean, acquirers: number[], sleepers: number[]]
  | readonly [
      tag: typeof Tag.socket,
      address: Address | null,
      timeoutMs: number,
      buffer: Datagram[],
      receivers: number[],
    ];

export type ThreadState = readonly [
  isMain: boolean,
  isWaiting: boolean,
  value: CellId,
  operation: readonly [name: string, site: number, ...operands: CellId[]] | null,
  /** Innermost first: each frame's point, then the cells of its values. */
  frames: number[],
];

export interface NodeState {
  readonly index: number;
  readonly ip: string;
  readonly threads: readonly ThreadState[];
  readonly globals: readonly CellId[];
  readonly labels: readonly (readonly [string, CellId])[];
  readonly kept: readonly (readonly [string, CellId])[];
  readonly sockets: readonly CellId[];
  readonly awaited: readonly (readonly [string, number])[];
  readonly result: CellId | null;
  readonly resources: readonly ResourceState[];
  /** Only for the system node: other nodes hold its resources, and know them by these ids. */
  readonly resourceIds: readonly number[] | null;
  readonly cells: readonly Cell[];
}

export interface NodeSnapshot {
  readonly state: NodeState;
  /** Not part of the state: how threads are numbered in messages, and when their waits end. */
  readonly threadIds: readonly number[];
  readonly wakeAtMs: readonly (number | null)[];
  readonly nextThreadId: number;
  readonly nextResourceId: number;
}

/** What a value has besides its tag and its parts. */
export function headOf(value: Composite): Head {
  switch (value.tag) {
    case Tag.record:
      return value.names;
    case Tag.variant:
      return value.name;
    case Tag.closure:
      return value.code.id;
    case Tag.handle:
      return [value.ip, value.id, value.of];
    default:
      return 0;
  }
}

/** Is told of the memory that is about to be taken, and may throw. */
export interface Meter {
  spend(bytes: number): void;
}

/** A cell, with its entries in both maps. */
const CELL_BYTES = 200;

class CellWriter {
  readonly cells: Cell[] = [];
  readonly resources: Resource[] = [];
  private readonly byValue = new Map<Value, CellId>();
  private readonly byContent = new Map<string, CellId>();

  constructor(
    private readonly home: number,
    private readonly meter?: Meter,
  ) {}

  readonly write = (root: Value): CellId => {
    const { byValue } = this;
    const unwritten = byValue.has(root) ? [] : [root];
    while (unwritten.length > 0) {
      const value = unwritten[unwritten.length - 1];
      this.meter?.spend(CELL_BYTES + (typeof value === "string" ? 2 * value.length : 0));
      const parts = typeof value === "object" ? partsOf(value) : [];
      const waiting = unwritten.length;
      for (const part of parts) if (!byValue.has(part)) unwritten.push(part);
      if (unwritten.length > waiting) continue;
      unwritten.pop();
      if (!byValue.has(value)) byValue.set(value, this.add(value, parts));
    }
    return byValue.get(root) as CellId;
  };

  private add(value: Value, parts: readonly Value[]): CellId {
    const { cells, resources } = this;
    if (typeof value === "bigint") return cells.push([CellTag.bigint, value.toString()]) - 1;
    if (typeof value !== "object") return cells.push(value) - 1;
    if (!isResource(value)) {
      const ids = parts.map((part) => this.byValue.get(part) as CellId);
      return this.intern([value.tag, headOf(value), ...ids]);
    }
    if (value.home === this.home) return cells.push([CellTag.own, resources.push(value) - 1]) - 1;
    return this.intern([CellTag.foreign, [value.tag, value.home, value.id]]);
  }

  private intern(cell: Extract<Cell, readonly unknown[]>): CellId {
    const content = typeof cell[1] === "number" ? cell.join() : JSON.stringify(cell);
    let id = this.byContent.get(content);
    if (id === undefined) this.byContent.set(content, (id = this.cells.push(cell) - 1));
    return id;
  }
}

/** One value that belongs to no node. Its own cell is the last. */
export function flattenValue(value: Value, meter?: Meter): Cell[] {
  if (typeof value !== "object" && typeof value !== "bigint") return [value];
  const writer = new CellWriter(NO_HEAP, meter);
  writer.write(value);
  return writer.cells;
}

function threadState(program: CompiledProgram, thread: Thread, { write }: CellWriter): ThreadState {
  const frames: number[] = [];
  for (let segment = thread.stack; segment; segment = segment.below) {
    const { words } = segment;
    for (let at = segment.cursor; at < words.length;) {
      const point = words[at++] as number;
      frames.push(point);
      for (let left = program.frameSize(point); left > 0; left--) frames.push(write(words[at++]));
    }
  }
  const { operation } = thread;
  return [
    thread.id === MAIN_THREAD,
    thread.state === "waiting",
    write(thread.value),
    operation ? [operation.name, operation.site, ...operation.operands.map(write)] : null,
    frames,
  ];
}

function resourceState(
  resource: Resource,
  writer: CellWriter,
  waiters: (line: WaitingLine) => number[],
): ResourceState {
  if (resource.tag === Tag.ref) return [Tag.ref, writer.write(resource.value)];
  if (resource.tag === Tag.lock) {
    return [Tag.lock, resource.held, waiters(resource.acquirers), waiters(resource.sleepers)];
  }
  // Copied field by field, to leave out whatever an environment has attached to them.
  const bare = ({ ip, port }: Address): Address => ({ ip, port });
  const buffer = resource.buffer
    .toArray()
    .map(({ src, dst, body }) => ({ src: bare(src), dst: bare(dst), body }));
  const address = resource.address ? bare(resource.address) : null;
  return [Tag.socket, address, resource.timeoutMs, buffer, waiters(resource.receivers)];
}

function sortedEntries<Key, Item>(map: ReadonlyMap<Key, Item>): [Key, Item][] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1));
}

/** None of the node's threads may be running. */
export function snapshotNode(program: CompiledProgram, node: Node): NodeSnapshot {
  const writer = new CellWriter(node.index);
  const { write } = writer;
  const named = (map: ReadonlyMap<string, Value>): [string, CellId][] =>
    sortedEntries(map).map(([name, value]) => [name, write(value)]);
  const threads = [...node.threads];
  const positions = new Map<unknown, number>(threads.map((thread, index) => [thread, index]));
  const waiters = (line: WaitingLine): number[] =>
    line.toArray().map((thread) => positions.get(thread) as number);
  const roots = {
    index: node.index,
    ip: node.ip,
    globals: node.globals.map(write),
    labels: named(node.labels),
    kept: named(node.cells),
    sockets: sortedEntries(node.ports).map(([, socket]) => write(socket)),
    threads: threads.map((thread) => threadState(program, thread, writer)),
    awaited: sortedEntries(node.awaited),
    result: node.result === undefined ? null : write(node.result),
  };
  // Writing one resource can find more, which the iterator then reaches too.
  const resources: ResourceState[] = [];
  for (const resource of writer.resources) resources.push(resourceState(resource, writer, waiters));
  const resourceIds = node.ip === SYSTEM_IP ? writer.resources.map(({ id }) => id) : null;
  return {
    state: { ...roots, resources, resourceIds, cells: writer.cells },
    threadIds: threads.map(({ id }) => id),
    wakeAtMs: threads.map(({ wakeAtMs }) => wakeAtMs ?? null),
    nextThreadId: node.nextThreadId,
    nextResourceId: node.nextResourceId,
  };
}
