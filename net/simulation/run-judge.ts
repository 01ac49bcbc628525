/** The verdict on a simulated run that no thread or contract has failed on the way. */
import { findDeadlock } from "../../interpreter/deadlock/deadlock.js";
import { exitFailure, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { blame } from "../../interpreter/runtime/backtrace.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import type { Bounds } from "./bounds.js";
import { taskOf } from "./host.js";
import { Convergence, FaultFreePeriod, findLivenessViolation } from "./liveness.js";

/** `quiet`: threads wait for datagrams that will never come. `cut`: it reached a bound. */
export type RunEnding = "completed" | "quiet" | "cut";

export interface RunOutcome {
  /** Absent if a thread or contract failed on the way. */
  readonly ending?: RunEnding;
  readonly failure?: Diagnostic;
}

/** Where a run stands when it ends. */
interface Standing {
  readonly steps: number;
  readonly nowMs: number;
  readonly lastRun: Thread;
  /** A pause, partition or crash has yet to begin or end. */
  readonly hasPendingOutage: boolean;
  readonly falseEventuality: () => Diagnostic | undefined;
}

export class RunJudge {
  readonly faultFree = new FaultFreePeriod();
  readonly convergence = new Convergence();
  private nextLookSteps = 0;

  constructor(
    private readonly machine: Machine,
    private readonly bounds: Bounds,
  ) {}

  /** Other threads may poll for ever, so a long run is looked at each time that its length doubles. */
  interimDeadlock(steps: number): Diagnostic | undefined {
    if (steps < this.nextLookSteps || !this.machine.hasWaitedForLock) return undefined;
    this.nextLookSteps = 2 * steps;
    return findDeadlock(this.machine);
  }

  judge(
    ending: RunEnding,
    { steps, nowMs, lastRun, hasPendingOutage, falseEventuality }: Standing,
  ): Diagnostic | undefined {
    const { machine, bounds } = this;
    if (ending === "completed") {
      if (machine.exitStatus)
        return blame(machine.program, lastRun, exitFailure(machine.exitStatus));
      const deadlock = machine.hasWaitedForLock ? findDeadlock(machine) : undefined;
      return deadlock ?? (machine.exitStatus === undefined ? falseEventuality() : undefined);
    }
    const isQuiet = ending === "quiet";
    const deadlock = machine.hasWaitedForLock ? findDeadlock(machine) : undefined;
    if (deadlock || !bounds.liveness) return deadlock;
    const hadTime = isQuiet || this.faultFree.hasLasted(steps, nowMs, bounds);
    if (!hadTime || hasPendingOutage) return undefined;
    const stall = findLivenessViolation(machine, isQuiet) ?? falseEventuality();
    return stall && steps >= bounds.maxSteps && this.awaitsTimer(stall, steps) ? undefined : stall;
  }

  /** Busy nodes can use up a run's steps before a long sleep of the blamed ones is over. */
  private awaitsTimer({ concerns = [] }: Diagnostic, steps: number): boolean {
    const isAsleep = (thread: Thread): boolean =>
      thread.wakeAtMs !== undefined &&
      thread.timer !== undefined &&
      taskOf(thread).timerSetAtSteps < steps / 2;
    return concerns.some((ip) =>
      [...(this.machine.node(bytesFromText(ip))?.threads ?? [])].some(isAsleep),
    );
  }
}
