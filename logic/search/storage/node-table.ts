/**
 * Nodes as small numbers: the search's own form of a snapshot. It is canonical in the same way as
 * `snapshotNode`, and in the order of threads too, but is made for saving and loading a million
 * times a second: it shares structure between states, and loads into objects that it reuses.
 *
 * A node is its *roots* (globals, labels, cells and ports, which seldom change), the contents of
 * the resources that the roots reach, its threads, and the contents of the other resources.
 * Contracts can read only the first two, which make up the node's *view*.
 *
 * Sockets have empty buffers and no waiting line here: the search stops before each `receivefrom`.
 */
import type { CompiledProgram } from "../../../interpreter/compiler/compile.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { MAIN_THREAD, Thread, type Operation } from "../../../interpreter/runtime/thread.js";
import type { WaitingLine } from "../../../interpreter/values/queue.js";
import { Tag, WATCHED } from "../../../interpreter/values/value.js";
import type { Lock, Ref, Resource, Socket, Value } from "../../../interpreter/values/value.js";
import type { Holders } from "../deadlock.js";
import { Recent } from "./recent.js";
import { isUnchanged, pinnedCount, RootsTable, type Roots } from "./roots.js";
import { TupleTable } from "./tuple-table.js";
import { isOpen, ValueTable } from "./value-table.js";

const CACHED_NODES = 2 ** 14;

const IS_MAIN = 1;
const IS_WAITING = 2;
const HAS_OPERATION = 4;
const HAS_TIMER = 8;
const FLAG_BITS = 4;

interface ThreadImage {
  readonly isWaiting: boolean;
  readonly hasTimer: boolean;
  readonly value: Value;
  readonly operation: Operation | undefined;
  readonly frames: readonly Value[];
}

/** A saved node, unpacked so that it can be loaded again and again. */
export interface NodeImage {
  readonly id: number;
  readonly roots: Roots;
  /** The objects that its threads are loaded into, and what goes into each. */
  readonly threads: readonly Thread[];
  readonly threadImages: readonly ThreadImage[];
  /** Its references with their contents. Each filler puts back a socket or a lock. */
  readonly refs: readonly { readonly ref: Ref; readonly value: Value }[];
  readonly fillers: readonly ((threads: readonly Thread[]) => void)[];
  /** The references with a lower id are in the view. */
  readonly exposedBelow: number;
  readonly nextResourceId: number;
  readonly view: readonly number[];
}

/** Whether `words`, from `from` to their end, are the very values in `others` from `at` on. */
function startsWith(
  words: readonly Value[],
  from: number,
  others: readonly Value[],
  at: number,
): boolean {
  for (let index = from; index < words.length; index++) {
    if (words[index] !== others[at + index - from]) return false;
  }
  return true;
}

export class NodeTable {
  /** The threads of the node last saved, in the order that it will be loaded with. */
  savedOrder: readonly Thread[] = [];
  private readonly rows = new TupleTable();
  private readonly values: ValueTable;
  private readonly roots: RootsTable;
  private readonly images = new Recent<NodeImage>(CACHED_NODES);

  constructor(
    private readonly program: CompiledProgram,
    readonly holders: Holders,
  ) {
    this.values = new ValueTable(program);
    this.roots = new RootsTable(this.values);
  }

  get bytes(): number {
    const { tuples, strings } = this.values;
    return this.rows.bytes + tuples.bytes + strings.bytes;
  }

  /** Grows with the time spent on saving. */
  get work(): number {
    return this.values.work;
  }

  holdsResource(value: Value): boolean {
    this.values.begin(-1, 0);
    return isOpen(this.values.write(value));
  }

  /** `loaded` is what the node was last loaded from, if it was. */
  save(node: Node, loaded?: NodeImage): number {
    const { rows, values } = this;
    if (loaded?.roots.node === node && this.isAsLoaded(loaded)) {
      this.savedOrder = loaded.threads;
      return loaded.id;
    }
    const threads = (this.savedOrder = this.canonicalOrder(node, loaded));
    const from = rows.top;
    rows.push(this.roots.write(node, loaded?.roots));
    const exposed = this.writeResources(0, threads);
    for (let index = 0; index < threads.length; index++) this.writeThread(threads[index]);
    rows.push(0);
    this.writeResources(exposed, threads);
    values.work += rows.top - from;
    return rows.seal(from);
  }

