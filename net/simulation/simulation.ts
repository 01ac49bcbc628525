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
import type { Environment, NodeClock } from "../../interpreter/runtime/environment.js";
import { localTime } from "../../interpreter/runtime/environment.js";
import { Machine, type MachineOptions } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP, type Node } from "../../interpreter/runtime/node.js";
import type { Primitive } from "../../interpreter/runtime/primitive.js";
import { MAX_STACK_WORDS } from "../../interpreter/runtime/processor.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { MAIN_THREAD } from "../../interpreter/runtime/thread.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";
import type { Address, Datagram, Int, Value } from "../../interpreter/values/value.js";
import { NONE } from "../../interpreter/values/value.js";
import { DROPPED, UNDISTURBED } from "../faults/fate.js";
import { heapShortage } from "../heap/heap-usage.js";
import { noteActivity } from "./activity.js";
import type { Bounds } from "./bounds.js";
import type { Crash, Progress, SimulationChoices } from "./choices.js";
import { Clock } from "./clock.js";
import type { ForeignNodes } from "./foreign-nodes.js";
import { taskOf, type Task } from "./host.js";
import { findLivenessViolation } from "./liveness.js";
import { SimulatedNetwork } from "./network.js";
import { NodeServices, type ServicePlan } from "./node-services.js";
import { Outages } from "./outages.js";
import { QUANTUM_FUEL } from "./pace.js";
import { RunCoverage } from "./run-coverage.js";
import { RunJudge, type RunEnding, type RunOutcome } from "./run-judge.js";
import { SimulationScheduler } from "./scheduler.js";
import { Timers } from "./timers.js";

/** A step is about as much work as a function call. A turn or an alarm is this many. */
const SWITCH_STEPS = 40;

/** The virtual time of `Disk.sync`: about that of a solid-state disk. */
const SYNC_MS = 1;

/** A script that sends and exits means its datagram to be handled, so a run goes on for this long. */
const AFTERMATH: Progress = { nowMs: 2, steps: 50_000 };

/** What checks a run from outside: its contracts. Each method may throw a failure. */
export interface Supervisor {
  /** Whether to deliver a datagram that was damaged on its way. */
  admits(datagram: Datagram): boolean;
  /** After a crash. */
  nodeReplaced(ip: string, tokens?: readonly string[]): void;
  tokensOf(ip: string): readonly string[];
  /** The first instant up to `toMs` at which time alone could break a contract. */
  nextInstant(fromMs: number, toMs: number): number | undefined;
  clockMoved(): void;
  readonly hasEventualities: boolean;
  falseEventuality(scope?: { readonly isFinal: boolean }): Diagnostic | undefined;
  /** The run has ended, or been cut off. */
  finish(): void;
}

export class Simulation implements Environment, Progress {
  readonly machine: Machine;
  readonly clock = new Clock();
  readonly network: SimulatedNetwork;
  readonly timers: Timers;
  readonly coverage: RunCoverage;
  readonly syncMs = SYNC_MS;
  supervisor: Supervisor | undefined = undefined;
  foreign: ForeignNodes | undefined = undefined;
  /** While it is set, the run must not be advanced: a thread waits for something outside it. */
  awaited: Promise<void> | undefined = undefined;
  hasWrittenLabels = false;
  steps = 0;
  operations = 0;
  /** False for as long as every run of the program must have gone just like this one. */
  hadChoice = false;
  /** If set, it counts the hits of each branch. */
  branchHits: number[] | undefined = undefined;
  private readonly scheduler = new SimulationScheduler(this.clock);
  private readonly services: NodeServices;
  private readonly outages: Outages;
  private readonly judge: RunJudge;
  /** Set while a datagram that its node has had before is being delivered. */
  private isRepeat = false;
  private readonly unheard = new Set<number>();
  private hasStartedForeign = false;
  /** Set when the run is complete, but scripts may still have datagrams to handle. */
  private last: Progress | undefined = undefined;
  private pauseAtSteps = 0;
  private shortage: Diagnostic | undefined = undefined;
  private running: Task | undefined = undefined;
  private lastRun: Thread | undefined = undefined;
  // What the running thread was stopped for.
  private stallMs: number | undefined = undefined;
  private crash: Crash | undefined = undefined;

