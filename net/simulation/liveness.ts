import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { whereabouts } from "../../interpreter/runtime/backtrace.js";
import { threadNotes } from "../../interpreter/runtime/ending.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { MAIN_THREAD } from "../../interpreter/runtime/thread.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Bounds } from "./bounds.js";

/** When the last fault was over. */
export class FaultFreePeriod {
  private sinceSteps = 0;
  private sinceMs = 0;

  disturb(steps: number, untilMs: number): void {
    this.sinceSteps = steps;
    this.sinceMs = Math.max(this.sinceMs, untilMs);
  }

  /** Whether a run that has reached one of its bounds spent half of that bound without faults. */
  hasLasted(steps: number, nowMs: number, { maxSteps, maxTimeMs }: Bounds): boolean {
    if (steps < maxSteps) return this.sinceMs <= maxTimeMs / 2;
    return this.sinceSteps <= maxSteps / 2 && this.sinceMs <= nowMs;
  }
}

const STEPS_BETWEEN_SAMPLES = 500;

/** What has held for this many steps, and for half of the run, is taken to hold for good. */
const LASTING_STEPS = 300_000;

/** Follows whether every `eventually` has come to hold. */
export class Convergence {
  private sampledAt = 0;
  private falseAt = 0;
  /** When they last stopped holding. */
  private relapsedAt = 0;
  private latest: Diagnostic | undefined = undefined;

  isDue(steps: number): boolean {
    return steps - this.sampledAt >= STEPS_BETWEEN_SAMPLES;
  }

  /** Gives whether they have held for long enough. */
  sample(failure: Diagnostic | undefined, steps: number): boolean {
    if (failure && this.falseAt < this.sampledAt) this.relapsedAt = steps;
    this.sampledAt = steps;
    if (failure) [this.falseAt, this.latest] = [steps, failure];
    return steps - this.falseAt >= Math.max(LASTING_STEPS, steps / 2);
  }

  /** An endless run also fails by one that holds just now, but has still come and gone near its end. */
  verdict(failure: Diagnostic | undefined, isCut: boolean, steps: number): Diagnostic | undefined {
    return (
      failure ??
      (isCut && this.falseAt > steps * 0.9 && this.relapsedAt > steps / 2 ? this.latest : undefined)
    );
  }
}

/**
 * Blames the first node that should have returned and has not: the top level, or a `wait_for`
 * node. One that is down for good has no main thread, and is excused, as are the `bystanders`.
 */
export function findLivenessViolation(
  machine: Machine,
  isQuiet: boolean,
  bystanders: readonly string[] = [],
): Diagnostic | undefined {
  const { root, program } = machine;
  const [main, ...others] = [root, ...[...root.awaited.keys()].map((ip) => machine.node(ip))]
    .flatMap((node) => [...(node?.threads ?? [])])
    .filter(({ id, node }) => id === MAIN_THREAD && !bystanders.includes(node.ip));
  if (!main) return undefined;
  const node = bytesToText(main.node.ip);
  return {
    kind: "liveness",
    message: isQuiet
      ? `node ${node} waits for ever, though the faults have stopped`
      : `node ${node} does not finish, though the faults have stopped`,
    span: whereabouts(program, main),
    node,
    thread: main.id,
    concerns: main.node === root ? undefined : [node],
    notes: threadNotes(machine, others),
    hint: isQuiet
      ? "a lost datagram stays lost: set a timeout with `settimeout`, and send again"
      : "look for a retry that nobody answers any more; if the run is only long, raise --max-steps or --max-time",
  };
}
