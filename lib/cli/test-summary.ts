/** The last lines of `aneris test`. They hold nothing that could differ between two machines. */
import { counted, grouped } from "../../interpreter/diagnostics/counts.js";
import type { FaultName } from "../../net/simulation/choices.js";
import type { FailureSize, TestOptions, TestResult } from "../options/test-options.js";
import { describeCoverage, describeUnreached, STOPPED, traceAdvice } from "./verdict.js";

function describeSize({ faults, switches, draws }: FailureSize): string {
  const parts = [counted(faults, "fault"), counted(switches, "switch", "switches")];
  return draws > 0 ? `${parts.join(", ")} and ${counted(draws, "draw")}` : parts.join(" and ");
}

function describeRuns({ completed, waiting, cutOff }: TestResult): string {
  const waited = waiting > 0 ? `${grouped(waiting)} ended waiting for a datagram, ` : "";
  return `${grouped(completed)} completed, ${waited}${grouped(cutOff)} cut off`;
}

const NODE_FAULTS: readonly FaultName[] = [
  "pauses",
  "crashes",
  "lost writes",
  "clock skew",
  "clock drift",
  "late timers",
];

/** `replacesMix` if fault flags have taken the place of the seed's own mix. */
function describeFaults({ faults }: TestResult, replacesMix: boolean): string {
  if (faults.some((name) => !NODE_FAULTS.includes(name))) return faults.join(", ");
  const hint = replacesMix
    ? " (fault flags replace the seed's own mix, unless --mix is given)"
    : "";
  return `${faults.length > 0 ? faults.join(", ") : "none"}; the network had no faults${hint}`;
}

/** A run this late in a campaign that finds something new suggests that later ones would too. */
const LATE_SHARE = 0.75;

function describeNovelty({ runs, lastNovelRun }: TestResult): string {
  if (runs < 2) return "";
  return lastNovelRun > runs * LATE_SHARE
    ? "; new behaviour was still turning up, so a longer --duration may find more"
    : `; nothing new after run ${grouped(Math.max(1, lastNovelRun))}`;
}

export function summarizeTest(result: TestResult, options: TestOptions): string[] {
  const { seed, runs, unreached } = result;
  if (result.verdict === "failed") {
    const [found, shrunk] = [result.found, result.shrunk].map(describeSize);
    const size = found === shrunk ? `with ${found}` : `shrunk from ${found} to ${shrunk}`;
    const before = runs > 1 ? [`before it: ${describeRuns(result)}`] : [];
    return [
      `failed: run ${result.run} of seed ${seed}, ${size}`,
      ...before,
      ...(result.isFullyShrunk || !result.trace
        ? []
        : ["note: shrinking ran out of time; `aneris replay --shrink` goes on"]),
      ...traceAdvice(result.trace),
    ];
  }
  if (result.verdict === "unknown" && result.reason === "nondeterministic") {
    return [
      `unknown: a script is not deterministic, so run ${result.run} of seed ${seed} proves nothing: ${result.divergence}`,
      "hint: look for a source of chance or time that is not simulated, such as a generated key or a real file that changes",
    ];
  }
  const tally = `${counted(runs, "run")} of seed ${seed}: ${describeRuns(result)}`;
  const lines =
    result.verdict === "ok"
      ? [`ok: no failure in ${tally}`]
      : [`unknown: the test ${STOPPED[result.reason]}; no failure in ${tally}`];
  lines.push(`faults: ${describeFaults(result, Boolean(options.faults) && !options.mix)}`);
  lines.push(...describeCoverage(result.coverage, describeNovelty(result)));
  if (result.verdict === "ok" && options.durationMs !== undefined) {
    const { index = 1, count = 1 } = options.shard ?? {};
    lines.push(`repeat it: --seed ${seed} --runs ${(runs - 1) * count + index}`);
  }
  if (result.verdict === "ok" && result.saturated) {
    lines.push("note: stopped early, since further runs were showing nothing new");
  }

  return [...lines, ...describeUnreached(unreached)];
}
