import { InvalidArgumentError, Option, type Command } from "commander";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Shard } from "../../../logic/testing/campaign.js";
import { MAX_JOBS, MAX_RUNS } from "../../../logic/testing/limits.js";
import { RECOVERIES } from "../../../net/recovery/recovery.js";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { testProgram } from "../../api/test.js";
import type { TestOptions, TestProgress } from "../../options/test-options.js";
import { addContractFlags, type ContractFlags } from "../contract-flags.js";
import { addFaultFlags, faultPlanFromFlags } from "../fault-flags.js";
import {
  addIpFlag,
  addJsonFlag,
  addProgramArgument,
  addProgramFlags,
  addSeedFlag,
  addTimeoutFlag,
  duration,
  programsOf,
  wholeNumber,
  type ProgramFlags,
} from "../flags.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal } from "../terminal.js";
import { summarizeTest } from "../test-summary.js";
import { addTraceFlag, conclude } from "../verdict.js";

type SameAsOptions =
  "seed" | "runs" | "liveness" | "jobs" | "shard" | "maxSteps" | "ip" | "recovery";

interface TestFlags extends ProgramFlags, ContractFlags, Pick<TestOptions, SameAsOptions> {
  readonly maxTime?: number;
  readonly timerLag?: number;
  readonly timeout?: number;
  readonly trace?: string;
  readonly json?: boolean;
  readonly faults?: string | false;
}

function shard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count && count <= MAX_RUNS) return { index, count };
  throw new InvalidArgumentError("write it as i/n, with i from 1 to n, as in 2/4");
}

export function configure(command: Command): void {
  addProgramArgument(command)
    .option("--runs <n>", "how many (default: about ten seconds' worth)", wholeNumber(1, MAX_RUNS))
    .option("--liveness", "faults stop at some point, and the `wait_for` nodes must then finish")
    .option("--jobs <n>", "threads to use (default: one a core)", wholeNumber(1, MAX_JOBS))
    .option("--shard <i/n>", "make only every nth run, beginning with the ith", shard)
    .option("--max-steps <n>", "cut a run off after this much work", wholeNumber(1))
    .option("--max-time <duration>", "or after this much virtual time (default: 168h)", duration)
    .option(
      "--timer-lag <duration>",
      "let sleeps and timeouts be late by up to this much",
      duration,
    );
  addJsonFlag(addTraceFlag(addTimeoutFlag(addSeedFlag(addProgramFlags(addIpFlag(command))))));
  addFaultFlags(addContractFlags(command), { simulated: true });
  const recovery = new Option(
    "--recovery <kind>",
    "a crashed node resumes, starts afresh (the default), or stays down",
  );
  command
    .optionsGroup("Faults:")
    .addOption(recovery.choices(RECOVERIES))
    .option("--no-faults", "leave only scheduling");
}

function faultsOf(command: Command): TestOptions["faults"] {
  const plan = faultPlanFromFlags(command);
  if (command.opts<TestFlags>().faults !== false) return plan;
  if (!plan?.links?.length && !plan?.partitions?.length) return plan ?? false;
  throw usageError("--no-faults cannot go with a network fault");
}

function describeProgress({ phase, runs, share }: TestProgress): string {
  if (phase === "shrinking") return "a run has failed; shrinking it";
  return `${counted(runs, "run")}, ${Math.floor(share * 100)}%`;
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const flags = command.opts<TestFlags>();
  const line = new ProgressLine();
  const result = await testProgram(programsOf(command)[0], {
    ...flags,
    args,
    params: flags.param,
    faults: faultsOf(command),
    maxTimeMs: flags.maxTime,
    timerLagMs: flags.timerLag,
    timeoutMs: flags.timeout,
    trace: flags.trace ?? true,
    signal: interruptSignal(),
    onProgress: (progress) => line.update(() => describeProgress(progress)),
  }).finally(() => line.clear());
  return conclude(result, summarizeTest(result), flags.json);
}
