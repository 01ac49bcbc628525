/** What the contracts say of a state in which no step is taken: as time passes, and for ever. */
import type { Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { findLivenessViolation } from "../../../net/simulation/liveness.js";
import { Contracts } from "../../contracts/contracts.js";
import { OUT_OF_BOUNDS } from "../../contracts/watchers.js";
import { CONTRACTS, type GlobalState } from "../global-state.js";
import { isFailure } from "../setup.js";
import { Executor } from "../steps/executor.js";

export class StateJudge {
  constructor(private readonly executor: Executor) {}

  /** The first instant up to `toMs` at which a contract may come out differently. */
  nextInstant(world: GlobalState, fromMs: number, toMs: number): number | undefined {
    return this.contractsIn(world, fromMs)?.nextInstant(fromMs, toMs);
  }

  standingAt(world: GlobalState, timeMs: number): "fine" | "fails" | "out of bounds" {
    try {
      this.contractsIn(world, timeMs)?.clockMoved();
      return "fine";
    } catch (error) {
      if (error === OUT_OF_BOUNDS) return "out of bounds";
      if (error instanceof AnerisError && isFailure(error.kind)) return "fails";
      throw error;
    }
  }

  /** The failure that it would be, if a run were to come back to this world for ever. */
  livenessFailure(
    world: GlobalState,
    timeMs: number,
    bystanders: readonly string[],
  ): Diagnostic | undefined {
    const contracts = this.contractsIn(world, timeMs);
    return (
      findLivenessViolation(this.executor.machine, false, bystanders) ??
      contracts?.falseEventuality({ bystanders, isFinal: true })
    );
  }

  private contractsIn(world: GlobalState, timeMs: number): Contracts | undefined {
    const { runner, loader, monitor } = this.executor;
    runner.trueMs = timeMs;
    loader.set(world);
    monitor?.begin(world[CONTRACTS]);
    monitor?.wake();
    return monitor?.contracts;
  }
}
