/**
 * Nodes as small numbers. Two nodes get one number if no program can tell them apart: garbage,
 * sharing, the order of allocation and the order of threads leave no trace. It is made for saving
 * and loading a million times a second, so states share structure and are loaded into reused objects.
 *
 * A node is its *roots* (globals, labels, cells and ports, which seldom change), the contents of
 * the resources that the roots reach, its threads, and the contents of the other resources.
 * Contracts can read only the first two, which make up the node's *view*.
 
 */
import type { Role } from "../../../interpreter/core/roles.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { MAIN_THREAD, Thread, type Operation } from "../../../interpreter/runtime/thread.js";
import { isHeapObject } from "../../../interpreter/values/resources.js";
import { Tag, WATCHED } from "../../../interpreter/values/value.js";
import type { Ref, Resource, Value } from "../../../interpreter/values/value.js";
import { Recent } from "./recent.js";
import { ResourceImage, writeFields } from "./resource-image.js";
import { isUnchanged, pinnedCount, RootsTable, type Roots } from "./roots.js";
import { ThreadImage } from "./thread-image.js";
import { TupleTable } from "./tuple-table.js";
import { isOpen, ValueTable } from "./value-table.js";

const CACHED_NODES = 2 ** 14;

const IS_MAIN = 1;
const IS_WAITING = 2;
const HAS_OPERATION = 4;
const HAS_TIMER = 8;
const FLAG_BITS = 4;

/** In the place of a thread's first word: the next is the number of a row that holds its words. */
const IN_OWN_ROW = 1;

const NO_KEYS: readonly number[] = [];

/** A saved node, unpacked so that it can be loaded again and again. */
export interface NodeImage {
  readonly id: number;
  readonly roots: Roots;
  /** The objects that its threads are loaded into, and what goes into each. */
  readonly threads: readonly Thread[];
  readonly threadImages: readonly ThreadImage[];
  /** Its references with their contents. They are many, and so have a loop of their own. */
  readonly refs: readonly { readonly ref: Ref; readonly value: Value }[];
  readonly others: readonly ResourceImage[];
  /** The references with a lower id are in the view. */
  readonly exposedBelow: number;
  readonly nextResourceId: number;
  readonly view: readonly number[];
}

export class NodeTable {
  /** The threads of the node last saved, in the order that it will be loaded with. */
  savedOrder: readonly Thread[] = [];
  /** For each of those, its key from `sortKeyOf`, if they had to be sorted. */
  private sortKeys = NO_KEYS;
  /** The operation that was last written, and its number as a string. */
  private lastName = "";
  private lastNameId = 0;
  /** By that number. */
  private readonly roles = new Map<number, Role>();
  private readonly rows = new TupleTable();
  private readonly values: ValueTable;
  private readonly roots: RootsTable;
  private readonly images = new Recent<NodeImage>(CACHED_NODES);

  constructor(
    private readonly program: CompiledProgram,
    private readonly keepsDurations = false,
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
    if (loaded?.roots.node === node && this.isAsLoaded(loaded)) {
      this.savedOrder = loaded.threads;
      return loaded.id;
    }
    this.savedOrder = this.canonicalOrder(node, loaded);
    return this.write(this.rows, this.rows.top, node, this.savedOrder, loaded);
  }

  /** A number in `table` for the pair of `word` and a node that still has its loaded thread only. */
  keyIn(table: TupleTable, word: number, node: Node, loaded: NodeImage): number {
    table.push(word);
    this.sortKeys = NO_KEYS;
    return this.write(table, table.top - 1, node, loaded.threads, loaded);
  }

  image(id: number): NodeImage {
    return this.images.get(id) ?? this.images.set(id, this.unpack(id));
  }

