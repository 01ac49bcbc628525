/**
 * Writes the state of some nodes: all of it in the first commit, and then only what has changed.
 *
 * Immutable values, frames among them, are written once and then referred to. Threads, sockets and
 * locks report their use, references their first write, and a node's maps their changed keys.
 */
import type { Machine } from "../../interpreter/runtime/machine.js";
import { NODE_MAP_NAMES, NODE_MAPS, type Node } from "../../interpreter/runtime/node.js";
import { Thread, type StackSegment } from "../../interpreter/runtime/thread.js";
import { isHeapObject, lengthOf, setWatched } from "../../interpreter/values/resources.js";
import { Handle, listOf, NONE } from "../../interpreter/values/value.js";
import type { Closure, Cons, Resource, Value } from "../../interpreter/values/value.js";
import { ByteWriter } from "../remote/codec/bytes.js";
import type { CodeTable } from "../remote/codec/code-table.js";
import { ValueWriter, type Naming } from "../remote/codec/value-codec.js";
import { writeHandle, writeResourceKind } from "../remote/codec/wire-codec.js";
import { Change, entryKey, optionOf, Whose } from "./entries.js";
import type { FrameNames } from "./frame-names.js";
import { storeContent } from "./resource-content.js";
import { WatchedMap } from "./watched-map.js";

/** A commit is one string, and JavaScript's longest has 512 MiB. */
export const MAX_COMMIT_BYTES = 500 * 2 ** 20;

/** Pairs, list cells, closures and so on. A log can have twice as many, as a JavaScript map can. */
export const MAX_STATE_VALUES = 2 ** 23;

/** What was last written of a node's own fields. */
interface Written {
  summary: string;
  globalCount: number;
}

/** The stored form of a segment's frames from `at` on, and of all those below. */
interface StoredFrames {
  at: number;
  list: Value;
}

export class StateWriter implements Naming {
  /** The resources of other nodes that it has named. */
  readonly foreign = new Set<Resource>();
  private readonly output = new ByteWriter(MAX_COMMIT_BYTES);
  private readonly values = new ValueWriter(this.output, this);
  private readonly nodes = new Map<number, Written>();
  private readonly stored = new Set<Resource | Thread>();
  private readonly changed = new Set<Resource | Thread>();
  private readonly segments = new WeakMap<StackSegment, StoredFrames>();
  private readonly closureShapes: string[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly codes: CodeTable,
    private readonly frames: FrameNames,
  ) {}

  /** How many values it keeps in order to refer to them. */
  get valueCount(): number {
    return this.values.numbered;
  }

  /** For `Machine.onUse`. */
  use(part: Resource | Thread): void {
    if (part instanceof Thread) {
      if (part.state === "finished" && !this.stored.has(part)) this.changed.delete(part);
      else if (part.node.threads.has(part) || this.stored.has(part)) this.changed.add(part);
    } else if (this.stored.has(part)) {
      this.changed.add(part);
      // Further writes can take the fast path, unless a listener may be watching them too.
      if (isHeapObject(part) && !this.machine.emit) setWatched(part, false);
    }
  }

  /** Adds an entry of the host's to the next commit; `undefined` deletes it. */
  keep(key: string, value: Value | undefined): void {
    this.put(entryKey("host", 0, key), value);
  }

  /** No thread may be running. Gives "" if nothing has changed. */
  commit(nodes: readonly Node[]): string {
    for (const node of nodes) this.writeNode(node);
    // Writing one part can find more, which the iterator then reaches too.
    for (const part of this.changed) {
      if (part instanceof Thread) this.writeThread(part);
      else this.writeContent(part);
    }
    this.changed.clear();
    return this.output.take();
  }

  closureParts(closure: Closure): readonly Value[] {
    const { name, captureNames } = this.codes.byId[closure.code.id];
    const shape = (this.closureShapes[closure.code.id] ??= [name, ...captureNames].join(" "));
    return [...this.codes.captured(closure), shape];
  }

  writeCode(): void {}

