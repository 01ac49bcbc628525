/**
 * A script as a node of the machine. The node has one thread, which runs no compiled code: it goes
 * from one of the primitives below to the next. So the simulator schedules, pauses and crashes it as
 * it does any thread, and contracts and traces hear the usual events.
 */
import { relative } from "node:path";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Span } from "../../interpreter/diagnostics/source.js";
import { primitiveFrame } from "../../interpreter/runtime/apply.js";
import type { Act, MachineEvent } from "../../interpreter/runtime/events.js";
import { Machine } from "../../interpreter/runtime/machine.js";
import type { Node } from "../../interpreter/runtime/node.js";
import { definePrimitive } from "../../interpreter/runtime/primitive.js";
import type { Processor } from "../../interpreter/runtime/processor.js";
import { dequeue } from "../../interpreter/runtime/socket-buffer.js";
import { MAIN_THREAD, Thread } from "../../interpreter/runtime/thread.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import {
  Ref,
  Socket,
  UNIT,
  WATCHED,
  type Address,
  type Datagram,
  type Value,
} from "../../interpreter/values/value.js";
import { ROUNDING_MS } from "../../interpreter/runtime/environment.js";
import { same } from "../../logic/specs/spec.js";
import { hashText } from "../../net/addresses/hash-text.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import type { FileEntry } from "./builtins/files.js";
import type { Turn } from "./event-loop.js";
import { NodeNames } from "./node-names.js";
import { isMulticast } from "./port-table.js";
import type { Effect } from "./script-process.js";
import { ScriptProcess, type ProcessHost } from "./script-process.js";

/** By their roles, the simulator knows where it may switch threads or crash the node. */
const STEPS = {
  receive: "receive",
  turn: "opaque",
  send: "send",
  store: "disk-sync",
  wait: "sleep",
} as const;
type StepName = keyof typeof STEPS;

/** A turn costs the simulator about as much as this many function calls. */
const TURN_FUEL = 100;

/** Of a file, in a story. */
const MAX_TOLD_BYTES = 500;

const primitiveName = (step: StepName): string => `script ${step}`;

export function defineScriptSteps(machine: Machine, nodeOf: (ip: string) => ScriptNode): void {
  for (const step of Object.keys(STEPS) as StepName[]) {
    const name = primitiveName(step);
    machine.hostPrimitives.set(
      name,
      definePrimitive(name, STEPS[step], (cpu) => nodeOf(cpu.thread.node.ip).step(step, cpu)),
    );
  }
}

/** What the nodes of one run share. */
export interface ScriptWorld {
  readonly machine: Machine;
  readonly nodes: ReadonlyMap<string, ScriptNode>;
  /** A site for a place in a script. */
  siteOf(span: Span): number;
  /** `undefined` if there are no specs at all, so that a script can be run without its contracts. */
  specNamed(cpu: Processor, name: string): Value | undefined;
  /** Notes whether what is sent to an address can arrive, for the warning if it never can. */
  noteAddress(address: Address, isBound: boolean): void;
  /** Labelled state has changed. */
  noteLabels(): void;
}

/** A copy of a broadcast or a multicast says which, since its `dst` is the node. */
type Addressed = Datagram & { readonly group?: string };

export class ScriptNode {
  process: ScriptProcess | undefined = undefined;
  private thread = undefined as unknown as Thread;
  /** All its ports share this one, and so one buffer. */
  private socket = undefined as unknown as Socket;
  private turn: Turn | undefined = undefined;
  private restarts = -1;
  /** The end of a busy wait, by the true time. */
  private busyUntilMs = 0;
  private readonly stored = new Map<string, FileEntry>();
  private readonly names: NodeNames;

  constructor(
    private readonly world: ScriptWorld,
    ip: string,
    private readonly plan: Omit<
      ProcessHost,
      "network" | "stored" | "restarts" | "nowMs" | "makeRandom"
    >,
    readonly site: number,
  ) {
    this.names = new NodeNames(world.machine, ip);
  }

  get hostname(): string {
    return this.names.hostname;
  }

  /** At first, and after each crash. */
  start(node: Node): void {
    this.restarts++;
    this.process = this.turn = undefined;
    this.busyUntilMs = 0;
    this.socket = new Socket(node.index, node.nextResourceId++);
    this.thread = this.world.machine.spawnFrames(node, UNIT, this.frame("turn"));
  }

