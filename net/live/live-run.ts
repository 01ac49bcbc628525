/** One run of a program in real time, on a real transport. */
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { intFromBig } from "../../interpreter/primitives/arithmetic.js";
import { blame } from "../../interpreter/runtime/backtrace.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { isComplete } from "../../interpreter/runtime/ending.js";
import type { Environment } from "../../interpreter/runtime/environment.js";
import type { DiskChange, Stream } from "../../interpreter/runtime/events.js";
import { Machine, type MachineOptions } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { Inr, NONE, UNIT } from "../../interpreter/values/value.js";
import type { Address, Datagram, Int, Value } from "../../interpreter/values/value.js";
import { heapShortage } from "../heap/heap-usage.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { DeadlockWatch } from "./deadlock-watch.js";
import { LiveScheduler, SLICE_FUEL } from "./scheduler.js";
import type { LocalLoss, Transport } from "./transport.js";

/** Work between two looks at the heap: less than a busy turn's, and too little to fill it. */
const FUEL_PER_MEMORY_CHECK = 40_000;

/** What a turn counts for, however little it runs: it may have kept a whole datagram. */
const TURN_FUEL = 200;

/** Ports to try for a socket that takes any, before the system's refusal is passed on. */
const MAX_PORT_TRIES = 32;

/** The program's standard streams. All text is bytes. */
export interface Console {
  write(stream: Stream, bytes: string, ip: string): void;
  /** Passes on what was written. Gives a promise if the program should wait for its reader. */
  flush(): Promise<unknown> | undefined;
  readLine(): Promise<string | undefined>;
}

export interface Traffic {
  sent: number;
  received: number;
}

export interface LiveOptions {
  readonly transport: Transport;
  readonly console: Console;
  readonly random: SeededRandom;
  readonly machine: MachineOptions;
  readonly traffic: Traffic;
  readonly lost: (datagram: Datagram, loss: LocalLoss) => void;
  /** Resolves when the changes of a `Disk.sync` are durable. Without it, a disk is in memory. */
  readonly persist?: (ip: string, changes: readonly DiskChange[]) => Promise<void>;
  /** Boots the machine, or restores it. */
  readonly begin: () => void;
  /** Comes while the sockets are still open. `error` is what ended the run, if anything did. */
  readonly end: (error?: unknown) => Promise<void> | undefined;
}

/** The run was stopped from outside, between two steps. */
export function isInterruption(error: unknown): boolean {
  return error instanceof AnerisError && (error.kind === "timeout" || error.kind === "aborted");
}

export class LiveRun implements Environment {
  readonly machine: Machine;
  readonly scheduler = new LiveScheduler({
    runSlice: (thread) => this.runSlice(thread),
    timeOut: (thread) => this.machine.timeOut(thread),
    endTurn: (isIdle) => this.endTurn(isIdle),
    failed: (error) => this.fail(error),
  });
  private readonly binds: Promise<Address | undefined>[] = [];
  private settle: { resolve(): void; reject(error: unknown): void } | undefined;
  private lastRun: Thread | undefined;
  private readonly deadlocks: DeadlockWatch;

  private fuelSinceCheck = 0;

  constructor(
    program: CompiledProgram,
    private readonly options: LiveOptions,
  ) {
    this.machine = new Machine(program, this, options.machine);
    this.deadlocks = new DeadlockWatch(this.machine, (error) => this.fail(error));
  }

  /** Runs to the end, and then releases the sockets. Rejects if the program fails. */
  async run(): Promise<void> {
    const { transport, console, begin, end } = this.options;
    try {
      await new Promise<void>((resolve, reject) => {
        this.settle = { resolve, reject };
        begin();
        if (isComplete(this.machine)) resolve();
        else this.scheduler.takeTurnSoon();
      }).then(end, async (error: unknown) => {
        this.scheduler.stop();
        await end(error);
        throw error;
      });
    } finally {
      this.deadlocks.stop();
      void console.flush();
      const bound = await Promise.all(this.binds);
      await Promise.all(bound.map((address) => address && transport.release(address)));
    }
  }

  fail(error: unknown): void {
    this.scheduler.stop();
    this.settle?.reject(error);
  }

  /** Wakes a waiting thread with the answer, or fails the run where that thread waits. */
  wakeWhen(thread: Thread, answer: Promise<Value>): undefined {
    answer.then(
      (value) => {
        if (thread.state === "waiting") this.machine.wake(thread, value);
        this.scheduler.takeTurnSoon();
      },
      (error: unknown) =>
        this.fail(error instanceof AnerisError ? this.errorAt(thread, error.diagnostic) : error),
    );
    return undefined;
  }

