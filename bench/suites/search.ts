/** Times `aneris check` against SPIN on two-phase commit, and on the majority register. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CheckResult } from "../../lib/api/check.js";
import { packagePath } from "../../lib/files/package-root.js";
import { COMMAND, isInstalled, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const ROUNDS = 3;
const MODEL = "examples/two-phase-model.anr";
const STATES = 296_448;
const MAX_RATIO = 3;
/** The same model in other styles, each in bench/search/. */
const RENDERINGS = ["lists", "maps", "threads"];
const MAX_BYTES_PER_STATE = 100;
const MAX_REGISTER_MS = 60_000;

function check(file: string, parameter: string): CheckResult & { ms: number } {
  const words = [COMMAND, "check", packagePath(file), "--param", parameter, "--json"];
  const { ms, stdout } = timeProcess(process.execPath, words);
  return { ...(JSON.parse(stdout) as CheckResult), ms };
}

function checkModel(file: string): ReturnType<typeof check> {
  const result = check(file, "managers=7");
  if (result.states !== STATES) throw new Error(`${file} has ${result.states} states`);
  return result;
}

/** From the model to its verdict: generating the verifier, compiling it and running it. */
function timeSpin(): number {
  const folder = mkdtempSync(join(tmpdir(), "aneris-spin-"));
  try {
    const steps = [
      timeProcess("spin", ["-a", packagePath("bench", "search", "two-phase.pml")], folder),
      timeProcess("gcc", ["-O2", "-DSAFETY", "-o", "pan", "pan.c"], folder),
      timeProcess("./pan", [], folder),
    ];
    if (!steps[2].stdout.includes(`${STATES} states, stored`)) throw new Error("the models differ");
    return steps.reduce((sum, { ms }) => sum + ms, 0);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function printSize({ states, bytes, ms }: CheckResult & { ms: number }): void {
  const each = bytes / states;
  const figure = `${each.toFixed(0)} bytes a state, ${seconds(ms)}`;
  printFigure(
    `${states} states`,
    figure,
    `under ${MAX_BYTES_PER_STATE}`,
    each < MAX_BYTES_PER_STATE,
  );
}

function seconds(ms: number): string {
  return `${(ms / 1000).toFixed(1)} s`;
}

export async function run(): Promise<void> {
  printSize(checkModel(MODEL));
  printSize(check("bench/search/grid.anr", "side=3163"));
  if (isInstalled("spin") && isInstalled("gcc")) {
    const files = [MODEL, ...RENDERINGS.map((style) => `bench/search/two-phase-${style}.anr`)];
    const contenders = files.map((file) => () => checkModel(file).ms);
    const [spin, ...ours] = await sideBySide(ROUNDS, [timeSpin, ...contenders]);
    ours.forEach((ms, index) => {
      const measure = `two-phase commit, 7 managers, ${["bits", ...RENDERINGS][index]}`;
      const figure = `${(ms / spin).toFixed(1)} times SPIN (${seconds(ms)}, ${seconds(spin)})`;
      printFigure(measure, figure, `${MAX_RATIO}`, ms <= MAX_RATIO * spin);
    });
  } else {
    console.log("skipped the comparison: it needs spin and gcc");
  }
  const { states, ms } = check("examples/majority-register.anr", "replicas=3");
  const figure = `${seconds(ms)}, ${states} states`;
  printFigure("register, 3 replicas", figure, seconds(MAX_REGISTER_MS), ms < MAX_REGISTER_MS);
}
