/** The searches of the event examples that are too long for the tests. */
import { performance } from "node:perf_hooks";
import { checkProgram } from "../../lib/api/check.js";
import { packagePath } from "../../lib/files/package-root.js";
import type { Parameter } from "../../net/addresses/cluster.js";

type Search = readonly [file: string, params: Record<string, Parameter>, crashes?: number];

const SEARCHES: readonly Search[] = [
  ["ring-election.anr", { size: 5, epochs: 3 }],
  ["two-thirds.anr", { innings: 2 }, 1],
  ["paxos.anr", { small: true }],
  ["paxos.anr", { small: true }, 1],
  ["paxos.anr", { small: true, slots: 2 }],
  ["broken/paxos-proposals-before-pmax.anr", {}],
  ["broken/paxos-proposals-before-pmax.anr", { mended: true }],
  ["broken/paxos-p2b-without-slot.anr", {}],
];

const TIMEOUT_MS = 600_000;

export async function run(): Promise<void> {
  for (const [file, params, crashes = 0] of SEARCHES) {
    const startedMs = performance.now();
    const { verdict, states } = await checkProgram(packagePath("examples", file), {
      params: { resend: false, ...params },
      crashes,
      timeoutMs: TIMEOUT_MS,
      trace: false,
    });
    const seconds = ((performance.now() - startedMs) / 1000).toFixed(1);
    const bounds = JSON.stringify({ ...params, crashes });
    console.log(`${file} ${bounds}: ${verdict}, ${states} states, ${seconds} s`);
  }
}