  /** Loads into `image.roots.node`. Other nodes at its index become invalid. */
  load(image: NodeImage): void {
    const { node } = image.roots;
    const { threads, refs, others } = image;
    this.roots.reset(image.roots);
    let hasSameThreads = node.threads.size === threads.length;
    for (let index = 0; index < threads.length; index++) {
      image.threadImages[index].load(threads[index]);
      hasSameThreads &&= node.threads.has(threads[index]);
    }
    // A cleared set keeps every later table of its own alive until the next full collection.
    if (!hasSameThreads) Object.assign(node, { threads: new Set(threads) });
    for (let index = 0; index < refs.length; index++) {
      const { ref, value } = refs[index];
      ref.value = value;
      ref.writer = ref.home;
    }
    for (let index = 0; index < others.length; index++) others[index].load(threads);
    if (node.labels.size > 0) for (const ref of node.labels.values()) ref.writer = WATCHED;
    node.nextThreadId = threads.length + 1;
    node.nextResourceId = image.nextResourceId;
  }

  /** A quick look, for the commonest step of a model: a choice that turns out to do nothing. */
  private isAsLoaded({ roots, threads, threadImages, refs, others }: NodeImage): boolean {
    if (roots.node.threads.size !== threads.length) return false;
    for (let index = 0; index < threads.length; index++) {
      if (!threadImages[index].matches(threads[index])) return false;
    }
    for (let index = 0; index < refs.length; index++) {
      if (refs[index].ref.value !== refs[index].value) return false;
    }
    for (let index = 0; index < others.length; index++) {
      if (!others[index].matches(threads)) return false;
    }
    return isUnchanged(roots);
  }

