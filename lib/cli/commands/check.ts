import { Option, type Command } from "commander";
import { counted, grouped } from "../../../interpreter/diagnostics/counts.js";
import type { SearchProgress, SearchStopReason } from "../../../logic/search/budget.js";
import type { Growth } from "../../../logic/search/growth.js";
import { MAX_TURNS_PER_INSTANT } from "../../../logic/search/limits.js";
import type { NetworkModel } from "../../../logic/search/network.js";
import type { Covered } from "../../../logic/search/portfolio.js";
import type { Recovery } from "../../../net/recovery/recovery.js";
import { formatDuration } from "../../../net/time/duration.js";
import { checkProgram, type CheckBounds, type CheckResult } from "../../api/check.js";
import { refuseScripts } from "../../options/node-options.js";
import { CHECK_FLAGS, CHECK_OPTIONS, type CheckOptions } from "../../options/search-options.js";
import { addFlags, addProgramArgument, programsOf, readFlags } from "../flags.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal, report } from "../terminal.js";
import { conclude, describeCoverage, describeUnreached, STOPPED, traceAdvice } from "../verdict.js";

/** `--json` has them all. */
const MAX_OUTCOMES_LISTED = 50;

const FAULTS: Readonly<Record<NetworkModel, string>> = {
  aneris: "any loss, duplication and reordering",
  "no-duplicates": "any loss and reordering, no duplication",
  fifo: "any loss, no duplication or reordering",
};

const DEPARTURES: Readonly<Record<NetworkModel, string>> = {
  aneris: "loss, duplicate, late datagram",
  "no-duplicates": "loss, late datagram",
  fifo: "loss",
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
  clock: "followed a run for 49 days (bound it with --max-time)",
  computation: "met a computation that may never end",
  contracts: "could not check every contract",
};

export function configure(command: Command): void {
  addFlags(addProgramArgument(command), CHECK_OPTIONS, CHECK_FLAGS);
  command.addOption(new Option("--node <ip=script>").hideHelp().argParser(refuseScripts));
}

function describeCounts({ states, transitions, depth }: SearchProgress): string {
  return `${counted(states, "state")}, ${counted(transitions, "transition")}, depth ${depth}`;
}

function describeClock({ clockSkewMs, clockDrift }: CheckBounds): string {
  const wrong = [
    ...(clockSkewMs ? [`${formatDuration(clockSkewMs)} ahead`] : []),
    ...(clockDrift ? [`${Number((clockDrift * 100).toPrecision(6))}% fast or slow`] : []),
  ];
  const instants =
    "the instants at which a timer is due or a reading compares differently, and one delay of up to a day";
  return `${instants}; ${wrong.length > 0 ? `clocks ${wrong.join(", ")}` : "perfect clocks"}`;
}

function describeBounds(
  bounds: CheckBounds,
  { params = {}, contracts = "enforce" }: CheckOptions,
): string {
  const {
    networkModel,
    crashes,
    recovery,
    crashNodes,
    maxFaults,
    maxRand,
    maxTimeMs,
    constraints,
    liveness,
  } = bounds;
  const draws =
    maxRand === undefined ? "" : `; ${counted(maxRand, "value")} of each larger \`rand\``;
  return [
    maxFaults === undefined
      ? `every schedule${draws ? "" : ", `rand`"} and timeout${draws}; ${FAULTS[networkModel]}`
      : `every run with at most ${counted(maxFaults, "fault")} (${DEPARTURES[networkModel]}, partition, preemption, early timeout)${bounds.hasAwaitedNodes ? " until the `wait_for` nodes return" : ""}${draws}`,
    crashes === 0
      ? "no crashes"
      : `up to ${counted(crashes, "crash", "crashes")}${crashNodes ? ` of ${crashNodes.join(", ")}` : ""} ${FATES[recovery]}`,
    ...(bounds.hasClock ? [describeClock(bounds)] : []),
    ...(bounds.hasEndlessInstants
      ? [`time passes after ${MAX_TURNS_PER_INSTANT} turns in one instant`]
      : []),
    ...(maxTimeMs === undefined ? [] : [`the first ${formatDuration(maxTimeMs)}`]),
    ...constraints.map((name) => `constraint ${JSON.stringify(name)}`),
    ...(liveness
      ? [
          `liveness, if each step that stays possible is taken in the end${maxFaults === undefined ? ", with up to two copies of a datagram in flight" : ""}`,
        ]
      : []),
    ...(contracts === "enforce" ? [] : ["contracts not enforced"]),
    ...Object.entries(params).map(([name, value]) => `${name}=${value}`),
  ].join("; ");
}

