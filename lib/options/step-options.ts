/** What `step` and `aneris step` can be told. */
import type { Narration } from "../../interpreter/reference/stepper/narrate.js";
import type { OptionTable } from "./declaration.js";
import { callback, onOrOff, wholeNumber } from "./kinds.js";
import { IP, JSON_OUTPUT, SEED } from "./general-options.js";
import { RUN_OPTIONS, type RunOptions } from "./run-options.js";

export interface StepOptions extends RunOptions {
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
}

export const DEFAULT_MAX_STEPS = 10_000;
export const DEFAULT_WIDTH = 120;
const MIN_WIDTH = 20;
const MAX_WIDTH = 100_000;

export const STEP_OPTIONS: OptionTable<StepOptions> = {
  ip: IP,
  ...RUN_OPTIONS,
  seed: SEED,
  lossy: { kind: onOrOff, flag: "--lossy", help: "let the network drop and duplicate messages" },
  maxSteps: {
    kind: wholeNumber(1),
    flag: "--max-steps <n>",
    help: "give up after this many steps",
    default: DEFAULT_MAX_STEPS,
  },
  width: {
    kind: wholeNumber(MIN_WIDTH, MAX_WIDTH),
    flag: "--width <n>",
    help: "the most characters for one term",
    default: DEFAULT_WIDTH,
  },
  onStep: { kind: callback() },
};

/** What only the command has. */
export const STEP_FLAGS = {
  quiet: { kind: onOrOff, flag: "-q, --quiet", help: "print only how the run ends" },
  json: JSON_OUTPUT,
};
