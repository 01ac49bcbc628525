/**
 * The environment of a search and of its replay. It runs one *step*: one thread, from where it
 * stands, for as long as a guide lets it. No time passes within a step, and there is no input.
 *
 * A thread waits for a datagram or a lock by being stopped just before the operation, as in the
 * paper, where a blocked step is one that cannot yet be taken. So no order of waiters is kept.
 */
import type { Environment } from "../../../interpreter/runtime/environment.js";
import type { Stream } from "../../../interpreter/runtime/events.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Primitive } from "../../../interpreter/runtime/primitive.js";
import { NO_HEAP } from "../../../interpreter/runtime/processor.js";
import type { Operation, Thread } from "../../../interpreter/runtime/thread.js";
import { formatHostPort } from "../../../interpreter/values/host-port.js";
import { NONE, UNIT } from "../../../interpreter/values/value.js";
import type { Address, Datagram, Int, Lock, Value } from "../../../interpreter/values/value.js";
import type { Coverage } from "../../../net/coverage/coverage.js";
import type {} from "../../../net/simulation/events.js";
import { restartsOf } from "./crash.js";

/** The guide is asked whether to go on after this many calls. */
export const SLICE_FUEL = 2 ** 13;

export interface Guide {
  /** Whether the thread does this operation now. The one that it stood before is not refused. */
  admits(thread: Thread, operation: Operation, isFirst: boolean): boolean;
  draw(bound: Int): Int;
  /** The value of a `rand` that is sure to be admitted, which then need not stop the thread. */
  drawAtOnce?(bound: Int): Int | undefined;
  /** Whether a thread that has spent a slice of fuel gets another. */
  refuels(thread: Thread): boolean;
  /** The program is about to make a large string. */
  needs?(bytes: number): void;
  /** A contract has read the clock. */
  sawTime?(): void;
  sent(datagram: Datagram): void;
  printed(bytes: string): void;
}

export class StepRunner implements Environment {
  /** The operations and forks of the latest step. */
  operations = 0;
  /** Whether it was stopped between operations. */
  spins = false;
  /** Set before a step, it lets heap accesses go by uncounted, until `watchHeap` or a fork. */
  ignoresHeap = false;
  /** The other threads that steps have made or woken. */
  readonly readied: Thread[] = [];
  /** What the thread finds if it begins by reading the clock, and where one last did. */
  clockMs = 0;
  clockSite: number | undefined = undefined;
  /** The time for contracts. */
  trueMs = 0;
  /** False only to replay a trace in which the clock always showed 0. */
  stopsAtClock = true;

  machine = undefined as unknown as Machine;
  private running: Thread | undefined = undefined;

  /** Whether the library is told that the network makes its resends for it. */
  repeats = false;
  /** False only to replay a trace in which a signalled thread went first. */
  ordersSignalled = true;

  coverage: Coverage | undefined = undefined;

  constructor(private readonly guide: Guide) {}

  /** A thread at `receivefrom` gets `datagram` or else times out; one on a monitor wakes. */
  run(thread: Thread, datagram?: Datagram): void {
    const { guide, machine } = this;
    this.running = thread;
    this.operations = 0;
    this.spins = false;
    if (datagram) machine.deliver(datagram);
    if (thread.operation) {
      guide.admits(thread, thread.operation, true);
      this.operations++;
      if (thread.state === "waiting") this.endWait(thread, thread.operation);
    }
    for (;;) {
      machine.run(thread, SLICE_FUEL);
      const { operation, state } = thread;
      if (state === "finished") break;
      if (!operation) {
        if ((this.spins = !guide.refuels(thread))) break;
      } else if (state === "ready") {
        break;
      } else if (operation.role === "receive") {
        machine.timeOut(thread);
      } else {
        const isChoice = operation.role === "draw" || operation.role === "sleep";
        if (!isChoice || !guide.admits(thread, operation, false)) break;
        this.operations++;
        this.endWait(thread, operation);
      }
    }
    this.running = undefined;
  }

  private endWait(thread: Thread, { role, operands, site }: Operation): void {
    const { machine } = this;
    if (role === "draw") {
      const bound = operands[0] as Int;
      const value = this.guide.draw(bound);
      machine.emit?.({ type: "random", thread, site, value, bound });
      return machine.wake(thread, value);
    }
    if (role === "clock") {
      this.clockSite = site;
      return machine.wake(thread, this.clockMs);
    }
    if (role === "wait") (operands[0] as Lock).take(thread);
    machine.wake(thread, UNIT);
  }

  preempts(thread: Thread, { name, role }: Primitive, operands: Value[]): boolean {
    const { processor } = this.machine.program;
    const { site } = processor;
    // The search must see which reference, lock or socket a handle stands for.
    if (this.machine.service && role !== "output") operands[0] = processor.atHome(operands[0]);
    if (!this.guide.admits(thread, { name, role, operands, site }, false)) return true;
    this.operations++;
    return false;
  }

  ready(thread: Thread): void {
    if (thread === this.running) return;
    this.readied.push(thread);
    this.watchHeap();
  }

  watchHeap(): void {
    this.ignoresHeap = false;
    this.machine.program.processor.heap = NO_HEAP;
  }

  memoryShortage(bytes: number): undefined {
    this.guide.needs?.(bytes);
  }

  yieldsAfterFork(): boolean {
    this.operations++;
    return false;
  }

  moreFuel(): number {
    return 0;
  }

  random(bound: Int): Int | undefined {
    const value = this.guide.drawAtOnce?.(bound);
    if (value !== undefined) this.operations++;
    return value;
  }

  /** Timers are set from 0, so that each tells its length. */
  now(): number {
    if (!this.machine.program.processor.interceptor) return 0;
    this.guide.sawTime?.();
    return this.trueMs;
  }

  /** A reading begins a step, so that time can pass before it. */
  readClock(): number | undefined {
    return this.stopsAtClock ? undefined : 0;
  }

  searchOf(node: Node): { restarts: number; repeats: boolean } {
    return { restarts: restartsOf(node), repeats: this.repeats };
  }

  setTimer(): void {}

  clearTimer(): void {}

  bind({ ip, port }: Address): 0 {
    this.coverage?.add("bound", formatHostPort(ip, port));
    return 0;
  }

  send(datagram: Datagram): void {
    this.guide.sent(datagram);
  }

  write(stream: Stream, bytes: string): void {
    if (stream === "stdout") this.guide.printed(bytes);
  }

  readLine(): Value {
    return NONE;
  }
}