function describeGrowth({ node, name, file, line, values }: Growth): string {
  return `growing: ${name} on ${node} (${file}:${line}): ${values.slice(0, -1).join(", ")}, ... ${values.at(-1)}`;
}

function describeCovered({ faults, timeMs, faultsAtAnyTime }: Covered): string {
  const claim = `no run with up to ${counted(faults, "fault")} fails`;
  if (timeMs === undefined) return claim;
  const whole = faultsAtAnyTime ? `, and none with up to ${faultsAtAnyTime} at any time` : "";
  return `${claim} in its first ${formatDuration(timeMs)}${whole}`;
}

/** What is certain so far, what grows, and what would end the search. */
function describeUnknown(
  { covered, growing = [], bounds, reason }: CheckResult & { verdict: "unknown" },
  options: CheckOptions,
): string[] {
  const lines = growing.map(describeGrowth);
  if (covered) {
    const { faults, rand, timeMs } = covered;
    const others = describeBounds(
      { ...bounds, maxFaults: faults, maxRand: rand, maxTimeMs: timeMs ?? bounds.maxTimeMs },
      options,
    );
    lines.unshift(`covered: ${describeCovered(covered)}`, `bounds: ${others}`);
  }
  if (!["timeout", "states", "memory", "aborted"].includes(reason)) return lines;
  const endedFaults =
    (covered?.timeMs === undefined ? covered?.faults : covered.faultsAtAnyTime) ?? 0;
  const flags = [
    ...(options.maxFaults === undefined ? [`--max-faults ${Math.max(1, endedFaults)}`] : []),
    ...((covered?.rand !== undefined || growing.some(({ isDrawn }) => isDrawn)) &&
    options.maxRand === undefined
      ? [`--max-rand ${covered?.rand ?? 1}`]
      : []),
    ...(bounds.hasClock && options.maxTimeMs === undefined ? ["--max-time"] : []),
    ...growing
      .filter(({ isDrawn, isSent }) => !isDrawn && !isSent)
      .slice(0, 1)
      .map(({ name }) => `a \`constraint\` on ${name}`),
  ];
  return flags.length > 0 ? [...lines, `to bound the search: ${flags.join(", ")}`] : lines;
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
    const how = {
      search: `after ${counted(result.states, "state")}`,
      "bounded search": "in a run with few faults",
      "random runs": "in a random run, which has been shrunk",
    };
    return [`failed: ${how[result.foundBy]}`, ...traceAdvice(result.trace)];
  }
  const found = [
    ...(result.outcomes ? listOutcomes(result.outcomes) : []),
    ...describeUnreached(result.unreached),
    ...(result.verdict === "ok" && result.coverage.missed.length > 0
      ? describeCoverage(result.coverage)
      : []),
  ];
  return result.verdict === "ok"
    ? [...found, `ok: verified, ${counts}`, `bounds: ${describeBounds(result.bounds, options)}`]
    : [
        ...found,
        `unknown: the search ${REASONS[result.reason]}; no failure in ${counts}`,
        ...describeUnknown(result, options),
      ];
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
        return `${describeCounts(progress)}, ${waiting} waiting, ${Math.ceil(progress.bytes / 2 ** 20)} MiB${progress.growing.length > 0 ? `; growing: ${progress.growing[0].name}` : ""}`;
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
