import type { Command } from "commander";
import type { NetworkModel } from "../../../logic/search/network.js";
import type { SearchProgress, SearchStopReason } from "../../../logic/search/search.js";
import type { Recovery } from "../../../net/recovery/recovery.js";
import { counted, grouped } from "../../../interpreter/diagnostics/counts.js";
import { checkProgram, type CheckResult } from "../../api/check.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal, report } from "../terminal.js";
import { conclude, describeUnreached, STOPPED, traceAdvice } from "../verdict.js";
import {
  CHECK_FLAGS,
  CHECK_OPTIONS,
  SEARCH_DEFAULTS,
  type CheckOptions,
} from "../../options/search-options.js";
import { addFlags, addProgramArgument, programsOf, readFlags } from "../flags.js";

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
  clock: "has no clock",
  computation: "met a computation that may never end",
  contracts: "could not check every contract",
};

export function configure(command: Command): void {
  addFlags(addProgramArgument(command), CHECK_OPTIONS, CHECK_FLAGS);
}

function describeCounts({ states, transitions, depth }: SearchProgress): string {
  return `${counted(states, "state")}, ${counted(transitions, "transition")}, depth ${depth}`;
}

function describeBounds(options: CheckOptions): string {
  const {
    networkModel,
    crashes,
    recovery,
    params = {},
    contracts = "enforce",
  } = { ...SEARCH_DEFAULTS, ...options };
  return [
    `every schedule, \`rand\` and timeout; ${FAULTS[networkModel]}`,
    crashes === 0
      ? "no crashes"
      : `up to ${counted(crashes, "crash", "crashes")} ${FATES[recovery]}`,
    ...(contracts === "enforce" ? [] : ["contracts not enforced"]),
    ...Object.entries(params).map(([name, value]) => `${name}=${value}`),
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

function summarize(result: CheckResult, options: CheckOptions): string[] {
  const counts = describeCounts(result);
  if (result.verdict === "failed") {
    return [`failed: after ${counted(result.states, "state")}`, ...traceAdvice(result.trace)];
  }
  const found = [
    ...(result.outcomes ? listOutcomes(result.outcomes) : []),
    ...describeUnreached(result.unreached),
  ];
  return result.verdict === "ok"
    ? [...found, `ok: verified, ${counts}`, `bounds: ${describeBounds(options)}`]
    : [...found, `unknown: the search ${REASONS[result.reason]}; no failure in ${counts}`];
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const options = readFlags(command, CHECK_OPTIONS);
  const { json } = readFlags(command, CHECK_FLAGS);
  const line = new ProgressLine();
  const result = await checkProgram(programsOf(command)[0], {
    ...options,
    args,
    trace: options.trace ?? true,
    signal: interruptSignal(),
    onProgress: (progress) =>
      line.update(() => {
        const waiting = grouped(progress.waiting);
        return `${describeCounts(progress)}, ${waiting} waiting, ${Math.ceil(progress.bytes / 2 ** 20)} MiB`;
      }),
    onWarning: (warning) => {
      line.clear();
      if (!json) report(warning, "warning");
    },
  }).finally(() => line.clear());
  // The warnings have been shown already, with their places.
  const shown = json ? result : { ...result, warnings: [] };
  return conclude(shown, summarize(result, options), json);
}
