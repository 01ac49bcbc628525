/** Replays commits, and makes nodes of the result. `entries.ts` says what each entry holds. */
import { Node, NODE_MAP_NAMES, NODE_MAPS } from "../../interpreter/runtime/node.js";
import { Thread } from "../../interpreter/runtime/thread.js";
import { RESOURCE_KINDS } from "../../interpreter/values/resources.js";
import { listItems, Lock, Socket, UNKNOWN_HOLDER } from "../../interpreter/values/value.js";
import type { Closure, Handle, Resource, Value } from "../../interpreter/values/value.js";
import { HeapGuard } from "../heap/heap-guard.js";
import { Step, topFrame } from "../remote/calls/frames.js";
import { ByteReader } from "../remote/codec/bytes.js";
import type { CodeTable } from "../remote/codec/code-table.js";
import { ValueReader, type EncodedParts, type Resolving } from "../remote/codec/value-codec.js";
import { readHandle, readResourceKind } from "../remote/codec/wire-codec.js";
import { Change, contentOf, entryKey, parseEntryKey, Whose } from "./entries.js";
import { Unplaceable, type FrameNames } from "./frame-names.js";
import { loadContent } from "./resource-content.js";

export interface RestoredState {
  /** For `Machine.adopt`, in order. Their sockets are not yet bound in any environment. */
  readonly nodes: readonly Node[];
  /** What `StateWriter.keep` was given. */
  readonly kept: ReadonlyMap<string, Value>;
}

/** A thread that waited for something outside the node asks for it again. */
function reviveWait(thread: Thread): void {
  const { operation, wakeAtMs, line } = thread;
  if (thread.state !== "waiting" || !operation || line) return;
  const [socket] = operation.operands;
  if (operation.role === "receive" && socket instanceof Socket)
    return thread.standIn(socket.receivers);
  const goesOn =
    wakeAtMs !== undefined || operation.role === "exit" || topFrame(thread, Step.answer);
  if (goesOn && operation.role !== "receive") return;
  thread.state = "ready";
  thread.wakeAtMs = undefined;
  // The socket has its address, and is bound with all the others.
  if (operation.role === "bind") Object.assign(thread, { operation: undefined, value: 0 });
}

/** About what an entry takes when it is read, and again when it is put in its place. */
const ENTRY_BYTES = 300;

class StateReader implements Resolving {
  private readonly entries = new Map<string, Value>();
  private readonly resources = new Map<string, Resource>();
  private readonly values = new ValueReader(this);
  private readonly nodes: Node[] = [];
  private readonly heap = new HeapGuard("read the state");
  private readonly threads = new Map<string, Thread>();

  constructor(
    private readonly codes: CodeTable,
    private readonly frames: FrameNames,
    living: Iterable<Resource>,
  ) {
    for (const each of living) this.resources.set(entryKey("resource", each.home, each.id), each);
  }

  replay(commit: string): void {
    for (const input = new ByteReader(commit); input.remaining > 0;) {
      this.heap.reserve(ENTRY_BYTES);
      if (input.byte() === Change.delete) this.entries.delete(input.counted());
      else this.entries.set(input.counted(), this.values.read(input));
    }
  }

  build(): RestoredState {
    const kept = new Map<string, Value>();
    for (const [kind, index, , value] of this.parsed())
      if (kind === "node") this.addNode(index, value);
    for (const [kind, index, name, value] of this.parsed()) {
      if (kind === "host") kept.set(name, value);
      else if (kind === "thread") this.addThread(this.nodes[index], Number(name), value);
      else if (kind === "awaited")
        this.nodes[index].awaited.set(name, this.frames.siteNamed(value as string));
      else {
        const field = NODE_MAP_NAMES.find((each) => NODE_MAPS[each] === kind);
        const map: Map<string | number, Value> | undefined = field && this.nodes[index][field];
        map?.set(kind === "port" ? Number(name) : name, value);
      }
    }
    for (const [key, resource] of this.resources) this.fill(resource, this.entries.get(key));
    for (const thread of [...this.threads.values()].sort((a, b) => a.id - b.id)) {
      thread.node.threads.add(thread);
      reviveWait(thread);
    }
    return { nodes: this.nodes.filter(Boolean), kept };
  }

