/** Runs a counterexample from the start on a new machine, without any of the search's tables. */
import { awaitedLock, awaitsSignal, findDeadlock } from "../../interpreter/deadlock/deadlock.js";
import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { AnerisError, exitFailure } from "../../interpreter/diagnostics/diagnostic.js";
import { blame } from "../../interpreter/runtime/backtrace.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { allThreads, isComplete } from "../../interpreter/runtime/ending.js";
import { localTime, type NodeClock } from "../../interpreter/runtime/environment.js";
import { Machine } from "../../interpreter/runtime/machine.js";
import type { Operation, Thread } from "../../interpreter/runtime/thread.js";
import { addressKey } from "../../interpreter/values/address.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import { findLivenessViolation } from "../../net/simulation/liveness.js";
import { Contracts } from "../contracts/contracts.js";
import { OUT_OF_BOUNDS } from "../contracts/watchers.js";
import type { Recording } from "../trace/assemble.js";
import { Recorder } from "../trace/recorder.js";
import type { CounterexampleStep, SearchCounterexample } from "./counterexample.js";
import { STEP_FUEL_LIMITS } from "./limits.js";
import { isFailure, type SearchSetup } from "./setup.js";
import { callName, isCall, ReliableCalls } from "./steps/calls.js";
import { crash, prepareRestarts } from "./steps/crash.js";
import { SLICE_FUEL, StepRunner, type Guide } from "./steps/runner.js";
import { awaitedSocket, awaitsThread, canStep, timerOf } from "./steps/waits.js";

type ThreadStep = Extract<CounterexampleStep, { thread: number }>;

export type ReplaySetup = Pick<SearchSetup, "machine" | "recovery" | "contracts">;

/** Twice what the search allows, since fuel is not spent in quite the same way. */
const MAX_SLICES = (2 * Math.max(...STEP_FUEL_LIMITS)) / SLICE_FUEL;

/** An answer may name a thread, whose number the search did not keep, so calls go by name. */
function keyOf(datagram: Datagram): string {
  const { src, dst, body } = datagram;
  return JSON.stringify([
    addressKey(src),
    addressKey(dst),
    isCall(datagram) ? callName(datagram) : body,
  ]);
}

class Replay implements Guide {
  readonly recorder: Recorder;
  private readonly runner = new StepRunner(this);
  private readonly machine: Machine;
  private readonly contracts: Contracts | undefined;
  private readonly calls: ReliableCalls | undefined;
  private readonly inFlight = new Map<string, Datagram>();
  private step = undefined as unknown as ThreadStep;
  private readonly clocks = new Map<string, NodeClock>();
  /** The node that a partition has cut off, and how many partitions there have been. */
  private isolated: string | undefined = undefined;
  private partitions = 0;
  /** For the trace: milliseconds if the run has a clock, and otherwise steps. */
  private time = 0;
  private drawn = 0;
  private slices = 0;
  private last: Thread | undefined = undefined;
  /** The time of each thread's latest step. */
  private readonly steppedAtMs = new Map<Thread, number>();

  constructor(
    program: CompiledProgram,
    private readonly setup: ReplaySetup,
  ) {
    this.machine = this.runner.machine = new Machine(program, this.runner, setup.machine);
    this.recorder = new Recorder(this.machine, () => this.time);
    if (setup.recovery === "amnesia") prepareRestarts(this.machine);
    this.calls = ReliableCalls.of(this.machine);
    this.contracts = setup.contracts && new Contracts(this.machine, setup.contracts);
  }

  /** Stops early, without a failure, where a changed program no longer fits the steps. */
  run(counterexample: SearchCounterexample): Diagnostic | undefined {
    const {
      steps,
      endsInDeadlock,
      repeats = false,
      ordersSignalled = false,
      stopsAtClock = false,
      isTimed,
      stalls,
      bystanders,
    } = counterexample;
    const { machine } = this;
    Object.assign(this.runner, { repeats, ordersSignalled, stopsAtClock });
    machine.boot();
    for (const step of steps) {
      if (!this.take(step)) return undefined;
      if (machine.exitStatus !== undefined) return this.judgeExit(machine.exitStatus);
      if (!isTimed) this.time++;
    }
    isComplete(machine);
    if (stalls)
      return (
        findLivenessViolation(machine, stalls === "quiet", bystanders) ??
        this.contracts?.falseEventuality({ bystanders, isFinal: true })
      );
    if (!endsInDeadlock) return undefined;
    return findDeadlock(machine, { allowsHandovers: false, isBlocked: awaitsThread });
  }