  writeResource(resource: Resource | Handle, output: ByteWriter): void {
    if (resource instanceof Handle) return writeHandle(output.byte(Whose.handle), resource);
    writeResourceKind(output.byte(Whose.node), resource.tag, lengthOf(resource))
      .natural(resource.home)
      .natural(resource.id);
    // Another node's resource can only be compared or passed on, so its name is all of it.
    if (!this.nodes.has(resource.home)) return void this.foreign.add(resource);
    this.stored.add(resource);
    this.changed.add(resource);
  }

  private put(key: string, value: Value | undefined): void {
    this.output.byte(value === undefined ? Change.delete : Change.set).counted(key);
    if (value !== undefined) this.values.write(value);
  }

  private writeNode(node: Node): void {
    const { index, ip, nextThreadId, nextResourceId, result, globals } = node;
    const isNew = !this.nodes.has(index);
    const written = this.nodes.get(index) ?? { summary: "", globalCount: 0 };
    if (isNew) {
      this.nodes.set(index, written);
      for (const thread of node.threads) this.changed.add(thread);
    }
    const summary = `${nextThreadId} ${nextResourceId} ${result !== undefined}`;
    if (summary !== written.summary) {
      written.summary = summary;
      this.put(
        entryKey("node", index),
        listOf([ip, nextThreadId, nextResourceId, optionOf(result)]),
      );
    }
    for (; written.globalCount < globals.length; written.globalCount++) {
      const name = this.codes.names.variable(
        this.codes.program.tables.globals[written.globalCount],
      );
      this.put(entryKey("global", index, name), globals[written.globalCount]);
    }
    for (const field of NODE_MAP_NAMES) {
      const kind = NODE_MAPS[field];
      const plain: Map<string | number, Value> = node[field];
      const map: WatchedMap<string | number, Value> =
        plain instanceof WatchedMap ? plain : new WatchedMap(plain);
      if (map !== plain) Object.assign(node, { [field]: map });
      for (const key of map.takeChanged(isNew)) {
        const item = map.get(key);
        const value = kind === "awaited" ? this.frames.siteName(item as number) : item;
        this.put(entryKey(kind, index, key), value);
      }
    }
  }

  private writeThread(thread: Thread): void {
    const { state, value, operation, wakeAtMs } = thread;
    const key = entryKey("thread", thread.node.index, thread.id);
    if (state === "finished")
      return this.stored.delete(thread) ? this.put(key, undefined) : undefined;
    this.stored.add(thread);
    const doing =
      operation &&
      listOf([operation.name, this.frames.siteName(operation.site), ...operation.operands]);
    const wakeAt =
      wakeAtMs === undefined ? undefined : Math.min(Math.ceil(wakeAtMs), Number.MAX_SAFE_INTEGER);
    this.put(
      key,
      listOf([
        state === "waiting",
        value,
        optionOf(doing),
        optionOf(wakeAt),
        this.framesOf(thread),
      ]),
    );
  }

  /** A segment changes only by losing its innermost frames, so each frame is converted once. */
  private framesOf({ stack }: Thread): Value {
    const { program } = this.codes;
    const fresh: StackSegment[] = [];
    let segment = stack;
    for (; segment && !this.segments.has(segment); segment = segment.below) fresh.push(segment);
    let list: Value = NONE;
    if (segment) {
      const stored = this.segments.get(segment) as StoredFrames;
      for (; stored.at < segment.cursor; stored.list = (stored.list as Cons).second) {
        stored.at += 1 + program.frameSize(segment.words[stored.at] as number);
      }
      list = stored.list;
    }
    for (const each of fresh.reverse()) {
      const { words, cursor } = each;
      const frames: Value[] = [];
      for (let at = cursor; at < words.length; at += 1 + program.frameSize(words[at] as number)) {
        frames.push(this.frames.store(words, at));
      }
      list = listOf(frames, list);
      this.segments.set(each, { at: cursor, list });
    }
    return list;
  }

  private writeContent(resource: Resource): void {
    if (isHeapObject(resource)) setWatched(resource, true);
    this.put(entryKey("resource", resource.home, resource.id), storeContent(resource));
  }
}
