/**
 * How often, and how soon, a default `aneris test` catches each twin. `ANERIS_SEEDS` is how many seeds
 * to try. `ANERIS_BASELINE` may name the `aneris.cjs` of another build, to run beside this one.
 */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/files/package-root.js";
import { inScratch } from "../harness/disk.js";
import { CLEAN_ENV, COMMAND, median, printFigure } from "../harness/measure.js";

const SEEDS = Number(process.env.ANERIS_SEEDS ?? 10);
const TWINS = packagePath("examples", "broken");

const FLAGS: Readonly<Record<string, readonly string[]>> = {
  "raft-vote-not-synced.anr": ["--crashes", "3"],
  "lease-ignores-drift.anr": ["--clock-drift", "5%"],
  "lease-ignores-skew.anr": ["--clock-skew", "200ms"],
  "paxos-main-without-replicas.anr": ["--liveness"],
};

interface Catch {
  /** With the shrinking. */
  readonly seconds: number;
  readonly run: number;
  readonly size: number;
  readonly storyLines: number;
}

/** `undefined` if the build cannot run the twin. */
function catches(command: string, twin: string, folder: string): Catch[] | undefined {
  const caught: Catch[] = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const flags = [
      "--seed",
      String(seed),
      "--json",
      "--trace",
      join(folder, "trace.json"),
      ...(FLAGS[twin] ?? []),
    ];
    const startedMs = performance.now();
    const { status, stdout } = spawnSync(
      process.execPath,
      [command, "test", join(TWINS, twin), ...flags],
      { env: CLEAN_ENV, encoding: "utf8" },
    );
    if (status === 2) return undefined;
    const { run, shrunk, story } = JSON.parse(stdout);
    if (status === 1)
      caught.push({
        seconds: (performance.now() - startedMs) / 1000,
        run,
        size: shrunk.faults + shrunk.switches,
        storyLines: story.length,
      });
  }
  return caught;
}

function describe(caught: readonly Catch[]): string {
  const share = `${caught.length} of ${SEEDS} seeds`;
  if (caught.length === 0) return share;
  const [seconds, run] = [
    median(caught.map((each) => each.seconds)),
    median(caught.map((each) => each.run)),
  ];
  const [size, lines] = [
    Math.max(...caught.map((each) => each.size)),
    Math.max(...caught.map((each) => each.storyLines)),
  ];
  return `${share}; median run ${run}, ${seconds.toFixed(1)} s with shrinking; at most ${size} faults and switches, ${lines} lines`;
}

export async function run(): Promise<void> {
  const baseline = process.env.ANERIS_BASELINE;
  await inScratch((folder) => {
    for (const twin of readdirSync(TWINS).filter((name) => /^(raft|lease|paxos)-/.test(name))) {
      const caught = catches(COMMAND, twin, folder) ?? [];
      printFigure(
        twin,
        describe(caught),
        "9 seeds of 10, 10 faults",
        caught.length >= 0.9 * SEEDS && caught.every(({ size }) => size <= 10),
      );
      const before = baseline && catches(baseline, twin, folder);
      if (before) console.log(`  baseline: ${describe(before)}`);
    }
    return 0;
  });
}
