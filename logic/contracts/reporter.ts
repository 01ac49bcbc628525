import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { locateFailure } from "../../interpreter/runtime/backtrace.js";
import type { Act } from "../../interpreter/runtime/events.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import type { Violation } from "./events.js";
import type { ContractMode } from "./plan.js";

type Evidence = Pick<Violation, "datagram" | "timeline">;

/** Where every verdict goes, and every admission that there can be none. */
export class Reporter {
  /** What could not be checked. */
  readonly gaps: string[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly mode: ContractMode,
  ) {}

  /** Blames `act`, and throws unless contracts only warn. */
  violate(act: Act | undefined, problem: Diagnostic, evidence?: Evidence): void {
    const { machine } = this;
    const diagnostic = act
      ? locateFailure({ program: machine.program, thread: act.thread, site: act.site }, problem)
      : problem;
    const outcome = this.mode === "warn" ? "warned" : "failed";
    machine.emit?.({ type: "violation", diagnostic, outcome, ...evidence });
    if (outcome === "failed") throw new AnerisError(diagnostic);
  }

  /** For a datagram from outside. Gives whether it is let in all the same. */
  turnAway(diagnostic: Diagnostic, evidence: Evidence): boolean {
    const outcome = this.mode === "warn" ? "warned" : "dropped";
    this.machine.emit?.({ type: "violation", diagnostic, outcome, ...evidence });
    return outcome === "warned";
  }

  cannotCheck(message: string): void {
    if (this.gaps.includes(message)) return;
    this.gaps.push(message);
    this.machine.emit?.({ type: "unchecked", message });
  }
}
