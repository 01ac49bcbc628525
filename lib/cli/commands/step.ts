import type { Command } from "commander";
import { once } from "node:events";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { threadName, type Narration } from "../../../interpreter/reference/stepper/narrate.js";
import { counted } from "../../../net/units/count.js";
import {
  DEFAULT_MAX_STEPS,
  DEFAULT_WIDTH,
  MAX_WIDTH,
  MIN_WIDTH,
  step,
  type StepResult,
} from "../../api/step.js";
import {
  addEvalFlag,
  addIpFlag,
  addProgramFlags,
  addSeedFlag,
  addTimeoutFlag,
  programsOf,
  wholeNumber,
  type ProgramFlags,
} from "../flags.js";
import { ExitStatus, interruptSignal } from "../terminal.js";

interface StepFlags extends ProgramFlags {
  readonly timeout?: number;
  readonly ip?: string;
  readonly seed?: number;
  readonly lossy?: boolean;
  readonly maxSteps?: number;
  readonly width?: number;
  readonly quiet?: boolean;
}

const COUNT_COLUMNS = 4;

/** Fits the names of the rules that most steps take. */
const RULE_COLUMNS = 21;

const MARGIN = " ".repeat(COUNT_COLUMNS + 2 + RULE_COLUMNS + 2);

export function configure(command: Command): void {
  addIpFlag(addEvalFlag(command.argument("[file...]", "an .anr or .ml program")));
  addTimeoutFlag(addSeedFlag(addProgramFlags(command)))
    .option("--lossy", "let the network drop and duplicate messages")
    .option("--max-steps <n>", "give up after this many steps", wholeNumber(1), DEFAULT_MAX_STEPS)
    .option(
      "--width <n>",
      "the most characters for one term",
      wholeNumber(MIN_WIDTH, MAX_WIDTH),
      DEFAULT_WIDTH,
    )
    .option("-q, --quiet", "print only how the run ends");
}

async function writeLines(lines: readonly string[]): Promise<void> {
  if (!process.stdout.write(`${printable(lines.join("\n"))}\n`))
    await once(process.stdout, "drain");
}

/** Each line shows what the step left; a thread that takes over is first shown as it stands. */
function transcriber(): (narration: Narration, count: number) => Promise<void> {
  let speaker: string | undefined;
  return ({ rule, thread, effects }, count) => {
    const lines: string[] = [];
    const mover = thread ? threadName(thread.node, thread.number) : "network";
    if (mover !== speaker) lines.push(`${mover}:`, ...(thread ? [MARGIN + thread.before] : []));
    speaker = mover;
    const [outcome, ...rest] = thread ? [thread.after, ...effects] : effects;
    lines.push(
      `${String(count).padStart(COUNT_COLUMNS)}  ${rule.padEnd(RULE_COLUMNS)}  ${outcome}`,
    );
    return writeLines([...lines, ...rest.map((effect) => `${MARGIN}  ${effect}`)]);
  };
}

function describeEnd({ steps, result, exitStatus, waitingThreads }: StepResult): string[] {
  const value = result === undefined ? "no result" : `result: ${result}`;
  const end = `${exitStatus === undefined ? value : `exit ${exitStatus}`} (${counted(steps, "step")})`;
  if (waitingThreads === 0) return [end];
  return [`${counted(waitingThreads, "thread")} left waiting, and no message can arrive`, end];
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const { param, timeout, quiet, ...flags } = command.opts<StepFlags>();
  const outcome = await step(programsOf(command)[0], {
    ...flags,
    params: param,
    timeoutMs: timeout,
    args,
    onStep: quiet ? undefined : transcriber(),
    signal: interruptSignal(),
  });
  await writeLines(describeEnd(outcome));
  return outcome.exitStatus ?? ExitStatus.fine;
}