  constructor(
    program: CompiledProgram,
    options: MachineOptions,
    private readonly choices: SimulationChoices,
    private readonly bounds: Bounds,
    plan: ServicePlan,
  ) {
    const machine = (this.machine = new Machine(program, this, options));
    const coverage = (this.coverage = new RunCoverage(plan.coverage, this));
    this.judge = new RunJudge(machine, bounds);
    this.scheduler.maxRestMs = bounds.maxRestMs ?? Infinity;
    this.services = new NodeServices(machine, plan);
    this.timers = new Timers(machine, this.clock, { lagMs: (task) => this.lagMs(task) });
    this.outages = new Outages(machine, this.clock, this.scheduler, this.services, {
      changed: () => {
        this.judge.faultFree.disturb(this.steps, this.nowMs);
        this.scheduler.rouseAll();
      },
      acted: (fault, path) => {
        coverage.fault(fault);
        if (path !== undefined) coverage.add("plan entry", path);
      },
      restartsForeign: (node) => this.foreign?.restart(node) ?? false,
      diskOutcome: (host, count) => choices.faults.diskOutcome(host, count),
      nodeReplaced: (ip, keepsState) =>
        this.supervisor?.nodeReplaced(ip, keepsState ? this.supervisor.tokensOf(ip) : []),
    });
    this.network = new SimulatedNetwork(machine, this.clock, {
      isDown: (ip) => this.outages.isDown(ip),
      admits: (datagram) => this.supervisor?.admits(datagram) ?? true,
      unbound: ({ ip, port }) =>
        port !== SERVICE_PORT && coverage.add("unbound", formatHostPort(ip, port)),
      deliver: (datagram) => this.deliver(datagram),
    });
    program.tables.branches?.listen((branch) => this.hear(branch));
  }

  get nowMs(): number {
    return this.clock.nowMs;
  }

  get fingerprint(): number {
    return this.scheduler.fingerprint;
  }

