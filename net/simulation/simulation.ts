/**
 * One run of a program on a simulated network, in virtual time. It is a function of the program
 * and its `Choices` alone, unless memory runs out: it reads no real clock, and shares nothing with other runs.
 *
 * Threads take turns until none can run at this instant; then the clock jumps to its next alarm,
 * which is a timer, a delayed datagram, an outage, or the end of a stall or of a node's rest.
 */
import type { Role } from "../../interpreter/core/roles.js";
import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_THREADS } from "../../interpreter/primitives/threads.js";
import { blame } from "../../interpreter/runtime/backtrace.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { isComplete } from "../../interpreter/runtime/ending.js";
import type { Environment } from "../../interpreter/runtime/environment.js";
import { Machine, type MachineOptions } from "../../interpreter/runtime/machine.js";
import type { Primitive } from "../../interpreter/runtime/primitive.js";
import { MAX_STACK_WORDS } from "../../interpreter/runtime/processor.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import { accessedValue } from "../../interpreter/values/resources.js";
import { NONE } from "../../interpreter/values/value.js";
import type { Address, Datagram, Int, Value } from "../../interpreter/values/value.js";
import type { Coverage } from "../coverage/coverage.js";
import { DROPPED, isDamaged, UNDISTURBED, type Fate } from "../faults/fate.js";
import { heapShortage } from "../heap/heap-usage.js";
import type { Bounds } from "./bounds.js";
import type { FaultName, SimulationChoices } from "./choices.js";
import { Clock, type Alarm } from "./clock.js";
import { taskOf, type Task } from "./host.js";
import { SimulatedNetwork } from "./network.js";
import { NodeServices, type ServicePlan } from "./node-services.js";
import { Outages } from "./outages.js";
import { QUANTUM_FUEL } from "./pace.js";
import { RunJudge, type RunEnding, type RunOutcome } from "./run-judge.js";
import { SimulationScheduler } from "./scheduler.js";

/** A step is about as much work as a function call. A turn or an alarm is this many. */
const SWITCH_STEPS = 40;

/** Distinct timeouts and sleeps that a run remembers. */
const MAX_WAITS_NOTED = 8;

/** What checks a run from outside: its contracts. Each method may throw a failure. */
export interface Supervisor {
  /** Whether to deliver a datagram that was damaged on its way. */
  admits(datagram: Datagram): boolean;
  /** After a crash. */
  nodeReplaced(ip: string, tokens?: readonly string[]): void;
  tokensOf(ip: string): readonly string[];
  /** The run has ended, or been cut off. */
  finish(): void;
}

export class Simulation implements Environment {
  readonly machine: Machine;
  readonly clock = new Clock();
  readonly network: SimulatedNetwork;
  supervisor: Supervisor | undefined = undefined;
  steps = 0;
  operations = 0;
  /** False for as long as every run of the program must have gone just like this one. */
  hadChoice = false;
  readonly waitsMs: number[] = [];
  private readonly scheduler = new SimulationScheduler(this.clock);
  private readonly services: NodeServices;
  readonly coverage: Coverage;
  /** Set while a datagram that its node has had before is being delivered. */
  private isRepeat = false;
  private readonly outages: Outages;
  private readonly runJudge: RunJudge;

  private shortage: Diagnostic | undefined = undefined;
  private running: Task | undefined = undefined;
  private lastRun: Thread | undefined = undefined;
  // What the running thread was stopped for.
  private stallMs: number | undefined = undefined;
  private downMs: number | undefined = undefined;

  constructor(
    program: CompiledProgram,
    options: MachineOptions,
    private readonly choices: SimulationChoices,
    private readonly bounds: Bounds,
    plan: ServicePlan,
  ) {
    this.coverage = plan.coverage;
    const machine = (this.machine = new Machine(program, this, options));
    this.runJudge = new RunJudge(machine, bounds);
    this.services = new NodeServices(machine, plan);
    this.outages = new Outages(machine, this.clock, this.scheduler, this.services, {
      changed: () => {
        this.runJudge.faultFree.disturb(this.steps, this.clock.nowMs);
        this.scheduler.rouseAll();
      },
      acted: (fault, { path }) => this.noteFault(fault, path),
      nodeReplaced: (ip, keepsState) =>
        this.supervisor?.nodeReplaced(ip, keepsState ? this.supervisor.tokensOf(ip) : []),
    });
    this.network = new SimulatedNetwork(machine, this.clock, {
      isDown: (ip) => this.outages.isDown(ip),
      admits: (datagram) => this.supervisor?.admits(datagram) ?? true,
      unbound: ({ ip, port }) => port !== SERVICE_PORT && this.coverage.add("unbound", formatHostPort(ip, port)),
      deliver: (datagram) => this.deliver(datagram),
    });
  }

