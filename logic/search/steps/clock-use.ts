/** Finds out whether a program's steps depend on the clock, and which delays matter to them. */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { comparisonsIn } from "../../../interpreter/runtime/thresholds.js";
import { preview } from "../../../interpreter/values/show.js";
import type { Value } from "../../../interpreter/values/value.js";
import type { Transition } from "../transition.js";
import type { Assumptions } from "./assumptions.js";
import type { StepRunner } from "./runner.js";

/** A reading that is late by this much stands for all very late ones, and is easy to recognise. */
export const LONG_JUMP_MS = 24 * 3_600_000;

/** No two of these, or 0, are alike in their last digits or after a division by a round number. */
const PROBES_MS = [1, 1009, 2 ** 32 - 5];
const MAX_OPERAND_BYTES = 1000;

function withOperands<Result>(
  { processor }: CompiledProgram,
  listener: (...operands: Value[]) => void,
  run: () => Result,
): Result {
  processor.onOperands = listener;
  try {
    return run();
  } finally {
    processor.onOperands = undefined;
  }
}

/** A step depends on the clock if what it does, or any value that it looks into, differs with it. */
export function dependsOnClock(
  program: CompiledProgram,
  transitionsAt: (clockMs: number) => readonly Transition[],
): boolean {
  const behaviourAt = (clockMs: number): string => {
    const seen: unknown[] = [];
    const note = (...operands: Value[]): void =>
      void seen.push(operands.map((each) => preview(each, MAX_OPERAND_BYTES)));
    const run = (): void => {
      for (const transition of withOperands(program, note, () => transitionsAt(clockMs)))
        seen.push({ ...transition, move: 0 });
    };
    return comparisonsIn(program, run) + JSON.stringify(seen);
  };
  const atStart = behaviourAt(0);
  return PROBES_MS.some((clockMs) => behaviourAt(clockMs) !== atStart);
}

/**
 * Two numbers that are nearly a long jump apart are a late reading and its bound. The rest of that
 * jump is the delay at which they would be equal, which the search then tries too.
 */
export class DelayLearner {
  /** The pairs that have met in a run without a jump, such as two hashes. */
  private readonly coincidences = new Set<string>();

  constructor(
    private readonly runner: StepRunner,
    private readonly assumptions: Assumptions,
  ) {}

  during<Result>(run: () => Result): Result {
    return withOperands(this.runner.machine.program, this.note, run);
  }

  private readonly note = (a: Value, b?: Value): void => {
    if (typeof a !== "number" || typeof b !== "number") return;
    const { runner, assumptions, coincidences } = this;
    const apart = Math.abs(a - b);
    // OCaml's floats, and so its times, are held as millionths.
    const delayMs = LONG_JUMP_MS - (apart > LONG_JUMP_MS ? Math.floor(apart / 1000) : apart);
    // The instants that matter to a step that reads the clock itself are found by trying them.
    if (delayMs < 0 || delayMs > LONG_JUMP_MS / 2 || runner.clockSite !== undefined) return;
    if (runner.trueMs < LONG_JUMP_MS) coincidences.add(`${a} ${b}`);
    if (coincidences.has(`${a} ${b}`)) return;
    assumptions.noteDelay(delayMs);
    assumptions.noteDelay(delayMs + 1);
  };
}
