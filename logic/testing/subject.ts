/** A program made ready for testing, and one run of it with its contracts on. */
import { setTimeout } from "node:timers/promises";
import {
  AnerisError,
  usageError,
  type Diagnostic,
} from "../../interpreter/diagnostics/diagnostic.js";
import { formatLocation, locate, type Span } from "../../interpreter/diagnostics/source.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { Machine, MachineOptions } from "../../interpreter/runtime/machine.js";
import type { Coverage } from "../../net/coverage/coverage.js";
import type { Bounds } from "../../net/simulation/bounds.js";
import type { SimulationChoices } from "../../net/simulation/choices.js";
import type { ServicePlan } from "../../net/simulation/node-services.js";
import type { RunOutcome } from "../../net/simulation/run-judge.js";
import { Simulation } from "../../net/simulation/simulation.js";
import type { Pacer } from "../../net/time/pacer.js";
import { Contracts } from "../contracts/contracts.js";
import type { ContractPlan } from "../contracts/plan.js";
import { Recorder } from "../trace/recorder.js";
import { keepTrail } from "./determinism.js";
import { weightOf } from "./limits.js";

/** Between two looks at the real clock and the heap: about a millisecond. */
const STRETCH_STEPS = 250_000;

/** For how long an external's promise may keep a run waiting, in real time. */
const MAX_AWAITED_MS = 30_000;

/** Code of the user's that takes part in each run, and that the simulator does not fully control. */
export interface SubjectExtension {
  /** See `weightOf`. */
  readonly weight?: number;
  attach(simulation: Simulation, isRecorded: boolean): void;
}

export interface Trial extends RunOutcome {
  /** Kept if the subject has extensions. */
  readonly trail?: readonly number[];
  readonly simulation: Simulation;
  readonly recorder?: Recorder;
  /** Each name given to `sometimes`, and whether it was ever true. */
  readonly sometimes?: ReadonlyMap<string, boolean>;
  /** What contracts could not check, and what they only warned of. */
  readonly warnings?: readonly string[];
  /** It ran out of memory, stack or threads, which takes seconds and is not worth repeating often. */
  readonly isExhausted: boolean;
}

/** The first violation at each place. */
function collectViolations(machine: Machine): Map<Span | undefined, string> {
  const violations = new Map<Span | undefined, string>();
  machine.listen((event) => {
    if (event.type !== "violation" || violations.has(event.diagnostic.span)) return;
    const { kind, message, span } = event.diagnostic;
    violations.set(span, `${kind}${span ? ` at ${formatLocation(locate(span))}` : ""}: ${message}`);
  });
  return violations;
}

/** Gives the outcome if the promise that the run waits for is rejected. */
async function settle(simulation: Simulation, pacer: Pacer): Promise<RunOutcome | undefined> {
  const deadlineMs = performance.now() + MAX_AWAITED_MS;
  let failure: Diagnostic | undefined;
  const ended = simulation.awaited?.catch(
    (error: AnerisError) => void (failure = error.diagnostic),
  );
  while (simulation.awaited !== undefined && !failure) {
    await Promise.race([ended, setTimeout(10)]);
    if (pacer.isDue) await pacer.breathe();
    if (simulation.awaited !== undefined && performance.now() > deadlineMs)
      throw usageError(
        `an external's promise has not settled in ${MAX_AWAITED_MS / 1000} s`,
        "the run stands still meanwhile, so it must not wait for another thread",
      );
  }
  return failure && { failure };
}

export class Subject {
  readonly weight: number;

  constructor(
    readonly program: CompiledProgram,
    private readonly options: MachineOptions,
    private readonly contracts: ContractPlan | undefined,
    private readonly services: ServicePlan,
    private readonly extensions: readonly SubjectExtension[] = [],
  ) {
    this.weight = Math.max(
      weightOf(program.tables.sites.length),
      ...extensions.map(({ weight }) => weight ?? 1),
    );
  }

  get coverage(): Coverage {
    return this.services.coverage;
  }

  async run(
    choices: SimulationChoices,
    bounds: Bounds,
    pacer: Pacer,
    { isRecorded = false, isProfiled = false } = {},
  ): Promise<Trial> {
    const simulation = new Simulation(this.program, this.options, choices, bounds, this.services);
    const { machine } = simulation;
    if (isProfiled) simulation.branchHits = [];
    const recorder = isRecorded ? new Recorder(machine) : undefined;
    const trail = this.extensions.length > 0 ? keepTrail(machine) : undefined;
    for (const extension of this.extensions) extension.attach(simulation, isRecorded);
    const contracts = this.contracts && new Contracts(machine, this.contracts);
    const violations =
      this.contracts?.settings.mode === "warn" ? collectViolations(machine) : undefined;
    simulation.supervisor = contracts;
    let outcome: RunOutcome | undefined;
    while (!outcome) {
      if (pacer.isDue) await pacer.breathe();
      const { foreign } = simulation;
      outcome = foreign ? await foreign.advance(STRETCH_STEPS) : simulation.advance(STRETCH_STEPS);
      if (simulation.awaited) outcome = (await settle(simulation, pacer)) ?? outcome;
    }
    const { ending, failure } = outcome;
    for (const [name, isReached] of contracts?.sometimes ?? []) {
      if (isReached) this.coverage.add("sometimes", name, simulation.steps);
    }
    const warnings = [...(contracts?.gaps ?? []), ...(violations?.values() ?? [])];
    return {
      ending,
      failure,
      simulation,
      recorder,
      trail,
      sometimes: contracts?.sometimes.size ? contracts.sometimes : undefined,
      warnings: warnings.length > 0 ? warnings : undefined,
      isExhausted: simulation.isExhausted,
    };
  }
}

/** A bad parameter or an unreadable schema is no fault of the program's logic. */
export function throwIfRefused(failure: Diagnostic | undefined): void {
  const refusals = ["usage", "config", "environment"];
  if (failure && refusals.includes(failure.kind)) throw new AnerisError(failure);
}