  ready(thread: Thread): void {
    this.scheduler.ready(thread);
  }

  /** Programs toss coins by racing with a new thread, so either must be able to win. */
  yieldsAfterFork(): boolean {
    return this.options.random.chance(0.5);
  }

  moreFuel(): number {
    this.fuelSinceCheck += SLICE_FUEL;
    return this.scheduler.moreFuel();
  }

  memoryShortage(bytes: number): Diagnostic | undefined {
    return heapShortage(bytes);
  }

  random(bound: Int): Int {
    const { random } = this.options;
    return typeof bound === "number" ? random.below(bound) : intFromBig(random.belowBig(bound));
  }

  now(): number {
    return this.scheduler.now();
  }

  setTimer(thread: Thread): void {
    this.scheduler.setTimer(thread);
  }

  clearTimer(thread: Thread): void {
    this.scheduler.clearTimer(thread);
  }

  /** Binding is one step in the paper, so no thread runs while the real socket is being made. */
  bind(address: Address, thread: Thread, another?: () => Address): undefined {
    const attempt = (next: Address, triesLeft: number): Promise<void> =>
      this.listen(next).catch((error: unknown) => {
        if (!another || triesLeft === 0) throw error;
        return attempt(another(), triesLeft - 1);
      });
    const bound = attempt(address, MAX_PORT_TRIES);
    this.scheduler.pauseUntil(bound);
    return this.wakeWhen(
      thread,
      bound.then(() => 0),
    );
  }

  /** Not from the seed, which several processes may share. */
  portDraw(): number {
    return Math.random();
  }

  persist(changes: readonly DiskChange[], thread: Thread): boolean {
    const written = this.options.persist?.(thread.node.ip, changes);
    if (written)
      this.wakeWhen(
        thread,
        written.then(() => UNIT),
      );
    return !written;
  }

  /** For a socket of a restored node. */
  rebind(address: Address): void {
    this.listen(address).catch((error: unknown) => this.fail(error));
  }

  send(datagram: Datagram): void {
    // Whoever gets the datagram may look for what was printed before it.
    this.flush();
    this.options.traffic.sent++;
    this.scheduler.countSend();
    this.options.transport.send(datagram);
  }

  write(stream: Stream, bytes: string, thread: Thread): void {
    this.options.console.write(stream, bytes, thread.node.ip);
  }

  readLine(thread: Thread): undefined {
    const line = this.options.console.readLine();
    return this.wakeWhen(
      thread,
      line.then((bytes) => (bytes === undefined ? NONE : new Inr(bytes))),
    );
  }

  private listen(address: Address): Promise<void> {
    const bound = this.options.transport.bind(address, this.receive);
    this.binds.push(bound.then(() => address).catch(() => undefined));
    this.scheduler.pauseUntil(bound);
    return bound;
  }

  private readonly receive = (datagram: Datagram): void => {
    if (this.scheduler.isStopped) return;
    try {
      if (this.machine.deliver(datagram) === "delivered") this.options.traffic.received++;
      else this.options.lost(datagram, "overflow");
    } catch (error) {
      this.fail(error);
    }
    this.scheduler.takeTurn();
  };

  private runSlice(thread: Thread): void {
    const { machine } = this;
    const fuelLeft = machine.run((this.lastRun = thread), SLICE_FUEL);
    this.fuelSinceCheck += SLICE_FUEL - fuelLeft;
    if ((thread.state === "finished" || machine.exitStatus !== undefined) && isComplete(machine)) {
      this.scheduler.stop();
      if (!(machine.hasWaitedForLock && this.deadlocks.look())) this.settle?.resolve();
    }
  }

  private flush(): void {
    const drained = this.options.console.flush();
    if (drained) this.scheduler.pauseUntil(drained);
  }

  private endTurn(isIdle: boolean): void {
    this.flush();
    this.deadlocks.afterTurn(isIdle);
    if ((this.fuelSinceCheck += TURN_FUEL) < FUEL_PER_MEMORY_CHECK) return;
    this.fuelSinceCheck = 0;
    const shortage = this.memoryShortage(0);
    if (shortage) throw this.errorAt(this.lastRun as Thread, shortage);
  }

  private errorAt(thread: Thread, diagnostic: Diagnostic): AnerisError {
    return new AnerisError(blame(this.machine.program, thread, diagnostic));
  }
}