  image(id: number): NodeImage {
    return this.images.get(id) ?? this.images.set(id, this.unpack(id));
  }

  /** Loads into `image.roots.node`. Other nodes at its index are spoilt. */
  load(image: NodeImage): void {
    const { node } = image.roots;
    const { threads, refs, fillers } = image;
    this.roots.reset(image.roots);
    let hasSameThreads = node.threads.size === threads.length;
    for (let index = 0; index < threads.length; index++) {
      const { isWaiting, hasTimer, value, operation, frames } = image.threadImages[index];
      const thread = threads[index];
      if (thread.line) thread.standIn(undefined);
      thread.state = isWaiting ? "waiting" : "ready";
      thread.wakeAtMs = hasTimer ? 0 : undefined;
      thread.value = value;
      thread.operation = operation;
      thread.stack = undefined;
      thread.stackWords = 0;
      thread.pushFrames(frames.slice());
      hasSameThreads &&= node.threads.has(thread);
    }
    // A cleared set keeps every later table of its own alive until the next full collection.
    if (!hasSameThreads) Object.assign(node, { threads: new Set(threads) });
    for (let index = 0; index < refs.length; index++) {
      const { ref, value } = refs[index];
      ref.value = value;
      ref.writer = ref.home;
    }
    for (let index = 0; index < fillers.length; index++) fillers[index](threads);
    if (node.labels.size > 0) for (const ref of node.labels.values()) ref.writer = WATCHED;
    node.nextThreadId = threads.length + 1;
    node.nextResourceId = image.nextResourceId;
  }

  /** A quick look, for the commonest step of a model: a choice that turns out to do nothing. */
  private isAsLoaded({ roots, threads, threadImages, refs, fillers }: NodeImage): boolean {
    if (fillers.length > 0 || threads.length !== 1 || roots.node.threads.size !== 1) return false;
    const { state, value, operation, stack, stackWords } = threads[0];
    const loaded = threadImages[0];
    if (state !== "waiting" || !loaded.isWaiting || value !== loaded.value) return false;
    if (!operation || operation.site !== loaded.operation?.site) return false;
    if (!startsWith(operation.operands, 0, loaded.operation.operands, 0)) return false;
    if (stackWords !== loaded.frames.length) return false;
    for (let segment = stack, done = 0; segment; segment = segment.below) {
      if (!startsWith(segment.words, segment.cursor, loaded.frames, done)) return false;
      done += segment.words.length - segment.cursor;
    }
    return refs.every(({ ref, value }) => ref.value === value) && isUnchanged(roots);
  }

  /** Sorts by what each thread would be written as if it were the only one. */
  private canonicalOrder(node: Node, loaded: NodeImage | undefined): Thread[] {
    const threads: Thread[] = [];
    for (const thread of node.threads) threads.push(thread);
    if (threads.length < 2) return threads;
    if (threads.length === 2 && threads[0].id === MAIN_THREAD) return threads;
    const { rows } = this;
    const keyed = threads.map((thread) => {
      if (thread.id === MAIN_THREAD) return { thread, key: 0 };
      const from = rows.top;
      this.roots.write(node, loaded?.roots);
      this.writeThread(thread);
      return { thread, key: rows.seal(from) };
    });
    return keyed.sort((a, b) => a.key - b.key).map(({ thread }) => thread);
  }

  private writeThread(thread: Thread): void {
    const { id, state, value, operation, stack, stackWords } = thread;
    const { rows, values, program } = this;
    const flags =
      (id === MAIN_THREAD ? IS_MAIN : 0) |
      (state === "waiting" ? IS_WAITING : 0) |
      (thread.wakeAtMs === undefined ? 0 : HAS_TIMER) |
      (operation ? HAS_OPERATION : 0);
    rows.push(((stackWords + 1) << FLAG_BITS) | flags);
    rows.push(values.write(value));
    if (operation) {
      const { name, site, operands } = operation;
      rows.push(values.strings.add(name));
      rows.push(site);
      rows.push(operands.length);
      for (let index = 0; index < operands.length; index++)
        rows.push(values.write(operands[index]));
    }
    for (let segment = stack; segment; segment = segment.below) {
      const { words } = segment;
      for (let at = segment.cursor; at < words.length;) {
        const point = words[at++] as number;
        rows.push(point);
        for (let left = program.frameSize(point); left > 0; left--) {
          rows.push(values.write(words[at++]));
        }
      }
    }
  }

