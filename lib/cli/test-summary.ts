/** The last lines of `aneris test`. They hold nothing that could differ between two machines. */
import { counted, grouped } from "../../interpreter/diagnostics/counts.js";
import type { FailureSize, TestResult } from "../options/test-options.js";
import { describeUnreached, STOPPED, traceAdvice } from "./verdict.js";

function describeSize({ faults, switches, draws }: FailureSize): string {
  const parts = [counted(faults, "fault"), counted(switches, "switch", "switches")];
  return draws > 0 ? `${parts.join(", ")} and ${counted(draws, "draw")}` : parts.join(" and ");
}

function describeRuns({ completed, waiting, cutOff }: TestResult): string {
  const waited = waiting > 0 ? `${grouped(waiting)} ended waiting for a datagram, ` : "";
  return `${grouped(completed)} completed, ${waited}${grouped(cutOff)} cut off`;
}

export function summarizeTest(result: TestResult): string[] {
  const { seed, runs, completed, cutOff, unreached } = result;
  if (result.verdict === "failed") {
    const [found, shrunk] = [result.found, result.shrunk].map(describeSize);
    const size = found === shrunk ? `with ${found}` : `shrunk from ${found} to ${shrunk}`;
    const before = runs > 1 ? [`before it: ${describeRuns(result)}`] : [];
    return [
      `failed: run ${result.run} of seed ${seed}, ${size}`,
      ...before,
      ...traceAdvice(result.trace),
    ];
  }
  const tally = `${counted(runs, "run")} of seed ${seed}: ${describeRuns(result)}`;
  const lines =
    result.verdict === "ok"
      ? [`ok: no failure in ${tally}`]
      : [`unknown: the test ${STOPPED[result.reason]}; no failure in ${tally}`];
  if (result.verdict === "ok" && result.saturated) {
    lines.push("note: stopped early, since further runs were showing nothing new");
  }
  if (completed === 0 && cutOff > 0) {
    lines.push(
      "note: no run completed; if one should, raise --max-steps or --max-time, or add `wait_for`",
    );
  }
  return [...lines, ...describeUnreached(unreached)];
}
