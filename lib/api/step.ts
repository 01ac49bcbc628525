import { setImmediate } from "node:timers/promises";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import {
  hasEnded,
  initialConfiguration,
} from "../../interpreter/reference/configurations/configuration.js";
import { CONTRACT_ARITIES } from "../../interpreter/core/primitives.js";
import { narrate, type Narration } from "../../interpreter/reference/stepper/narrate.js";
import { Scheduler } from "../../interpreter/reference/stepper/scheduler.js";
import { describeValue } from "../../interpreter/reference/terms/print.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { loadFile, loadText } from "../files/load-program.js";

export type { Narration };

export interface StepOptions {
  /** Folders to search for modules. */
  readonly include?: readonly string[];
  /** Values for `param "name" default`. */
  readonly parameters?: Readonly<Record<string, string>>;
  /** The program's arguments, for `Sys.argv`. */
  readonly args?: readonly string[];
  /** The node of a program that is no system; `127.0.0.1` by default. */
  readonly ip?: string;
  /** With a seed, a thread or a message is picked at random for each step. Without, they take turns. */
  readonly seed?: number;
  /** Let the network drop and duplicate messages. */
  readonly lossy?: boolean;
  /** 10,000 by default. */
  readonly maxSteps?: number;
  /** The most characters in which a term is written; 120 by default. */
  readonly width?: number;
  /** Called for each step, counting from 1. The run waits for a promise that it returns. */
  readonly onStep?: (step: Narration, count: number) => void | Promise<void>;
  readonly signal?: AbortSignal;
}

export interface StepOutcome {
  readonly steps: number;
  /** The value of the top level as `show` writes it, unless the run ended before it had one. */
  readonly result: string | undefined;
  /** What was given to `exit`, if the program called it. */
  readonly exitStatus: number | undefined;
  /** The threads left waiting, if the run stopped because no message can ever reach them. */
  readonly waitingThreads: number;
}

const DEFAULT_MAX_STEPS = 10_000;
const DEFAULT_WIDTH = 120;
const MIN_WIDTH = 20;
const MAX_WIDTH = 100_000;

/** How often the host's event loop gets a turn. */
const STEPS_PER_SLICE = 500;

function checkRange(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  const message = `${name} must be a whole number from ${min} to ${max}, not ${value}`;
  throw new AnerisError({ kind: "usage", message });
}

/**
 * Runs a program on the reference semantics, one rule at a time and with no real I/O. Rejects with
 * an `AnerisError` of kind `stuck` or `deadlock` if the program fails, and `timeout` past `maxSteps`.
 */
export async function step(
  source: { readonly file: string } | { readonly text: string },
  options: StepOptions = {},
): Promise<StepOutcome> {
  const { include, parameters, args = [], ip, seed, lossy = false, onStep, signal } = options;
  const { maxSteps = DEFAULT_MAX_STEPS, width = DEFAULT_WIDTH } = options;
  checkRange("the step limit", maxSteps, 1, Number.MAX_SAFE_INTEGER);
  checkRange("the width", width, MIN_WIDTH, MAX_WIDTH);
  checkRange("the seed", seed ?? 0, 0, Number.MAX_SAFE_INTEGER);

  const loading = { include, hostArities: CONTRACT_ARITIES };
  const program =
    "file" in source ? loadFile(source.file, loading) : loadText(source.text, loading);
  const inputs = {
    ip: ip && bytesFromText(ip),
    parameters,
    argv: [program.sources[0].name, ...args],
  };
  const random = new SeededRandom(seed ?? 0);
  const scheduler = new Scheduler(initialConfiguration(program, inputs), {
    draw: (bound) => random.belowBig(bound),
    shuffle: seed !== undefined,
    lossy,
  });

  let steps = 0;
  for (let next = scheduler.next(); next; next = scheduler.next()) {
    if (next.kind === "stuck") throw new AnerisError(next.diagnostic);
    if (signal?.aborted)
      throw new AnerisError({ kind: "aborted", message: `stopped after ${steps} steps` });
    if (steps === maxSteps) {
      const message = `the program has not ended after ${steps} steps`;
      throw new AnerisError({ kind: "timeout", message, hint: "allow more with --max-steps" });
    }
    steps++;
    if (onStep) await onStep(narrate(next, width), steps);
    if (steps % STEPS_PER_SLICE === 0) await setImmediate();
  }
  const { result, exitStatus, threads } = scheduler.configuration;
  const waitingThreads = hasEnded(scheduler.configuration) ? 0 : threads.length;
  return { steps, result: result && describeValue(result), exitStatus, waitingThreads };
}
