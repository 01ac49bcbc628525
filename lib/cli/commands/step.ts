import type { Command } from "commander";
import { once } from "node:events";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { threadName } from "../../../interpreter/reference/stepper/narrate.js";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import {
  DEFAULT_MAX_STEPS,
  DEFAULT_WIDTH,
  MAX_WIDTH,
  MIN_WIDTH,
  step,
  type StepOptions,
  type StepResult,
} from "../../api/step.js";
import {
  addIpFlag,
  addJsonFlag,
  addProgramArgument,
  addProgramFlags,
  addSeedFlag,
  addTimeoutFlag,
  programsOf,
  wholeNumber,
  type ProgramFlags,
} from "../flags.js";
import { ExitStatus, interruptSignal, warn } from "../terminal.js";
import { conclude, printJson, verdictOfError, verdictOfExit } from "../verdict.js";

interface StepFlags
  extends ProgramFlags, Pick<StepOptions, "ip" | "seed" | "lossy" | "maxSteps" | "width"> {
  readonly timeout?: number;
  readonly quiet?: boolean;
  readonly json?: boolean;
}

const COUNT_COLUMNS = 4;

/** Fits the names of the rules that most steps take. */
const RULE_COLUMNS = 21;

const MARGIN = " ".repeat(COUNT_COLUMNS + 2 + RULE_COLUMNS + 2);

export function configure(command: Command): void {
  addIpFlag(addProgramArgument(command));
  addJsonFlag(addTimeoutFlag(addSeedFlag(addProgramFlags(command))))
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

async function writeLines(stream: NodeJS.WriteStream, lines: readonly string[]): Promise<void> {
  if (!stream.write(`${printable(lines.join("\n"))}\n`)) await once(stream, "drain");
}

/** Each line shows what the step left; a thread that takes over is first shown as it stands. */
function transcriber(stream: NodeJS.WriteStream): StepOptions["onStep"] {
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
    return writeLines(stream, [...lines, ...rest.map((effect) => `${MARGIN}  ${effect}`)]);
  };
}

function describeEnd({ steps, result, exitStatus, waitingThreads }: StepResult): string[] {
  const value = result === undefined ? "no result" : `result: ${result}`;
  const end = `${exitStatus === undefined ? value : `exit ${exitStatus}`} (${counted(steps, "step")})`;
  if (waitingThreads === 0) return [end];
  return [`${counted(waitingThreads, "thread")} left waiting, and no message can arrive`, end];
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const { param, timeout, quiet, json, ...flags } = command.opts<StepFlags>();
  let outcome: StepResult;
  try {
    outcome = await step(programsOf(command)[0], {
      ...flags,
      params: param,
      timeoutMs: timeout,
      args,
      onStep: quiet ? undefined : transcriber(json ? process.stderr : process.stdout),
      signal: interruptSignal(),
    });
  } catch (error) {
    if (!json) throw error;
    return conclude(verdictOfError(error), [], json);
  }
  const { exitStatus = ExitStatus.fine, warnings } = outcome;
  if (json) {
    printJson({ ...verdictOfExit(exitStatus), ...outcome, exitStatus });
  } else {
    warnings.forEach(warn);
    await writeLines(process.stdout, describeEnd(outcome));
  }
  return exitStatus;
}
