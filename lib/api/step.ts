import { CONTRACT_ARITIES } from "../../interpreter/core/primitives.js";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import {
  hasEnded,
  initialConfiguration,
} from "../../interpreter/reference/configurations/configuration.js";
import { narrate } from "../../interpreter/reference/stepper/narrate.js";
import { StepScheduler } from "../../interpreter/reference/stepper/scheduler.js";
import { describeValue } from "../../interpreter/reference/terms/print.js";
import { constantOf } from "../../interpreter/reference/terms/term.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { OutOfMemory } from "../../net/heap/heap-guard.js";
import { heapShortage } from "../../net/heap/heap-usage.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { formatDuration } from "../../net/time/duration.js";
import { Pacer } from "../../net/time/pacer.js";
import { checkOptions } from "../options/option-checks.js";
import { DEFAULT_MAX_STEPS, DEFAULT_WIDTH, STEP_OPTIONS } from "../options/step-options.js";
import type { StepOptions } from "../options/step-options.js";
import { loadWhole, parameterTexts, type ProgramSource } from "../program/program.js";

export interface StepResult {
  readonly steps: number;
  /** The value of the top level as `show` writes it, unless the run ended before it had one. */
  readonly result: string | undefined;
  /** What was given to `exit`, if the program called it. */
  readonly exitStatus: number | undefined;
  /** The threads left waiting, if the run stopped because no message can ever reach them. */
  readonly waitingThreads: number;
  readonly warnings: readonly string[];
}

/**
 * Runs a program on the reference semantics, one rule at a time and with no real I/O. Rejects with
 * an `AnerisError` of kind `stuck` or `deadlock` if the program fails, and `timeout` past `maxSteps`
 * or `timeoutMs`.
 */
export async function step(source: ProgramSource, options: StepOptions = {}): Promise<StepResult> {
  options = checkOptions("step", STEP_OPTIONS, options);
  const { args = [], ip, seed, lossy = false, onStep, signal, timeoutMs = Infinity } = options;
  const { maxSteps = DEFAULT_MAX_STEPS, width = DEFAULT_WIDTH } = options;

  // Contracts are erased here, so they must not be expanded into the engine's primitives.
  const program = loadWhole(source, options, CONTRACT_ARITIES);
  const inputs = {
    ip: ip && bytesFromText(ip),
    parameters: parameterTexts(options),
    argv: [program.sources[0].name, ...args],
  };
  const random = new SeededRandom(seed ?? 0);
  const scheduler = new StepScheduler(initialConfiguration(program, inputs), {
    draw: (bound) => random.belowBig(bound),
    shuffle: seed !== undefined,
    lossy,
  });

  const pacer = new Pacer(signal, timeoutMs);
  const read = new Set<string>();

  let steps = 0;
  for (let next = scheduler.next(); next; next = scheduler.next()) {
    if (next.kind === "stuck") throw new AnerisError(next.diagnostic);
    const reason = pacer.isDue ? await pacer.pause() : undefined;
    if (signal?.aborted)
      throw new AnerisError({ kind: "aborted", message: `stopped after ${steps} steps` });
    if (steps === maxSteps) {
      const message = `the program has not ended after ${steps} steps`;
      throw new AnerisError({ kind: "timeout", message, hint: "allow more with --max-steps" });
    }
    if (reason === "timeout") {
      const message = `timed out: the run did not end within ${formatDuration(timeoutMs)}`;
      throw new AnerisError({ kind: "timeout", message });
    }
    // A step may have joined two strings, which take their room only once a later one reads them.
    const made = next.kind === "thread" ? constantOf(next.reduction.term) : undefined;
    if (heapShortage(typeof made === "string" ? made.length : 0))
      throw new OutOfMemory(`go on after ${steps} steps`);
    steps++;
    const parameter = next.kind === "thread" ? next.reduction.parameter : undefined;
    if (parameter !== undefined) read.add(bytesFromText(parameter));
    if (onStep) await onStep(narrate(next, width), steps);
  }
  const { result, exitStatus, threads } = scheduler.configuration;
  const waitingThreads = hasEnded(scheduler.configuration) ? 0 : threads.length;
  const unread = unreadParameterWarnings(Object.keys(inputs.parameters), read);
  const warnings = [...program.warnings, ...unread];
  return { steps, result: result && describeValue(result), exitStatus, waitingThreads, warnings };
}
