import type { Command } from "commander";
import { once } from "node:events";
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { printable } from "../../../interpreter/diagnostics/render.js";
import { threadName } from "../../../interpreter/reference/stepper/narrate.js";
import { step, type Narration, type StepOutcome } from "../../api/step.js";
import { addProgramFlags, addSeedFlag, wholeNumber, type ProgramFlags } from "../flags.js";
import { ExitStatus, interruptSignal } from "../terminal.js";

interface StepFlags extends ProgramFlags {
  readonly eval?: string;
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
  command
    .argument("[file]", "an .anr or .ml program")
    .option("-e, --eval <text>", "step this program text instead of a file")
    .option("--ip <address>", "the node of a program that starts none (default: 127.0.0.1)");
  addSeedFlag(addProgramFlags(command))
    .option("--lossy", "let the network drop and duplicate messages")
    .option("--max-steps <n>", "give up after this many steps (default: 10000)", wholeNumber(1))
    .option("--width <n>", "the most characters for one term (default: 120)", wholeNumber(1))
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

function describeEnd({ steps, result, exitStatus, waitingThreads }: StepOutcome): string[] {
  const counted = (count: number, noun: string): string =>
    `${count} ${noun}${count === 1 ? "" : "s"}`;
  const value = result === undefined ? "no result" : `result: ${result}`;
  const end = `${exitStatus === undefined ? value : `exit ${exitStatus}`} (${counted(steps, "step")})`;
  if (waitingThreads === 0) return [end];
  return [`${counted(waitingThreads, "thread")} left waiting, and no message can arrive`, end];
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const { eval: text, param: parameters, quiet, ...flags } = command.opts<StepFlags>();
  const file = command.args.at(0);
  if ((file === undefined) === (text === undefined)) {
    throw new AnerisError({ kind: "usage", message: "give either a file or -e TEXT" });
  }
  const outcome = await step(text === undefined ? { file: file! } : { text }, {
    ...flags,
    parameters,
    args,
    onStep: quiet ? undefined : transcriber(),
    signal: interruptSignal(),
  });
  await writeLines(describeEnd(outcome));
  return outcome.exitStatus ?? ExitStatus.fine;
}
