import { Option, type Command } from "commander";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { testProgram } from "../../api/test.js";
import {
  TEST_FLAGS,
  TEST_OPTIONS,
  type TestOptions,
  type TestProgress,
} from "../../options/test-options.js";
import { addFaultFlags, faultPlanFromFlags } from "../fault-flags.js";
import { addFlags, addProgramArgument, programsOf, readFlags } from "../flags.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal } from "../terminal.js";
import { summarizeTest } from "../test-summary.js";
import { conclude } from "../verdict.js";

export function configure(command: Command): void {
  addFaultFlags(addFlags(addProgramArgument(command), TEST_OPTIONS, TEST_FLAGS), {
    simulated: true,
  });
  command.addOption(new Option("--no-faults", "leave only scheduling").helpGroup("Faults:"));
}

function faultsOf(command: Command): TestOptions["faults"] {
  const plan = faultPlanFromFlags(command);
  if (command.getOptionValue("faults") !== false) return plan;
  if (!plan?.links?.length && !plan?.partitions?.length) return plan ?? false;
  throw usageError("--no-faults cannot go with a network fault");
}

function describeProgress({ phase, runs, share }: TestProgress): string {
  if (phase === "shrinking") return "a run has failed; shrinking it";
  return `${counted(runs, "run")}, ${Math.floor(share * 100)}%`;
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const options = readFlags(command, TEST_OPTIONS);
  const { json } = readFlags(command, TEST_FLAGS);
  const faults = faultsOf(command);
  const line = new ProgressLine();
  const hasProgram =
    !options.nodes || command.args.length > 0 || command.getOptionValue("eval") !== undefined;
  const result = await testProgram(hasProgram ? programsOf(command)[0] : undefined, {
    ...options,
    args,
    faults,
    trace: options.trace ?? true,
    signal: interruptSignal(),
    onProgress: (progress) => line.update(() => describeProgress(progress)),
  }).finally(() => line.clear());
  return conclude(result, summarizeTest(result, { ...options, faults }), json);
}