  readClosure(_input: ByteReader, parts: EncodedParts): Closure {
    const [name, ...stored] = (parts.popMany(1)[0] as string).split(" ");
    const held = parts.popMany(stored.length);
    const entry = this.codes.byName.get(name);
    if (!entry) throw new Unplaceable(`it holds the function at ${name}, which this one lacks`);
    const captured = entry.captureNames.map((variable) => {
      if (stored.includes(variable)) return held[stored.indexOf(variable)];
      throw new Unplaceable(`the function at ${name} lacks the value ${variable}`);
    });
    return this.codes.close(entry, captured);
  }

  readResource(input: ByteReader): Resource | Handle {
    if (input.byte() === Whose.handle) return readHandle(input);
    const [[tag, length], home, id] = [readResourceKind(input), input.natural(), input.natural()];
    const key = entryKey("resource", home, id);
    if (!this.resources.has(key))
      this.resources.set(key, RESOURCE_KINDS[tag].empty(home, id, length));
    return this.resources.get(key) as Resource;
  }

  private *parsed(): Generator<[...ReturnType<typeof parseEntryKey>, Value]> {
    for (const [key, value] of this.entries) {
      this.heap.reserve(ENTRY_BYTES);
      yield [...parseEntryKey(key), value];
    }
  }

  private addNode(index: number, saved: Value): void {
    const [ip, nextThreadId, nextResourceId, result] = listItems(saved) as Value[];
    const node = (this.nodes[index] = new Node(index, ip as string));
    Object.assign(node, { nextThreadId, nextResourceId, result: contentOf(result) });
    const { names, program } = this.codes;
    const keys = program.tables.globals.map((each) =>
      entryKey("global", index, names.variable(each)),
    );
    const defined = keys.slice(0, keys.findLastIndex((key) => this.entries.has(key)) + 1);
    node.globals = defined.map((key) => {
      const value = this.entries.get(key);
      if (value === undefined) throw new Unplaceable(`it lacks the ${key}`);
      return value;
    });
  }

  private addThread(node: Node, id: number, saved: Value): void {
    const [isWaiting, value, doing, wakeAt, frames] = listItems(saved) as Value[];
    const thread = new Thread(node, id);
    const words: Value[] = [];
    for (const frame of listItems(frames) as Value[]) this.frames.load(frame, words);
    thread.pushFrames(words);
    thread.state = isWaiting ? "waiting" : "ready";
    thread.value = value;
    thread.wakeAtMs = contentOf(wakeAt) as number | undefined;
    const operation = contentOf(doing);
    if (operation !== undefined) {
      const [name, site, ...operands] = listItems(operation) as [string, string, ...Value[]];
      const role = this.codes.program.primitives.get(name)?.role ?? "opaque";
      thread.operation = { name, role, site: this.frames.siteNamed(site), operands };
    }
    this.threads.set(entryKey("thread", node.index, id), thread);
  }

  private fill(resource: Resource, saved: Value | undefined): void {
    if (saved === undefined) return;
    loadContent(resource, saved, (id) => this.threads.get(entryKey("thread", resource.home, id)));
    if (resource instanceof Lock && resource.held) resource.holder ??= UNKNOWN_HOLDER;
  }
}

/** `living` are resources of nodes that have not crashed. Throws `Malformed` or `Unplaceable`. */
export function readState(
  codes: CodeTable,
  frames: FrameNames,
  commits: readonly string[],
  living: Iterable<Resource> = [],
): RestoredState {
  const reader = new StateReader(codes, frames, living);
  for (const commit of commits) reader.replay(commit);
  return reader.build();
}