  /** It has run out of memory, stack or threads, which takes seconds. */
  get isExhausted(): boolean {
    if (this.shortage || this.foreign?.isStuck) return true;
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
      this.pauseAtSteps = this.steps + steps;
      const ending = this.runUntilPause();
      if (!ending) {
        const deadlock = this.judge.interimDeadlock(this.steps);
        if (deadlock) return { failure: deadlock };
        const shortage = this.memoryShortage(0);
        return (
          shortage && { failure: blame(this.machine.program, this.lastRun as Thread, shortage) }
        );
      }
      this.supervisor?.finish();
      const failure = this.judge.judge(ending, {
        steps: this.steps,
        nowMs: this.nowMs,
        lastRun: this.lastRun as Thread,
        hasPendingOutage: this.outages.pendingChanges > 0,
        falseEventuality: () =>
          this.awaitsEventualities
            ? this.judge.convergence.verdict(
                this.supervisor?.falseEventuality({ isFinal: this.clock.nextMs === Infinity }),
                ending === "cut",
                this.steps,
              )
            : undefined,
      });
      // A script that waits for a datagram is a server, unless something says that it must exit.
      const isServing = ending === "quiet" && this.foreign && this.machine.root.awaited.size === 0;
      return {
        ending: isServing && this.machine.root.result !== undefined ? "completed" : ending,
        failure,
      };
    } catch (error) {
      if (error instanceof AnerisError) return { failure: error.diagnostic };
      throw error;
    }
  }

  /** The thread, which is about to block, gets the answer before anything else happens. */
  wakeWhen(thread: Thread, answer: Promise<Value>): undefined {
    this.pauseAtSteps = 0;
    this.awaited = answer.then(
      (value) => {
        if (thread.state === "waiting") this.machine.wake(thread, value);
        this.awaited = undefined;
      },
      (error: AnerisError) => {
        throw new AnerisError(blame(this.machine.program, thread, error.diagnostic));
      },
    );
    return undefined;
  }

  ready(thread: Thread): void {
    const { running } = this;
    if (thread === running?.thread) return;
    if (thread.scheduling === undefined && this.lastRun) {
      this.hadChoice = true;
      if (running) running.hasForked = running.hasActed = running.host.pace.hasProgressed = true;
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
    return this.stallMs !== undefined || this.crash !== undefined;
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
    this.hadChoice = task.hasActed = task.host.pace.hasProgressed = true;
    task.host.mix(typeof value === "number" ? value : Number(value & 0xffffffffn));
    machine.emit?.({ type: "random", thread, site: machine.program.processor.site, value, bound });
    return value;
  }

  now(): number {
    return this.clock.nowMs;
  }

  readClock(thread: Thread): number {
    taskOf(thread).hasActed = true;
    return localTime(this.nowMs, this.clockOf(thread.node));
  }

  clockOf(node: Node): NodeClock | undefined {
    const host = this.running?.host ?? this.scheduler.host(node.ip);
    if (host.hasClock || node.ip === SYSTEM_IP) return host.clock;
    host.hasClock = true;
    const clock = (host.clock = this.choices.faults.clock(host));
    if (!clock) return undefined;
    if (clock.aheadMs > 0) this.coverage.fault("clock skew");
    if (clock.rate !== 1) this.coverage.fault("clock drift");
    this.machine.emit?.({
      type: "clock",
      node,
      clock: { aheadMs: clock.aheadMs, rate: clock.rate },
    });
    return clock;
  }

  setTimer(thread: Thread): void {
    if (thread.scheduling) taskOf(thread).timerSetAtSteps = this.steps;
    this.timers.set(thread);
  }

  clearTimer(thread: Thread): void {
    this.timers.clear(thread);
  }

  bind(address: Address): 0 {
    this.coverage.add("bound", formatHostPort(address.ip, address.port));
    this.network.bound(address);
    return 0;
  }

  send(datagram: Datagram): void {
    const { running, outages, choices } = this;
    const host = running?.host ?? this.scheduler.host(datagram.src.ip);
    this.services.disks?.require(datagram.src.ip);
    if (datagram.src.port === SERVICE_PORT && running) this.riskCrash(running, false);
    const split = choices.faults.split(host, this, datagram);
    if (split) outages.split(split);
    const fate = outages.cutsOff(datagram)
      ? DROPPED.partition
      : choices.faults.fate(datagram, this);
    if (fate !== UNDISTURBED) this.coverage.fate(fate);
    if (fate !== UNDISTURBED && this.bounds.liveness) {
      const delayMs = Math.max(0, ...fate.copies.map((copy) => copy.delayMs));
      this.judge.faultFree.disturb(this.steps, this.nowMs + delayMs);
    }
    if (running) {
      host.mixSent(datagram);
      host.pace.isNews(datagram);
      host.isExposed = running.thread.node.unsynced.size > 0;
      running.hasActed = true;
    }
    this.hadChoice = true;
    this.network.send(datagram, fate);
  }

  /** Output reaches a trace as events, and nowhere else. */
  write(): void {}

  readLine(): Value {
    return NONE;
  }

  /** Gives whether to hear of the branch again in this run. */
  private hear(branch: number): boolean {
    const { running, branchHits } = this;
    if (!branchHits?.[branch]) this.coverage.add("branch", String(branch));
    const host = running?.host.ip === SYSTEM_IP ? undefined : running?.host;
    if (!branchHits) return (host && this.choices.faults.hear?.(branch, host)) ?? false;
    if (host) branchHits[branch] = (branchHits[branch] ?? 0) + 1;
    // The faults must hear just what they would in a run that is not profiled.
    if (!this.unheard.has(branch) && !(host && this.choices.faults.hear?.(branch, host)))
      this.unheard.add(branch);
    return true;
  }

  private deliver(datagram: Datagram): boolean {
    const host = this.scheduler.host(datagram.dst.ip);
    host.hasRepeat = this.isRepeat = !host.pace.isNews(datagram);
    if (!this.isRepeat) this.scheduler.rouse(host);
    this.timers.disturb(host);
    const isDelivered = this.machine.deliver(datagram) === "delivered";
    if (isDelivered) this.foreign?.delivered(host.ip);
    this.isRepeat = false;
    return isDelivered;
  }

  /** While nothing else has happened that it could race with, a timer is punctual. */
  private lagMs(task: Task): number | undefined {
    if (!this.hadChoice) return undefined;
    const lagMs = this.choices.faults.lagMs(task, this);
    task.timers++;
    if (lagMs === undefined) return undefined;
    this.judge.faultFree.disturb(this.steps, this.nowMs + lagMs);
    this.coverage.fault("late timers");
    return lagMs;
  }

  /** An operation is about to happen. */
  private notice(task: Task, role: Role, operands: readonly Value[], site: number): void {
    if (noteActivity(task, role, operands)) this.hasWrittenLabels = true;
    if (role === "receive" || role === "send" || role === "disk-sync")
      this.riskCrash(task, role === "disk-sync");
    else if (role === "start" && typeof operands[0] === "string")
      this.outages.starting(operands[0], { body: operands[1], site });
  }

  private riskCrash({ host, thread }: Task, isSync: boolean): void {
    const isExposed = host.isExposed && thread.node.unsynced.size > 0;
    const moment = isExposed ? "exposed" : isSync || host.hasJustSynced ? "sync" : "other";
    this.crash ??= this.choices.faults.crash(host, moment, this);
    host.hasJustSynced = isSync;
    host.isExposed = false;
    host.crashOccasions++;
  }

  private runUntilPause(): RunEnding | undefined {
    const { scheduler, clock, machine, bounds } = this;
    while (this.steps < this.pauseAtSteps) {
      const { last } = this;
      if (last && this.steps >= last.steps) return "completed";
      if (!last && this.steps >= bounds.maxSteps) return "cut";
      const task = scheduler.next();
      if (task) {
        this.takeTurn(task);
        if (machine.exitStatus !== undefined) return "completed";
        if (task.thread.state === "finished" && !this.awaitsEventualities && this.hasCompleted()) {
          if (!this.foreign) return "completed";
          this.last ??= {
            nowMs: clock.nowMs + AFTERMATH.nowMs,
            steps: this.steps + AFTERMATH.steps,
          };
        }
        if (this.awaitsEventualities && this.hasConverged()) return "completed";
      } else if (
        last ? clock.nextMs > last.nowMs : clock.nextMs === Infinity && this.hasCompleted()
      ) {
        return "completed";
      } else if (!this.passTime()) {
        if (last) return "completed";
        return clock.nextMs === Infinity && !scheduler.hasParkedThread ? "quiet" : "cut";
      }
    }
    return undefined;
  }

  /** False if nothing more is due within the bound. */
  private passTime(): boolean {
    const { clock, supervisor, bounds } = this;
    if (this.hasWrittenLabels) this.coverage.sample(this.machine.nodes);
    this.hasWrittenLabels = false;
    const instantMs = supervisor?.nextInstant(
      clock.nowMs,
      Math.min(clock.nextMs, bounds.maxTimeMs),
    );
    if (instantMs !== undefined) {
      clock.nowMs = instantMs;
      this.steps += SWITCH_STEPS;
      supervisor?.clockMoved();
      return true;
    }
    if (clock.nextMs > bounds.maxTimeMs) return false;
    this.steps += clock.jump() * SWITCH_STEPS;
    this.network.flush();
    return true;
  }

  /** Replicas may converge only after their clients have returned, so such a run goes on. */
  private get awaitsEventualities(): boolean {
    return this.bounds.liveness && this.supervisor?.hasEventualities === true;
  }

  private hasConverged(): boolean {
    const { machine, steps, judge } = this;
    if (!judge.convergence.isDue(steps)) return false;
    const hasLasted = judge.convergence.sample(this.supervisor?.falseEventuality(), steps);
    return hasLasted && findLivenessViolation(machine, false) === undefined;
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
    this.choices.beforeTurn?.(this);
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
      if (isNews && this.crash === undefined) machine.emit?.({ type: "switch", thread });
      scheduler.requeue(task, this.stallMs ?? 0);
    }
    scheduler.charge(task, spent);
    if (this.bounds.skipsPolling) this.timers.review(task);
    this.services.disks?.commit();
    if (
      this.foreign &&
      !this.hasStartedForeign &&
      thread.id === MAIN_THREAD &&
      thread.node === machine.root &&
      thread.state !== "ready"
    ) {
      this.hasStartedForeign = true;
      this.foreign.start();
    }
    for (let index = nodeCount; index < machine.nodes.length; index++) {
      this.outages.enforce(machine.nodes[index].ip);
    }
    this.network.flush();
    if (this.crash === undefined) return;
    const { downMs, others = [] } = this.crash;
    this.crash = undefined;
    for (const ip of [host.ip, ...others]) this.outages.crashFor(ip, downMs);
  }
}
