/**
 * How often, and how soon, a default `aneris test` catches each twin, and how small it makes the
 * failure. `ANERIS_SEEDS` is how many seeds to try, and `ANERIS_SHRUNK` how many of those to shrink.
 * `ANERIS_TWINS` is a pattern for their names.
 * `ANERIS_BASELINE` may name the `aneris.cjs` of another build, to run beside this one.
 */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/files/package-root.js";
import type { TestOptions } from "../../lib/options/test-options.js";
import type { Order, Outcome } from "../bugs/campaign-process.js";
import { portableRaft } from "../bugs/portable-raft.js";
import { apiOf, CLEAN_ENV, COMMAND, median, printFigure, sideBySide } from "../harness/measure.js";

const SEEDS = Number(process.env.ANERIS_SEEDS ?? 10);
const SHRUNK = Number(process.env.ANERIS_SHRUNK ?? 2);
const CHOSEN = new RegExp(process.env.ANERIS_TWINS ?? "^(raft|lease|paxos)-");
const TARGET_SECONDS = 10;
const TWINS = packagePath("examples", "broken");

const OPTIONS: Readonly<Record<string, TestOptions>> = {
  "raft-vote-not-synced.anr": { crashes: 3 },
  "lease-ignores-drift.anr": { clockDrift: 0.05 },
  "lease-ignores-skew.anr": { clockSkewMs: 200 },
  "paxos-main-without-replicas.anr": { liveness: true },
  "paxos-one-ready-decision.anr": { liveness: true },
};

/** `undefined` if the build cannot run the program. */
function campaign(command: string, order: Omit<Order, "build">): Outcome | undefined {
  const given = JSON.stringify({ ...order, build: apiOf(command) });
  const script = packagePath("dist", "bench", "bugs", "campaign-process.js");
  const { status, stdout } = spawnSync(process.execPath, [script, given], {
    env: CLEAN_ENV,
    encoding: "utf8",
  });
  return status === 0 ? JSON.parse(stdout) : undefined;
}

function describeTwin(command: string, twin: string): [figure: string, isMet: boolean] {
  const times: number[] = [];
  const shrunk: NonNullable<Outcome["failure"]>[] = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const shrinks = shrunk.length < SHRUNK;
    const outcome = campaign(command, {
      source: join(TWINS, twin),
      options: { ...OPTIONS[twin], seed },
      shrinks,
    });
    if (!outcome) return ["cannot run it", false];
    if (outcome.failure) times.push(outcome.seconds);
    if (outcome.failure && shrinks) shrunk.push(outcome.failure);
  }
  const inTime = times.filter((seconds) => seconds <= TARGET_SECONDS).length;
  const share = `${times.length} of ${SEEDS} seeds, ${inTime} in time`;
  if (times.length === 0) return [share, false];
  const [size, lines, more] = (["size", "lines", "shrinkingSeconds"] as const).map((field) =>
    Math.max(0, ...shrunk.map((each) => each[field])),
  );
  return [
    `${share}; median ${median(times).toFixed(1)} s, worst ${Math.max(...times).toFixed(1)} s; at most ${size} faults and switches, ${lines} lines and ${more.toFixed(1)} s more`,
    inTime >= 0.9 * SEEDS && size <= 10 && lines <= 30 && more <= TARGET_SECONDS,
  ];
}

function raftDatagramsPerSecond(command: string): number {
  const options = {
    seed: 1,
    runs: 200,
    jobs: 1,
    faults: false,
    params: { operations: 100 },
    maxSteps: 1e9,
  } as const;
  const { delivered, seconds } = campaign(command, {
    source: { text: portableRaft() },
    options,
    shrinks: false,
  }) as Outcome;
  return delivered / seconds;
}

export async function run(): Promise<void> {
  const [own, baseline] = [COMMAND, process.env.ANERIS_BASELINE];
  const builds = baseline ? [own, baseline] : [own];
  const [rate, before] = await sideBySide(
    3,
    builds.map((command) => () => raftDatagramsPerSecond(command)),
  );
  console.log(`Raft in simulation: ${rate.toFixed(0)} datagrams a second`);
  if (baseline)
    printFigure("  to the baseline", (rate / before).toFixed(2), "3", rate >= 3 * before);
  for (const twin of readdirSync(TWINS).filter((name) => CHOSEN.test(name))) {
    const [figure, isMet] = describeTwin(own, twin);
    printFigure(twin, figure, "9 of 10 in 10 s; 10 faults, 30 lines, 10 s", isMet);
    if (baseline) console.log(`  baseline: ${describeTwin(baseline, twin)[0]}`);
  }
}