  /** Sorts by what each thread would be written as if it were the only one. */
  private canonicalOrder(node: Node, loaded: NodeImage | undefined): readonly Thread[] {
    this.sortKeys = NO_KEYS;
    const isSingle = node.threads.size === 1 && loaded?.threads.length === 1;
    if (isSingle && loaded.roots.node === node && loaded.threads[0].state !== "finished")
      return loaded.threads;
    const threads: Thread[] = [];
    for (const thread of node.threads) threads.push(thread);
    if (threads.length < 2) return threads;
    if (threads.length === 2 && threads[0].id === MAIN_THREAD) return threads;
    const known = loaded?.roots.node === node && isUnchanged(loaded.roots) ? loaded : undefined;
    const keys = threads.map((thread) => this.sortKeyOf(thread, known));
    // They are nearly in order already.
    for (let next = 1; next < threads.length; next++) {
      const thread = threads[next];
      const key = keys[next];
      let at = next;
      for (; at > 0 && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1];
        threads[at] = threads[at - 1];
      }
      keys[at] = key;
      threads[at] = thread;
    }
    this.sortKeys = keys;
    return threads;
  }

  /**
   * Twice the number of the thread's own row, and 1 more if it holds only the roots' resources, so
   * that the row can stand for it. `known` is the node as loaded, if it still has those roots.
   */
  private sortKeyOf(thread: Thread, known: NodeImage | undefined): number {
    if (thread.id === MAIN_THREAD) return 0;
    // A loaded thread's number is one more than its position.
    const image = known?.threadImages[thread.id - 1];
    const same = image?.matches(thread) ? image : undefined;
    if (same?.sortKey !== undefined) return same.sortKey;
    const from = this.rows.top;
    this.roots.write(thread.node, known?.roots);
    const { foundCount } = this.values;
    this.writeThread(this.rows, thread);
    const key = 2 * this.rows.seal(from) + Number(this.values.foundCount === foundCount);
    if (same) same.sortKey = key;
    return key;
  }

  private write(
    rows: TupleTable,
    from: number,
    node: Node,
    threads: readonly Thread[],
    loaded: NodeImage | undefined,
  ): number {
    rows.push(this.roots.write(node, loaded?.roots));
    const exposed = this.writeResources(rows, 0, threads);
    const { sortKeys } = this;
    for (let index = 0; index < threads.length; index++) {
      if (index < sortKeys.length && sortKeys[index] % 2 === 1) {
        rows.push(IN_OWN_ROW);
        rows.push(sortKeys[index] >>> 1);
      } else {
        this.writeThread(rows, threads[index]);
      }
    }
    rows.push(0);
    this.writeResources(rows, exposed, threads);
    this.values.work += rows.top - from;
    return this.values.foundCount === 0 ? rows.sealByGreatest(from) : rows.seal(from);
  }

  private writeThread(rows: TupleTable, thread: Thread): void {
    const { id, state, value, operation, stack, stackWords } = thread;
    const { values, program } = this;
    const flags =
      (id === MAIN_THREAD ? IS_MAIN : 0) |
      (state === "waiting" ? IS_WAITING : 0) |
      (thread.wakeAtMs === undefined ? 0 : HAS_TIMER) |
      (operation ? HAS_OPERATION : 0);
    rows.push(((stackWords + 1) << FLAG_BITS) | flags);
    rows.push(values.write(value));
    if (operation) {
      const { name, role, site, operands } = operation;
      if (name !== this.lastName) {
        this.lastNameId = values.strings.add((this.lastName = name));
        this.roles.set(this.lastNameId, role);
      }
      rows.push(this.lastNameId);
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
  private writeResources(rows: TupleTable, first: number, threads: readonly Thread[]): number {
    const { values } = this;
    const { found } = values;
    for (let index = first; index < values.foundCount; index++) {
      const resource = found[index];
      rows.push(values.write(resource));
      if (resource.tag === Tag.ref) rows.push(values.write(resource.value));
      else writeFields(resource, { rows, values, threads, keepsDurations: this.keepsDurations });
    }
    rows.push(0);
    return values.foundCount;
  }

  private unpack(id: number): NodeImage {
    const words = this.rows.read(id);
    let at = 0;
    const next = (): number => words[at++];
    const roots = this.roots.read(next());
    const others: ResourceImage[] = [];
    const refs: NodeImage["refs"][number][] = [];
    const view = [roots.id];
    let nextResourceId = pinnedCount(roots.node);
    const readResources = (isExposed: boolean): void => {
      for (let word = next(); word !== 0; word = next()) {
        const resource = this.values.read(word) as Resource;
        if (isExposed && isHeapObject(resource)) view.push(words[at]);
        nextResourceId = Math.max(nextResourceId, resource.id + 1);
        if (resource.tag === Tag.ref) refs.push({ ref: resource, value: this.values.read(next()) });
        else
          others.push(
            new ResourceImage(resource, { values: this.values, ip: roots.node.ip, next }),
          );
      }
    };
    readResources(true);
    const exposedBelow = nextResourceId;
    const threads: Thread[] = [];
    const threadImages: ThreadImage[] = [];
    for (let head = next(); head !== 0; head = next()) {
      const number = head !== IN_OWN_ROW && head & IS_MAIN ? MAIN_THREAD : threads.length + 1;
      threads.push((roots.threads[number] ??= new Thread(roots.node, number)));
      threadImages.push(
        head === IN_OWN_ROW ? this.readOwnRow(next()) : this.readThread(head, next),
      );
    }
    readResources(false);
    return { id, roots, threads, threadImages, refs, others, exposedBelow, nextResourceId, view };
  }

  private readOwnRow(id: number): ThreadImage {
    const words = this.rows.read(id);
    let at = 1;
    const image = this.readThread(words[0], () => words[at++]);
    image.sortKey = 2 * id + 1;
    return image;
  }

  private readThread(head: number, next: () => number): ThreadImage {
    const { values, program } = this;
    const value = values.read(next());
    let operation: Operation | undefined;
    if (head & HAS_OPERATION) {
      const nameId = next();
      const [name, role] = [values.strings.read(nameId), this.roles.get(nameId) as Role];
      const site = next();
      const operands: Value[] = [];
      for (let left = next(); left > 0; left--) operands.push(values.read(next()));
      operation = { name, role, operands, site };
    }
    const frames: Value[] = [];
    while (frames.length < (head >>> FLAG_BITS) - 1) {
      const point = next();
      frames.push(point);
      for (let left = program.frameSize(point); left > 0; left--) frames.push(values.read(next()));
    }
    const state = head & IS_WAITING ? "waiting" : "ready";
    return new ThreadImage(state, head & HAS_TIMER ? 0 : undefined, value, operation, frames);
  }
}