  /** A datagram has been put in its buffer. */
  rouse(): void {
    const { machine } = this.world;
    if (this.thread.state === "waiting" && machine.environment.now() >= this.busyUntilMs)
      machine.wake(this.thread, UNIT);
  }

  step(step: StepName, cpu: Processor): Value | undefined {
    if (step === "turn" || step === "receive") this.takeTurn(cpu);
    const process = this.process as ScriptProcess;
    const { effects, loop } = process;
    if (step === "send" || step === "store") this.perform(effects.shift() as Effect, cpu);
    for (let effect; (effect = effects.peek()); this.perform(effects.shift() as Effect, cpu)) {
      if (effect.type !== "send" && effect.type !== "store") continue;
      this.thread.pushFrames(this.frame(effect.type));
      // Nodes that start together get to bind before any of them sends.
      return step === "turn" && !this.turn ? cpu.yieldWith(UNIT) : UNIT;
    }
    if (process.failure)
      throw new AnerisError({
        ...process.failure,
        span: process.failure.span ?? cpu.program.tables.sites[this.site],
        node: this.names.hostname,
        thread: MAIN_THREAD,
      });
    if (process.hasExited) {
      this.thread.node.ports.clear();
      return UNIT;
    }
    const busyMs = this.busyUntilMs - cpu.machine.environment.now();
    this.turn =
      busyMs > ROUNDING_MS
        ? undefined
        : loop.next(this.localMs() + ROUNDING_MS, this.socket.buffer.length);
    this.thread.pushFrames(
      this.frame(!this.turn ? "wait" : this.turn.phase === "poll" ? "receive" : "turn"),
    );
    if (this.turn || step !== "wait") return UNIT;
    const waitMs = busyMs > ROUNDING_MS ? process.busyMs : loop.timers.nextAtMs - this.localMs();
    return cpu.block(undefined, waitMs === Infinity ? undefined : waitMs);
  }

  private frame(step: StepName): Value[] {
    return primitiveFrame(this.site, primitiveName(step), [this.socket]);
  }

  private localMs(): number {
    const { environment } = this.world.machine;
    const clock = environment.clockOf?.(this.thread.node);
    return clock ? clock.aheadMs + environment.now() * clock.rate : environment.now();
  }

  private actAt(span: Span | undefined): Act {
    return { thread: this.thread, site: span ? this.world.siteOf(span) : this.site };
  }

  private boot(): ScriptProcess {
    const { machine } = this.world;
    const { names, stored, restarts, thread } = this;
    const stream = parseInt(hashText(`${restarts} ${names.name}`).slice(0, 8), 16);
    return new ScriptProcess({
      ...this.plan,
      network: names,
      stored,
      restarts,
      nowMs: () => this.localMs(),
      // One draw decides all of a process's random numbers, so that a trace need not list them.
      makeRandom: () =>
        new SeededRandom(Number(machine.environment.random(2 ** 31, thread)), stream),
    });
  }

  private takeTurn(cpu: Processor): void {
    const { machine } = cpu;
    const { turn } = this;
    const process = (this.process ??= this.boot());
    const { ticks } = process.meter;
    if (!turn) process.start();
    else if (turn.phase === "poll") this.receive(process);
    else {
      if (turn.phase === "timers")
        machine.emit?.({ type: "timeout", ...this.actAt(turn.callback.origin), isTimer: true });
      process.turn(turn.callback);
    }
    cpu.fuel -= TURN_FUEL;
    machine.sideFuel += process.meter.ticks - ticks;
    if (process.busyMs > 0) this.busyUntilMs = cpu.deadlineAfter(process.busyMs);
    if (process.exposed.size > 0) this.publish(process);
  }

  private receive(process: ScriptProcess): void {
    const { names } = this;
    const datagram = dequeue(this.socket) as Addressed;
    const { src, dst, body, group } = datagram;
    const from = { address: names.addressOf(src.ip), port: src.port };
    const receivers = process.sockets.receivers(group ?? names.ownAddress, dst.port, from);
    const { machine } = this.world;
    if (receivers.length === 0)
      return machine.emit?.({ type: "drop", datagram, reason: "unbound" });
    const origin = receivers[0].listenerAt;
    machine.emit?.({ type: "receive", ...this.actAt(origin), datagram });
    process.turn({
      origin,
      run: () => receivers.forEach((each) => each.receive(Buffer.from(body, "latin1"), from)),
    });
  }

