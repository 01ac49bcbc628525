import { spawnSync } from "node:child_process";
import { performance } from "node:perf_hooks";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../lib/files/package-root.js";

/** What each file in `suites/` exports. */
export interface Suite {
  run(): Promise<void>;
}

export const COMMAND: string = packagePath("dist", "aneris.cjs");

/** The module of the API in the build that has this command. */
export function apiOf(command: string): string {
  return new URL("lib/index.js", pathToFileURL(command)).href;
}

/** Extra certificates slow every Node start alike, which would flatter each ratio. */
export const CLEAN_ENV: NodeJS.ProcessEnv = { ...process.env, NODE_EXTRA_CA_CERTS: "" };

export function median(samples: readonly number[]): number {
  return samples.toSorted((a, b) => a - b)[samples.length >> 1];
}

/** Runs the contenders in turn, round after round, so that drift hits all alike; gives medians. */
export async function sideBySide(
  rounds: number,
  contenders: readonly (() => number | Promise<number>)[],
): Promise<number[]> {
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of contenders.entries()) samples[index].push(await measure());
  }
  return samples.map(median);
}

/** Wall time and output of a process, which must succeed. */
export function timeProcess(
  command: string,
  args: readonly string[],
  cwd?: string,
): { ms: number; stdout: string } {
  const started = performance.now();
  const end = spawnSync(command, args, { cwd, env: CLEAN_ENV, encoding: "utf8" });
  const ms = performance.now() - started;
  if (end.status !== 0) throw new Error(`${command} failed: ${end.error ?? end.stderr}`);
  return { ms, stdout: end.stdout };
}

export function isInstalled(command: string): boolean {
  return spawnSync(command, ["--version"]).error === undefined;
}

export function printFigure(measure: string, figure: string, target: string, met: boolean): void {
  console.log(`${measure}: ${figure} (target ${target}: ${met ? "met" : "MISSED"})`);
}