  private take(step: CounterexampleStep): boolean {
    const { machine } = this;
    if (!("node" in step)) {
      this.tell(step);
      return true;
    }
    const node = machine.node(step.node);
    if (!node) return false;
    if ("clock" in step) {
      this.clocks.set(step.node, step.clock);
      machine.emit?.({ type: "clock", node, clock: step.clock });
      return true;
    }
    if ("crashes" in step) {
      crash(machine, node, BigInt(step.disk ?? 0), this.setup.recovery, this.contracts, this.calls);
      return true;
    }
    if ("takes" in step) {
      const call = this.calls && this.inFlight.get(keyOf(step.takes));
      if (call) this.calls?.deliver(node, call);
      return call !== undefined;
    }
    const thread = [...node.threads].find(({ id }) => id === step.thread);
    // A thread that was stopped in mid-computation may have got a little further this time.
    if (!thread || (thread.operation && step.operations === 0)) return true;
    const { receives } = step;
    if (receives) {
      const address = awaitedSocket(thread)?.address;
      const isThere = address && addressKey(address) === addressKey(receives.dst);
      if (!isThere || !this.inFlight.has(keyOf(receives))) return false;
    } else if (!canStep(thread)) {
      return false;
    }
    this.noteSwitch(thread);
    if (awaitsSignal(thread)) this.recorder.add({ type: "wake" }, { thread });
    if (thread.operation?.role === "clock") this.noteLag(thread, 0);
    this.steppedAtMs.set(thread, this.runner.trueMs);
    this.runner.clockMs = localTime(this.runner.trueMs, this.clocks.get(node.ip));
    this.step = step;
    this.drawn = this.slices = 0;
    this.runner.run(thread, receives && { ...receives });
    return true;
  }

  private tell(step: Exclude<CounterexampleStep, { node: string }>): void {
    const { recorder, machine } = this;
    if ("timeMs" in step) {
      this.time = this.runner.trueMs = step.timeMs;
      this.judgeTime();
    } else if ("isolates" in step) {
      this.isolated = step.isolates;
      const to = machine.nodes
        .slice(1)
        .flatMap(({ ip }) => (ip === step.isolates ? [] : bytesToText(ip)));
      recorder.add({
        type: "partition",
        id: this.partitions++,
        from: [bytesToText(step.isolates)],
        to,
        oneWay: false,
      });
    } else if ("heals" in step) {
      this.isolated = undefined;
      recorder.add({ type: "heal", id: this.partitions - 1 });
    } else {
      const datagram = this.inFlight.get(keyOf("loses" in step ? step.loses : step.delays));
      if (datagram && "loses" in step)
        recorder.dropped(datagram, this.isCutOff(datagram) ? "partition" : "drop");
      else if (datagram) machine.emit?.({ type: "late", datagram, delayMs: 0 });
    }
  }

  /** If the time breaks an invariant, the timers that should have fired by then are its cause. */
  private judgeTime(): void {
    try {
      this.contracts?.clockMoved();
    } catch (error) {
      for (const thread of allThreads(this.machine))
        this.noteLag(thread, timerOf(thread) ?? Infinity);
      throw error;
    }
  }

  /** Tells of it if the thread has waited for longer than `dueMs` since its latest step. */
  private noteLag(thread: Thread, dueMs: number): void {
    const lagMs = this.runner.trueMs - (this.steppedAtMs.get(thread) ?? Infinity) - dueMs;
    if (lagMs > 0) this.machine.emit?.({ type: "switch", thread, lagMs });
  }

  private isCutOff(datagram: Datagram): boolean {
    return (
      !isCall(datagram) &&
      (datagram.src.ip === this.isolated) !== (datagram.dst.ip === this.isolated)
    );
  }

  /** Only a switch between the threads of one node is worth telling. */
  private noteSwitch(thread: Thread): void {
    const { last } = this;
    this.last = thread;
    if (!last || last === thread || last.node !== thread.node || last.state !== "ready") return;
    if (!awaitedLock(last) && !awaitedSocket(last)) {
      this.machine.emit?.({ type: "switch", thread: last });
    }
  }

  private judgeExit(status: number): Diagnostic | undefined {
    if (status === 0) return undefined;
    return blame(this.machine.program, this.last as Thread, exitFailure(status));
  }

  admits(_thread: Thread, { role }: Operation): boolean {
    return this.runner.operations < this.step.operations && role !== "receive";
  }

  draw(bound: Int): Int {
    const value = BigInt(this.step.draws?.[this.drawn++] ?? 0) % BigInt(bound);
    return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
  }

  refuels(): boolean {
    const isDone = this.step.spins && this.runner.operations >= this.step.operations;
    return !isDone && ++this.slices < MAX_SLICES;
  }

  sent(datagram: Datagram): void {
    this.inFlight.set(keyOf(datagram), datagram);
    if (this.isCutOff(datagram)) this.recorder.dropped(datagram, "partition");
  }

  printed(): void {}
}

export function replayCounterexample(
  program: CompiledProgram,
  setup: ReplaySetup,
  counterexample: SearchCounterexample,
): { recording: Recording; failure: Diagnostic | undefined } {
  const replay = new Replay(program, setup);
  let failure: Diagnostic | undefined;
  try {
    failure = replay.run(counterexample);
  } catch (error) {
    if (error instanceof AnerisError && isFailure(error.kind)) failure = error.diagnostic;
    else if (error !== OUT_OF_BOUNDS) throw error;
  }
  return { recording: replay.recorder.recording, failure };
}
