import { Option, type Command } from "commander";
import { DEFAULT_MEMORY_MIB, MAX_CRASHES, MAX_MEMORY_MIB } from "../../../logic/search/limits.js";
import { NETWORK_MODELS, type NetworkModel } from "../../../logic/search/network.js";
import type { SearchProgress, SearchStopReason } from "../../../logic/search/search.js";
import { RECOVERIES, type Recovery } from "../../../net/recovery/recovery.js";
import { counted, grouped } from "../../../interpreter/diagnostics/counts.js";
import { checkProgram, type CheckResult } from "../../api/check.js";
import { addContractFlags, type ContractFlags } from "../contract-flags.js";
import {
  addIpFlag,
  addJsonFlag,
  addMemoryFlag,
  addProgramArgument,
  addProgramFlags,
  addTimeoutFlag,
  programsOf,
  wholeNumber,
  type ProgramFlags,
} from "../flags.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal, report } from "../terminal.js";
import { addTraceFlag, conclude, describeUnreached, STOPPED, traceAdvice } from "../verdict.js";

interface Flags extends ProgramFlags, ContractFlags {
  readonly ip?: string;
  readonly networkModel: NetworkModel;
  readonly crashes: number;
  readonly recovery: Recovery;
  readonly outcomes?: boolean;
  readonly maxStates?: number;
  readonly maxMemory: number;
  readonly timeout?: number;
  readonly trace?: string;
  readonly json?: boolean;
}

/** `--json` has them all. */
const MAX_OUTCOMES_LISTED = 50;

const FAULTS: Readonly<Record<NetworkModel, string>> = {
  aneris: "any loss, duplication and reordering",
  "no-duplicates": "any loss and reordering, no duplication",
  fifo: "any loss, no duplication or reordering",
};

const FATES: Readonly<Record<Recovery, string>> = {
  none: "for good",
  amnesia: "with amnesia",
  checkpoint: "with recovery, which loses only datagrams",
};

const REASONS: Readonly<Record<SearchStopReason, string>> = {
  ...STOPPED,
  states: "reached --max-states",
  rand: "could not try every value of a `rand`",
  computation: "met a computation that may never end",
  contracts: "could not check every contract",
};

export function configure(command: Command): void {
  const model = new Option("--network-model <name>", "what the network does besides lose");
  const recovery = new Option("--recovery <kind>", "what becomes of a crashed node");
  addIpFlag(addProgramFlags(addProgramArgument(command)))
    .addOption(model.choices(NETWORK_MODELS).default("aneris"))
    .option("--crashes <n>", "the most crashes in a run", wholeNumber(0, MAX_CRASHES), 0)
    .addOption(recovery.choices(RECOVERIES).default("none"))
    .option("--seed <n>", "changes nothing: a search makes every choice", wholeNumber(0))
    .option("--outcomes", "list the distinct outputs of the runs that end")
    .option("--max-states <n>", "give up after this many states", wholeNumber(1));
  addMemoryFlag(command, DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB);
  addJsonFlag(addTraceFlag(addTimeoutFlag(addContractFlags(command))));
}

function describeCounts({ states, transitions, depth }: SearchProgress): string {
  return `${counted(states, "state")}, ${counted(transitions, "transition")}, depth ${depth}`;
}

function describeBounds(flags: Flags): string {
  const { networkModel, crashes, recovery, param = {}, contracts = "enforce" } = flags;
  return [
    `every schedule, \`rand\` and timeout; ${FAULTS[networkModel]}`,
    crashes === 0
      ? "no crashes"
      : `up to ${counted(crashes, "crash", "crashes")} ${FATES[recovery]}`,
    ...(contracts === "enforce" ? [] : ["contracts not enforced"]),
    ...Object.entries(param).map(([name, value]) => `${name}=${value}`),
  ].join("; ");
}

function listOutcomes(outcomes: readonly string[]): string[] {
  const more = outcomes.length - MAX_OUTCOMES_LISTED;
  return [
    `${counted(outcomes.length, "outcome")}${outcomes.length > 0 ? ":" : ""}`,
    ...outcomes.slice(0, MAX_OUTCOMES_LISTED).map((outcome) => `  ${JSON.stringify(outcome)}`),
    ...(more > 0 ? [`  and ${more} more (see --json)`] : []),
  ];
}

function summarize(result: CheckResult, flags: Flags): string[] {
  const counts = describeCounts(result);
  if (result.verdict === "failed") {
    return [`failed: after ${counted(result.states, "state")}`, ...traceAdvice(result.trace)];
  }
  const found = [
    ...(result.outcomes ? listOutcomes(result.outcomes) : []),
    ...describeUnreached(result.unreached),
  ];
  return result.verdict === "ok"
    ? [...found, `ok: verified, ${counts}`, `bounds: ${describeBounds(flags)}`]
    : [...found, `unknown: the search ${REASONS[result.reason]}; no failure in ${counts}`];
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const flags = command.opts<Flags>();
  const line = new ProgressLine();
  const result = await checkProgram(programsOf(command)[0], {
    ...flags,
    params: flags.param,
    args,
    timeoutMs: flags.timeout,
    maxMemoryMiB: flags.maxMemory,
    trace: flags.trace ?? true,
    signal: interruptSignal(),
    onProgress: (progress) =>
      line.update(() => {
        const waiting = grouped(progress.waiting);
        return `${describeCounts(progress)}, ${waiting} waiting, ${Math.ceil(progress.bytes / 2 ** 20)} MiB`;
      }),
    onWarning: (warning) => {
      line.clear();
      if (!flags.json) report(warning, "warning");
    },
  }).finally(() => line.clear());
  // The warnings have been shown already, with their places.
  const shown = flags.json ? result : { ...result, warnings: [] };
  return conclude(shown, summarize(result, flags), flags.json);
}
