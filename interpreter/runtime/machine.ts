/** One run of a program: its nodes, and the operations by which an environment drives them. */
import { AnerisError } from "../diagnostics/diagnostic.js";
import { receipt } from "../values/address.js";
import { Closure, NONE, UNIT } from "../values/value.js";
import type { Datagram, Ref, Resource, Value } from "../values/value.js";
import { applyFrame } from "./apply.js";
import type { CompiledProgram } from "./compiled-program.js";
import type { Environment } from "./environment.js";
import type { Listener } from "./events.js";
import { copyModuleState } from "./module-state.js";
import { Node, ROOT_NODE, SYSTEM_IP } from "./node.js";
import type { Primitive } from "./primitive.js";
import { NATIVE_STACK_WORDS, NO_HEAP } from "./processor.js";
import { SERVICE_PORT, type Service } from "./service.js";
import { AWAIT_ARGUMENTS, evaluatesForkArguments, settleSlowForks } from "./slow-forks.js";
import { enqueue } from "./socket-buffer.js";
import { MAIN_THREAD, Thread, type Operation } from "./thread.js";

export const DEFAULT_IP = "127.0.0.1";

/** All strings here are bytes. */
export interface MachineOptions {
  /** The ip of a one-node program, or the only node of a system that this machine runs. */
  readonly ip?: string;
  readonly parameters?: ReadonlyMap<string, string>;
  /** `Sys.argv`. */
  readonly argv?: readonly string[];
}

export class Machine {
  /** By index, with those that another process runs, which have no threads here. */
  readonly nodes: Node[] = [];
  /** The primitives that the host adds to the engine's. */
  readonly hostPrimitives = new Map<string, Primitive>();
  /** The parameters that the program has asked for. */
  readonly parametersRead = new Set<string>();
  /** Unfinished threads, over all nodes. */
  threadCount = 0;
  /** Spent by `evaluate`, which no thread pays for. */
  sideFuel = 0;
  /** Until a thread has, there is no need to look for a deadlock. */
  hasWaitedForLock = false;
  /** Set by `exit`. */
  exitStatus: number | undefined = undefined;
  /** `undefined` while nobody listens, so that `emit?.(event)` does not even build the event. */
  emit: Listener | undefined = undefined;
  service: Service | undefined = undefined;
  /** Hears of each thread, socket, lock or `WATCHED` reference that may have changed. */
  onUse: ((part: Resource | Thread) => void) | undefined = undefined;
  /** Hears of each operation on a reference that does not take compiled code's fast path. */
  onAccess: ((thread: Thread, ref: Ref, site: number) => void) | undefined = undefined;
  /** Hears of each new node, before it runs. */
  onNode: ((node: Node) => void) | undefined = undefined;
  /** Hears when the program learns which of two resources is the older. */
  onAge: (() => void) | undefined = undefined;
  /** Hears when a function that has been resumed calls itself in tail position. */
  onRound: (() => void) | undefined = undefined;
  private readonly nodesByIp = new Map<string, Node>();
  private readonly hasSlowForks: boolean;

  constructor(
    readonly program: CompiledProgram,
    readonly environment: Environment,
    readonly options: MachineOptions = {},
  ) {
    this.hasSlowForks = program.core.slowForks.size > 0;
    if (this.hasSlowForks) this.hostPrimitives.set(AWAIT_ARGUMENTS.name, AWAIT_ARGUMENTS);
  }

  get root(): Node {
    return this.nodes[ROOT_NODE];
  }

  /** Listeners hear each event in the order in which they were added. Add them before `boot`. */
  listen(listener: Listener): void {
    const earlier = this.emit;
    this.emit = earlier
      ? (event) => {
          earlier(event);
          listener(event);
        }
      : listener;
  }

  /** Makes the root node, with a thread ready to run the top level. */
  boot(): void {
    const { core } = this.program;
    const root = this.addNode(core.isSystem ? SYSTEM_IP : (this.options.ip ?? DEFAULT_IP));
    this.spawn(root, new Closure(this.program.code(0), []), [UNIT], 0);
  }

  node(ip: string): Node | undefined {
    return this.nodesByIp.get(ip);
  }

  hosts(ip: string): boolean {
    return this.options.ip === undefined || this.options.ip === ip;
  }

  addNode(ip: string): Node {
    const node = new Node(this.nodes.length, ip);
    this.adopt(node);
    this.onNode?.(node);
    return node;
  }

