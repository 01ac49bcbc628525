import type { Command } from "commander";
import { once } from "node:events";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { threadName } from "../../../interpreter/reference/stepper/narrate.js";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { step, type StepResult } from "../../api/step.js";
import { ExitStatus, interruptSignal, warn } from "../terminal.js";
import { conclude, printJson, verdictOfError, verdictOfExit } from "../verdict.js";
import { STEP_FLAGS, STEP_OPTIONS, type StepOptions } from "../../options/step-options.js";
import { addFlags, addProgramArgument, programsOf, readFlags } from "../flags.js";

const COUNT_COLUMNS = 4;

/** Fits the names of the rules that most steps take. */
const RULE_COLUMNS = 21;

const MARGIN = " ".repeat(COUNT_COLUMNS + 2 + RULE_COLUMNS + 2);

export function configure(command: Command): void {
  addFlags(addProgramArgument(command), STEP_OPTIONS, STEP_FLAGS);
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
  const options = readFlags(command, STEP_OPTIONS);
  const { quiet, json } = readFlags(command, STEP_FLAGS);
  let outcome: StepResult;
  try {
    outcome = await step(programsOf(command)[0], {
      ...options,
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
