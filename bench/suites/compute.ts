/** Whole-process times of each `.ml` file under aneris, `ocamlopt` and OCaml bytecode. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../lib/files/package-root.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";
import { withOcamlBuilds } from "../harness/ocaml.js";

const ROUNDS = Number(process.env.ANERIS_ROUNDS ?? 5);
const WORST_TARGET = 5;

/** The compiler is tuned on the first folder only. */
const GROUPS = [
  { name: "tuned", folder: packagePath("bench", "compute"), target: 2 },
  { name: "fresh", folder: packagePath("bench", "compute", "fresh"), target: 2.5 },
];

function timesMs(path: string): Promise<number[]> {
  return withOcamlBuilds(readFileSync(path, "utf8"), (executables) => {
    const commands = [
      [process.execPath, COMMAND, "run", path],
      ...executables.map((each) => [each]),
    ];
    const outputs = new Set<string>();
    const measure = ([command, ...args]: string[]): number => {
      const { ms, stdout } = timeProcess(command, args);
      if (outputs.add(stdout).size > 1)
        throw new Error(`${path}: ${[...outputs].join(" is not ")}`);
      return ms;
    };
    return sideBySide(
      ROUNDS,
      commands.map((command) => () => measure(command)),
    );
  });
}

function geometricMean(ratios: readonly number[]): number {
  return ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
}

function printRatio(measure: string, ratio: number, target: number): void {
  printFigure(measure, ratio.toFixed(2), `${target}`, ratio <= target);
}

export async function run(): Promise<void> {
  const all: number[][] = [];
  for (const { name, folder, target } of GROUPS) {
    const rows: number[][] = [];
    for (const file of readdirSync(folder).filter((each) => each.endsWith(".ml"))) {
      const row = await timesMs(join(folder, file));
      const [ours, native, bytecode] = row.map((ms) => ms.toFixed(0));
      console.log(`${file}: aneris ${ours} ms, ocamlopt ${native} ms, bytecode ${bytecode} ms`);
      rows.push(row);
    }
    const mean = geometricMean(rows.map(([ours, native]) => ours / native));
    printRatio(`geometric mean of the ${name} programs, to ocamlopt`, mean, target);
    all.push(...rows);
  }
  const worst = (column: number): number => Math.max(...all.map((row) => row[0] / row[column]));
  printRatio("the worst, to ocamlopt", worst(1), WORST_TARGET);
  printRatio("the worst, to OCaml bytecode", worst(2), 1);
}