  get fingerprint(): number {
    return this.scheduler.fingerprint;
  }

  /** It has run out of memory, stack or threads, which takes seconds. */
  get isExhausted(): boolean {
    if (this.shortage) return true;
    const stackWords = this.lastRun?.stackWords ?? 0;
    return stackWords > MAX_STACK_WORDS || this.machine.threadCount >= MAX_THREADS;
  }

  /** Runs for about so many more steps, and gives the outcome if that ended the run. */
  advance(steps: number): RunOutcome | undefined {
    try {
      if (this.machine.nodes.length === 0) {
        this.machine.boot();
        this.outages.follow(this.choices.faults.scheduled);
      }
      const ending = this.runUntil(this.steps + steps);
      if (!ending) {
        const shortage = this.memoryShortage(0);
        return (
          shortage && { failure: blame(this.machine.program, this.lastRun as Thread, shortage) }
        );
      }
      this.supervisor?.finish();
      const failure = this.runJudge.judge(ending, {
        steps: this.steps,
        nowMs: this.clock.nowMs,
        lastRun: this.lastRun as Thread,
        hasPendingOutage: this.outages.pendingChanges > 0,
      });
      return { ending, failure };
    } catch (error) {
      if (error instanceof AnerisError) return { failure: error.diagnostic };
      throw error;
    }
  }

  ready(thread: Thread): void {
    const { running } = this;
    if (thread === running?.thread) return;
    if (thread.scheduling === undefined && this.lastRun) {
      this.hadChoice = true;
      if (running) running.hasForked = running.host.pace.hasProgressed = true;
    }
    this.scheduler.admit(thread, !this.isRepeat);
  }

  preempts(thread: Thread, { role }: Primitive, operands: readonly Value[]): boolean {
    const task = taskOf(thread);
    const { site } = this.machine.program.processor;
    this.operations++;
    task.host.mix(site + 1 + (task.serial << 20));
    task.host.pace.hasShared = true;
    if (role !== "read") this.notice(task, role, operands, site);
    this.stallMs = this.choices.schedule.stallMs(task, site);
    task.operations++;
    task.hasForked = false;
    return this.stallMs !== undefined || this.downMs !== undefined;
  }

  /** The switch before the parent's next shared operation does all that this could. */
  yieldsAfterFork(): boolean {
    return false;
  }

  moreFuel(): number {
    return 0;
  }

  memoryShortage(bytes: number): Diagnostic | undefined {
    return (this.shortage = heapShortage(bytes));
  }

  random(bound: Int, thread: Thread): Int {
    const { machine } = this;
    const task = taskOf(thread);
    const value = this.choices.schedule.draw(task, bound);
    task.draws++;
    this.hadChoice = task.host.pace.hasProgressed = true;
    task.host.mix(typeof value === "number" ? value : Number(value & 0xffffffffn));
    machine.emit?.({ type: "random", thread, site: machine.program.processor.site, value, bound });
    return value;
  }

  now(): number {
    return this.clock.nowMs;
  }

  setTimer(thread: Thread): void {
    const { clock, waitsMs } = this;
    const wakeAtMs = thread.wakeAtMs as number;
    thread.timer = clock.at(wakeAtMs, () => this.ring(thread));
    const waitMs = Math.round(wakeAtMs - clock.nowMs);
    if (waitMs > 0 && waitsMs.length < MAX_WAITS_NOTED && !waitsMs.includes(waitMs)) {
      waitsMs.push(waitMs);
    }
  }

  clearTimer(thread: Thread): void {
    this.clock.cancel(thread.timer as Alarm);
  }

  bind(address: Address): 0 {
    this.coverage.add("bound", formatHostPort(address.ip, address.port));
    this.network.bound(address);
    return 0;
  }

  send(datagram: Datagram): void {
    this.services.disks?.require(datagram.src.ip);
    if (datagram.src.port === SERVICE_PORT && this.running) this.riskCrash(this.running);
    const fate = this.outages.cutsOff(datagram)
      ? DROPPED.partition
      : this.choices.faults.fate(datagram, this.clock.nowMs, this.steps);
    if (fate !== UNDISTURBED) this.noteFate(fate);
    if (fate !== UNDISTURBED && this.bounds.liveness) {
      const delayMs = Math.max(0, ...fate.copies.map((copy) => copy.delayMs));
      this.runJudge.faultFree.disturb(this.steps, this.clock.nowMs + delayMs);
    }
    this.running?.host.mixSent(datagram);
    this.running?.host.pace.isNews(datagram);
    this.hadChoice = true;
    this.network.send(datagram, fate);
  }

  /** Output reaches a trace as events, and nowhere else. */
  write(): void {}

  readLine(): Value {
    return NONE;
  }