  /** All the states change before a contract hears of one, as the turn was one step. */
  private publish({ exposed }: ScriptProcess): void {
    const { node } = this.thread;
    const events: MachineEvent[] = [];
    for (const [name, { value, at }] of exposed) {
      const label = bytesFromText(name);
      const known = node.labels.get(label);
      if (value === undefined || (known && same(known.value, value))) continue;
      const ref = known ?? new Ref(node.index, node.nextResourceId++, value);
      ref.value = value;
      ref.writer = WATCHED;
      node.labels.set(label, ref);
      events.push(
        known
          ? { type: "write", ...this.actAt(at), target: ref }
          : { type: "label", ...this.actAt(at), label, ref },
      );
    }
    for (const event of events) this.world.machine.emit?.(event);
    if (events.length > 0) this.world.noteLabels();
  }

  private send({ from, to, isGroup, body, at }: Effect & { type: "send" }): void {
    const { machine } = this.world;
    const src = { ip: this.names.name, port: from };
    const datagrams: Addressed[] = isGroup
      ? this.membersOf(to, from).map((ip) => ({
          src,
          dst: { ip, port: to.port },
          body,
          group: to.ip,
        }))
      : [{ src, dst: to, body }];
    if (isGroup) this.world.noteAddress(to, datagrams.length > 0);
    for (const datagram of datagrams) {
      machine.emit?.({ type: "send", ...this.actAt(at), datagram });
      machine.environment.send(datagram);
    }
  }

  /** The other nodes that hear a broadcast or a multicast. */
  private membersOf({ ip: group, port }: Address, fromPort: number): string[] {
    const { names, world } = this;
    const subnet = isMulticast(group) ? "" : group.replace(/(^|\.)255(\.255)*$/, "$1");
    const from = { address: names.ownAddress, port: fromPort };
    const hears = ({ ip, ports }: Node): boolean => {
      if (ip === names.name || !ports.has(port) || !names.addressOf(ip).startsWith(subnet))
        return false;
      const sockets = world.nodes.get(ip)?.process?.sockets;
      return sockets ? sockets.receivers(group, port, from).length > 0 : !isMulticast(group);
    };
    return world.machine.nodes.filter(hears).map(({ ip }) => ip);
  }

  private perform(effect: Effect, cpu: Processor): void {
    const { machine } = cpu;
    const { node } = this.thread;
    const act = this.actAt(effect.at);
    switch (effect.type) {
      case "bind": {
        const address = { ip: node.ip, port: effect.port };
        node.ports.set(effect.port, this.socket);
        machine.emit?.({ type: "bind", ...act, address });
        return void machine.environment.bind(address, this.thread);
      }
      case "send":
        return this.send(effect);
      case "stray":
        return this.world.noteAddress(effect.to, false);
      case "store":
        for (const [path, entry] of effect.changes) {
          this.stored.set(path, entry);
          if (typeof entry === "symbol") continue;
          const key = bytesFromText(relative(this.plan.directory, path));
          machine.emit?.({
            type: "store",
            ...act,
            key,
            value: entry?.toString("latin1", 0, MAX_TOLD_BYTES),
          });
        }
        return;
      case "close":
        return void node.ports.delete(effect.port);
      case "print":
        return machine.emit?.({
          type: "print",
          ...act,
          stream: effect.stream,
          bytes: bytesFromText(effect.text),
        });
      case "note":
        return machine.emit?.({ type: "note", ...act, value: effect.value });
      case "call":
      case "return": {
        const { operation } = effect;
        const spec = this.world.specNamed(cpu.at(act.site), operation.spec);
        if (spec === undefined) return;
        if (effect.type === "call")
          operation.slot = machine.primitive("operation").run(cpu, spec, operation.op);
        else
          machine
            .primitive("__return")
            .run(cpu, spec, operation.op, operation.slot as Value, effect.result);
      }
    }
  }
}
