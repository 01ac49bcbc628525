/** The searches of the event examples that are too long for the tests. */
import { checkProgram } from "../../lib/api/check.js";
import { packagePath } from "../../lib/files/package-root.js";
import type { Parameter } from "../../net/addresses/cluster.js";
import { printFigure } from "../harness/measure.js";

type Search = readonly [
  file: string,
  params: Record<string, Parameter>,
  expected: "ok" | "failed",
  crashes?: number,
];

const SEARCHES: readonly Search[] = [
  ["ring-election.anr", { size: 5, epochs: 3 }, "ok"],
  ["two-thirds.anr", { innings: 1 }, "ok"],
  ["two-thirds.anr", { innings: 2, resend: false }, "ok", 1],
  ["paxos.anr", { small: true }, "ok"],
  ["paxos.anr", { small: true, resend: false }, "ok", 1],
  ["paxos.anr", { small: true, slots: 2, resend: false }, "ok"],
  ["broken/paxos-proposals-before-pmax.anr", {}, "failed"],
  ["broken/paxos-proposals-before-pmax.anr", { mended: true, resend: false }, "ok"],
  ["broken/paxos-p2b-without-slot.anr", { resend: false }, "failed"],
];

const TIMEOUT_MS = 300_000;

export async function run(): Promise<void> {
  for (const [file, params, expected, crashes = 0] of SEARCHES) {
    const before = process.cpuUsage();
    const options = { params, crashes, timeoutMs: TIMEOUT_MS };
    const { verdict, states } = await checkProgram(packagePath("examples", file), options);
    const { user, system } = process.cpuUsage(before);
    const figure = `${verdict}, ${states} states, ${((user + system) / 1e6).toFixed(1)} s of CPU`;
    const measure = `${file} ${JSON.stringify({ ...params, crashes })}`;
    printFigure(measure, figure, expected, verdict === expected);
  }
}