  /**
   * Puts `node`, restored or new, in the place of its index. The threads of the node it replaces
   * count as finished, and the environment must skip any that it still has queued.
   */
  adopt(node: Node): void {
    for (const thread of this.nodes[node.index]?.threads ?? []) {
      this.stopTimer(thread);
      thread.state = "finished";
      this.threadCount--;
    }
    this.nodes[node.index] = node;
    this.nodesByIp.set(node.ip, node);
    for (const thread of node.threads) {
      this.threadCount++;
      if (thread.state === "ready") this.environment.ready(thread);
      else if (thread.wakeAtMs !== undefined) this.environment.setTimer(thread);
    }
  }

  /** A new thread that applies `callee`; `site` is blamed if that is not a function. */
  spawn(node: Node, callee: Value, operands: readonly Value[], site: number): Thread {
    const thread = this.spawnFrames(node, callee, applyFrame(site, operands));
    if (thread.id === MAIN_THREAD) copyModuleState(this, thread, site);
    return thread;
  }

  /** A new thread that gives `value` to the first of these frames. */
  spawnFrames(node: Node, value: Value, frames: Value[]): Thread {
    const thread = new Thread(node, node.nextThreadId++);
    thread.value = value;
    thread.pushFrames(frames);
    node.threads.add(thread);
    this.onUse?.(thread);
    this.threadCount++;
    this.environment.ready(thread);
    return thread;
  }

  primitive(name: string): Primitive {
    const found = this.hostPrimitives.get(name) ?? this.program.primitives.get(name);
    if (found) return found;
    const span = this.program.tables.hostPrimitives.get(name);
    throw new AnerisError({ kind: "usage", message: `\`${name}\` cannot be used here`, span });
  }

  /**
   * Runs a ready thread until it finishes, waits or is preempted, and gives the fuel left, which
   * may be negative. Fuel counts calls. Throws an `AnerisError` if the thread fails.
   */
  run(thread: Thread, fuel: number): number {
    const cpu = this.program.processor;
    cpu.machine = this;
    cpu.thread = thread;
    cpu.fuel = fuel;
    cpu.globals = this.root.globals;
    const { preempts, ignoresHeap } = this.environment;
    cpu.heap = preempts && !ignoresHeap ? NO_HEAP : thread.node.index;
    const wasEvaluating = this.hasSlowForks && evaluatesForkArguments(this.program, thread);
    let result: Value | undefined = UNIT;
    try {
      result = cpu.run(NATIVE_STACK_WORDS);
    } catch (error) {
      if (!(error instanceof AnerisError && this.service?.rescue(thread, error))) throw error;
    }
    const fuelLeft = cpu.fuel;
    if (this.hasSlowForks) result = settleSlowForks(this, thread, result, wasEvaluating);
    if (result !== undefined) this.finish(thread, result);
    else if (thread.state === "ready") this.environment.ready(thread);
    this.onUse?.(thread);
    return fuelLeft;
  }

  /** Ends a thread's wait: the primitive that it waits in gives `result`. */
  wake(thread: Thread, result: Value): void {
    this.stopTimer(thread);
    if (thread.line) thread.standIn(undefined);
    thread.operation = undefined;
    thread.value = result;
    thread.state = "ready";
    this.onUse?.(thread);
    this.environment.ready(thread);
  }

  /** Ends a `sleep`, or a `receivefrom` with `None`. */
  timeOut(thread: Thread): void {
    const { role, site } = thread.operation as Operation;
    if (role === "receive") this.emit?.({ type: "timeout", thread, site });
    this.wake(thread, thread.line ? NONE : UNIT);
  }

  /** Hands a datagram to its socket, or to `receiver` among the threads that wait on it. */
  deliver(datagram: Datagram, receiver?: Thread): "delivered" | "overflow" | "unbound" {
    const { dst } = datagram;
    const socket = this.nodesByIp.get(dst.ip)?.ports.get(dst.port);
    if (!socket) {
      return dst.port === SERVICE_PORT && this.service?.receive(datagram) ? "delivered" : "unbound";
    }
    const thread = receiver ?? (socket.receivers.first as Thread | undefined);
    if (thread) {
      this.emit?.({
        type: "receive",
        thread,
        site: (thread.operation as Operation).site,
        datagram,
      });
      this.wake(thread, receipt(datagram));
    } else if (!enqueue(socket, datagram)) {
      this.emit?.({ type: "overflow", datagram });
      return "overflow";
    }
    return "delivered";
  }

  private stopTimer(thread: Thread): void {
    if (thread.wakeAtMs === undefined) return;
    this.environment.clearTimer(thread);
    thread.wakeAtMs = undefined;
  }

  private finish(thread: Thread, result: Value): void {
    const { node } = thread;
    thread.state = "finished";
    thread.value = result;
    node.threads.delete(thread);
    this.threadCount--;
    if (thread.id === MAIN_THREAD) node.result = node.index === ROOT_NODE ? result : UNIT;
    this.emit?.({ type: "finish", thread });
  }
}
