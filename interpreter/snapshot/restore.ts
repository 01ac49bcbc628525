import type { CompiledProgram } from "../compiler/compile.js";
import { Node } from "../runtime/node.js";
import { enqueue } from "../runtime/socket-buffer.js";
import { Thread } from "../runtime/thread.js";
import type { WaitingLine } from "../values/queue.js";
import {
  Closure,
  Cons,
  Handle,
  inl,
  Inr,
  Lock,
  Pair,
  PartialCall,
  RecordValue,
  Ref,
  Socket,
  Tag,
  UNIT,
  Variant,
  type Address,
  type Resource,
  type Value,
} from "../values/value.js";
import { CellTag } from "./snapshot.js";
import type { Cell, Head, NodeSnapshot, ResourceState, ThreadState } from "./snapshot.js";

export function emptyResource(tag: number, home: number, id: number): Resource {
  if (tag === Tag.ref) return new Ref(home, id, UNIT);
  return tag === Tag.socket ? new Socket(home, id) : new Lock(home, id);
}

/** The immutable value with this tag, head and parts. */
export function composite(
  program: CompiledProgram,
  tag: number,
  head: Head,
  parts: readonly Value[],
): Value {
  switch (tag) {
    case Tag.pair:
      return new Pair(parts[0], parts[1]);
    case Tag.cons:
      return new Cons(parts[0], parts[1]);
    case Tag.inl:
      return inl(parts[0]);
    case Tag.inr:
      return new Inr(parts[0]);
    case Tag.record:
      return new RecordValue(head as string[], parts);
    case Tag.variant:
      return new Variant(head as string, parts[0], parts[1], parts[2]);
    case Tag.closure:
      return new Closure(program.code(head as number), parts);
    case Tag.partial:
      return new PartialCall(parts[0] as Closure, parts.slice(1));
    case Tag.handle:
      return new Handle(...(head as [string, number, Resource["tag"]]));
    default:
      return UNIT;
  }
}

function valueOf(
  program: CompiledProgram,
  cell: Cell,
  earlier: readonly Value[],
  resources: readonly Resource[],
): Value {
  if (typeof cell !== "object") return cell;
  const [tag, head] = cell;
  if (tag === CellTag.bigint) return BigInt(head as string);
  if (tag === CellTag.own) return resources[head as number];
  // This node can only compare it or pass it on, so its identity is all that it needs.
  if (tag === CellTag.foreign) return emptyResource(...(head as [number, number, number]));
  const parts: Value[] = [];
  for (let index = 2; index < cell.length; index++) parts.push(earlier[cell[index] as number]);
  return composite(program, tag, head, parts);
}

/** The inverse of `flattenValue`. */
export function inflateValue(program: CompiledProgram, cells: readonly Cell[]): Value {
  const values: Value[] = [];
  for (const cell of cells) values.push(valueOf(program, cell, values, []));
  return values[values.length - 1];
}

function fillThread(
  program: CompiledProgram,
  thread: Thread,
  [, isWaiting, value, operation, frames]: ThreadState,
  values: readonly Value[],
): void {
  const words: Value[] = [];
  for (let at = 0; at < frames.length;) {
    const point = frames[at++];
    words.push(point);
    for (let left = program.frameSize(point); left > 0; left--) words.push(values[frames[at++]]);
  }
  thread.pushFrames(words);
  thread.state = isWaiting ? "waiting" : "ready";
  thread.value = values[value];
  if (operation) {
    const [name, site, ...operands] = operation;
    thread.operation = { name, site, operands: operands.map((id) => values[id]) };
  }
}

function fillResource(
  resource: Resource,
  state: ResourceState,
  values: readonly Value[],
  threads: readonly Thread[],
): void {
  const lineUp = (line: WaitingLine, positions: number[]): void =>
    positions.forEach((position) => threads[position].standIn(line));
  if (state[0] === Tag.ref) {
    (resource as Ref).value = values[state[1]];
  } else if (state[0] === Tag.lock) {
    const lock = resource as Lock;
    lock.held = state[1];
    lineUp(lock.acquirers, state[2]);
    lineUp(lock.sleepers, state[3]);
  } else {
    const socket = resource as Socket;
    const [, address, timeoutMs, buffer, receivers] = state;
    socket.address = address ?? undefined;
    socket.timeoutMs = timeoutMs;
    for (const datagram of buffer) enqueue(socket, datagram);
    lineUp(socket.receivers, receivers);
  }
}

/** A new node that shares nothing mutable with any other, for `Machine.adopt`. Nothing is watched. */
export function restoreNode(program: CompiledProgram, snapshot: NodeSnapshot): Node {
  const { state } = snapshot;
  const node = new Node(state.index, state.ip);
  const resources = state.resources.map(([tag], position) =>
    emptyResource(tag, state.index, state.resourceIds?.[position] ?? position),
  );
  const values: Value[] = [];
  for (const cell of state.cells) values.push(valueOf(program, cell, values, resources));
  const threads = state.threads.map((threadState, position) => {
    const thread = new Thread(node, snapshot.threadIds[position]);
    thread.wakeAtMs = snapshot.wakeAtMs[position] ?? undefined;
    fillThread(program, thread, threadState, values);
    node.threads.add(thread);
    return thread;
  });
  state.resources.forEach((each, at) => fillResource(resources[at], each, values, threads));
  node.globals = state.globals.map((id) => values[id]);
  for (const [label, id] of state.labels) node.labels.set(label, values[id] as Ref);
  for (const [key, id] of state.kept) node.cells.set(key, values[id]);
  for (const socket of state.sockets.map((id) => values[id] as Socket)) {
    node.ports.set((socket.address as Address).port, socket);
  }
  for (const [ip, site] of state.awaited) node.awaited.set(ip, site);
  node.result = state.result === null ? undefined : values[state.result];
  node.nextThreadId = snapshot.nextThreadId;
  node.nextResourceId = state.resourceIds ? snapshot.nextResourceId : resources.length;
  return node;
}
