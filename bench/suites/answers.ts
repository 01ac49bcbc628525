/**
 * What a default `aneris check` can say within a minute of programs that were not written for it.
 * `ANERIS_BASELINE` may name the `aneris.cjs` of release 0.1.0, to time `Channel` beside it.
 */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { CheckResult } from "../../lib/api/check.js";
import { packagePath } from "../../lib/files/package-root.js";
import { inScratch } from "../harness/disk.js";
import { CLEAN_ENV, COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const ROUNDS = 3;
const TIMEOUT_S = 60;
const MIN_FAULTS = 2;
const MAX_STORY_LINES = 29;
const MAX_PAIRS_S = 10;
const MIN_CHANNEL_SPEEDUP = 10;

const TWIN_FLAGS: Readonly<Record<string, readonly string[]>> = {
  "raft-vote-not-synced.anr": ["--crashes", "3", "--recovery", "amnesia"],
};

function check(file: string, flags: readonly string[]): CheckResult & { seconds: number } {
  const words = [COMMAND, "check", packagePath(file), "--json", "--timeout", `${TIMEOUT_S}s`];
  const startedMs = performance.now();
  const { stdout } = spawnSync(process.execPath, [...words, ...flags], {
    env: CLEAN_ENV,
    encoding: "utf8",
  });
  return {
    ...(JSON.parse(stdout) as CheckResult),
    seconds: (performance.now() - startedMs) / 1000,
  };
}

function printCovered(file: string, flags: readonly string[]): void {
  const result = check(file, flags);
  const covered = result.verdict === "unknown" ? result.covered : undefined;
  const figure = `${result.verdict}, covered ${JSON.stringify(covered)}`;
  printFigure(file, figure, `${MIN_FAULTS} faults`, (covered?.faults ?? 0) >= MIN_FAULTS);
}

function printTwin(twin: string, flags: readonly string[]): void {
  const result = check(`examples/broken/${twin}`, [...flags, ...(TWIN_FLAGS[twin] ?? [])]);
  const target = `${TIMEOUT_S} s, ${MAX_STORY_LINES} lines`;
  if (result.verdict !== "failed") return printFigure(twin, "not found", target, false);
  const { foundBy, seconds, story } = result;
  const figure = `${foundBy}, ${seconds.toFixed(1)} s, ${story.length} lines`;
  printFigure(twin, figure, target, seconds < TIMEOUT_S && story.length <= MAX_STORY_LINES);
}

function printPairs(flags: readonly string[]): void {
  const { verdict, states, seconds } = check("bench/search/pairs.anr", flags);
  const figure = `${verdict}, ${states} states, ${seconds.toFixed(1)} s`;
  printFigure("8 pairs", figure, `${MAX_PAIRS_S} s`, verdict === "ok" && seconds < MAX_PAIRS_S);
}

async function printChannel(baseline: string | undefined): Promise<void> {
  if (!baseline) return console.log("skipped Channel: it needs ANERIS_BASELINE");
  const file = packagePath("bench", "search", "channel.anr");
  const [before, now] = await sideBySide(
    ROUNDS,
    [baseline, COMMAND].map(
      (command) => () => timeProcess(process.execPath, [command, "check", file]).ms / 1000,
    ),
  );
  const figure = `${(before / now).toFixed(1)} times as fast (${now.toFixed(1)} s, ${before.toFixed(1)} s)`;
  const isMet = before >= MIN_CHANNEL_SPEEDUP * now;
  printFigure("Channel, 3 messages", figure, `${MIN_CHANNEL_SPEEDUP}`, isMet);
}

export async function run(): Promise<void> {
  await printChannel(process.env.ANERIS_BASELINE);
  await inScratch((folder) => {
    const flags = ["--trace", join(folder, "trace.json")];
    printPairs(flags);
    printCovered("examples/raft.anr", flags);
    printCovered("bench/search/store/main.anr", flags);
    for (const twin of readdirSync(packagePath("examples", "broken")))
      if (twin.startsWith("raft-")) printTwin(twin, flags);
    return 0;
  });
}