  /** Writes those found from `first` on, which may find more, then 0. Gives how many are found. */
  private writeResources(first: number, threads: readonly Thread[]): number {
    const { rows, values } = this;
    const { found } = values;
    for (let index = first; index < found.length; index++) {
      const resource = found[index];
      rows.push(values.write(resource));
      if (resource.tag === Tag.ref) {
        rows.push(values.write(resource.value));
      } else if (resource.tag === Tag.socket) {
        rows.push(resource.address?.port ?? 0);
        rows.push(Number(resource.timeoutMs > 0));
      } else {
        rows.push(resource.held ? 2 + threads.indexOf(this.holders.get(resource) as Thread) : 0);
        for (const line of [resource.acquirers, resource.sleepers]) {
          for (const waiter of line.toArray()) rows.push(1 + threads.indexOf(waiter as Thread));
          rows.push(0);
        }
      }
    }
    rows.push(0);
    return found.length;
  }

  private unpack(id: number): NodeImage {
    const words = this.rows.read(id);
    let at = 0;
    const next = (): number => words[at++];
    const roots = this.roots.read(next());
    const fillers: NodeImage["fillers"][number][] = [];
    const refs: NodeImage["refs"][number][] = [];
    const view = [roots.id];
    let nextResourceId = pinnedCount(roots.node);
    const readResources = (isExposed: boolean): void => {
      for (let word = next(); word !== 0; word = next()) {
        const resource = this.values.read(word) as Resource;
        if (isExposed && resource.tag === Tag.ref) view.push(words[at]);
        nextResourceId = Math.max(nextResourceId, resource.id + 1);
        if (resource.tag === Tag.ref) refs.push({ ref: resource, value: this.values.read(next()) });
        else fillers.push(this.readFiller(resource, roots.node.ip, next));
      }
    };
    readResources(true);
    const exposedBelow = nextResourceId;
    const threads: Thread[] = [];
    const threadImages: ThreadImage[] = [];
    for (let head = next(); head !== 0; head = next()) {
      const number = head & IS_MAIN ? MAIN_THREAD : threads.length + 1;
      threads.push((roots.threads[number] ??= new Thread(roots.node, number)));
      threadImages.push(this.readThread(head, next));
    }
    readResources(false);
    return { id, roots, threads, threadImages, refs, fillers, exposedBelow, nextResourceId, view };
  }

  private readThread(head: number, next: () => number): ThreadImage {
    const { values, program } = this;
    const value = values.read(next());
    let operation: Operation | undefined;
    if (head & HAS_OPERATION) {
      const name = values.strings.read(next());
      const site = next();
      const operands: Value[] = [];
      for (let left = next(); left > 0; left--) operands.push(values.read(next()));
      operation = { name, operands, site };
    }
    const frames: Value[] = [];
    while (frames.length < (head >>> FLAG_BITS) - 1) {
      const point = next();
      frames.push(point);
      for (let left = program.frameSize(point); left > 0; left--) frames.push(values.read(next()));
    }
    return {
      isWaiting: (head & IS_WAITING) !== 0,
      hasTimer: (head & HAS_TIMER) !== 0,
      value,
      operation,
      frames,
    };
  }

  private readFiller(
    resource: Socket | Lock,
    ip: string,
    next: () => number,
  ): NodeImage["fillers"][0] {
    if (resource.tag === Tag.socket) {
      const port = next();
      const timeoutMs = next();
      const address = port === 0 ? undefined : { ip, port };
      return () => {
        resource.address = address;
        resource.timeoutMs = timeoutMs;
      };
    }
    const holder = next();
    const lines = [resource.acquirers, resource.sleepers].map((line): [WaitingLine, number[]] => {
      const positions: number[] = [];
      for (let word = next(); word !== 0; word = next()) positions.push(word - 1);
      return [line, positions];
    });
    return (threads) => {
      resource.held = holder > 0;
      if (holder > 1) this.holders.set(resource, threads[holder - 2]);
      else this.holders.delete(resource);
      for (const [line, positions] of lines) {
        while (line.first) (line.first as Thread).standIn(undefined);
        for (const position of positions) threads[position].standIn(line);
      }
    };
  }
}