  private deliver(datagram: Datagram): boolean {
    const host = this.scheduler.host(datagram.dst.ip);
    this.isRepeat = !host.pace.isNews(datagram);
    if (!this.isRepeat) this.scheduler.rouse(host);
    const isDelivered = this.machine.deliver(datagram) === "delivered";
    this.isRepeat = false;
    return isDelivered;
  }

  private noteFault(fault: FaultName, path?: string): void {
    this.coverage.add("fault", fault);
    if (path !== undefined) this.coverage.add("plan entry", path);
  }

  private noteFate({ dropped, copies }: Fate): void {
    if (dropped && dropped !== "partition") this.noteFault("loss");
    if (copies.length > 1) this.noteFault("duplication");
    for (const copy of copies) {
      if (copy.delayMs > 0) this.noteFault(copy.reordered ? "reordering" : "delay");
      if (isDamaged(copy)) this.noteFault("damage");
    }
  }

  /** While nothing else has happened that it could race with, a timer is punctual. */
  private ring(thread: Thread): void {
    const { clock, machine } = this;
    const task = thread.scheduling as Task | undefined;
    if (!task || !this.hadChoice) return machine.timeOut(thread);
    const lagMs = this.choices.faults.lagMs(task, clock.nowMs, this.steps);
    task.timers++;
    if (lagMs === undefined) return machine.timeOut(thread);
    this.runJudge.faultFree.disturb(this.steps, clock.nowMs + lagMs);
    this.noteFault("late timers");
    machine.emit?.({ type: "switch", thread, lagMs });
    thread.timer = clock.after(lagMs, () => machine.timeOut(thread));
  }

  /** Learns what it can from an operation that is about to happen. */
  private notice(task: Task, role: Role, operands: readonly Value[], site: number): void {
    const { pace } = task.host;
    const [target, operand] = operands;
    switch (role) {
      case "send":
      case "receive":
        return this.riskCrash(task);
      case "write":
        task.hasWritten = true;
        pace.hasProgressed ||= accessedValue(operands) !== operands[operands.length - 1];
        return;
      case "compare-and-swap":
        pace.hasProgressed ||= accessedValue(operands) === operand;
        return;
      
      case "start":
        if (typeof target === "string") this.outages.starting(target, { body: operand, site });
    }
  }

  private riskCrash({ host }: Task): void {
    this.downMs ??= this.choices.faults.downMs(host, this.clock.nowMs, this.steps);
    host.socketOperations++;
  }

  private runUntil(pauseAtSteps: number): RunEnding | undefined {
    const { scheduler, clock, machine, bounds } = this;
    while (this.steps < pauseAtSteps) {
      if (this.steps >= bounds.maxSteps) return "cut";
      const task = scheduler.next();
      if (task) {
        this.takeTurn(task);
        if (machine.exitStatus !== undefined) return "completed";
        if (task.thread.state === "finished" && this.hasCompleted()) return "completed";
      } else if (clock.nextMs === Infinity) {
        return this.hasCompleted() ? "completed" : "quiet";
      } else if (clock.nextMs > bounds.maxTimeMs) {
        return "cut";
      } else {
        this.steps += clock.jump() * SWITCH_STEPS;
        this.network.flush();
      }
    }
    return undefined;
  }

  /** With every thread gone in a crash, the machine alone would think that the run was over. */
  private hasCompleted(): boolean {
    const { machine } = this;
    return (machine.threadCount > 0 || this.outages.pendingRestarts === 0) && isComplete(machine);
  }

  private takeTurn(task: Task): void {
    const { machine, scheduler } = this;
    const { thread, host } = task;
    const fuel = thread.node.threads.size === 1 ? host.pace.sliceFuel : QUANTUM_FUEL;
    const nodeCount = machine.nodes.length;
    this.running = task;
    this.lastRun = thread;
    this.stallMs = undefined;
    task.hasWritten = false;
    const spent = fuel - machine.run(thread, fuel) + SWITCH_STEPS;
    this.running = undefined;
    this.steps += spent + machine.sideFuel;
    machine.sideFuel = 0;
    if (thread.state === "ready") {
      const isNews = this.stallMs !== undefined || (host.readyCount > 1 && task.hasWritten);
      if (isNews && this.downMs === undefined) machine.emit?.({ type: "switch", thread });
      scheduler.requeue(task, this.stallMs ?? 0);
    }
    scheduler.charge(task, spent);
    this.services.disks?.commit();
    for (let index = nodeCount; index < machine.nodes.length; index++) {
      this.outages.enforce(machine.nodes[index].ip);
    }
    this.network.flush();
    if (this.downMs === undefined) return;
    this.outages.crashFor(host.ip, this.downMs);
    this.downMs = undefined;
  }
}
