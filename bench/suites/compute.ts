/** Whole-process times of one `.ml` file under aneris, `ocamlopt` and OCaml bytecode. */
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../lib/files/package-root.js";
import { COMMAND, isInstalled, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const PROGRAMS = ["trees", "nqueens", "qsort", "primes", "tak", "fib"];
/** These have no target, and no plain JavaScript twin. */
const OTHER_PROGRAMS = ["records", "curried"];
const ROUNDS = 5;
const TARGET_RATIO = 2;

/** The plain programs recurse deeper than Node's default stack allows. */
const PLAIN = ["--stack-size=4000", packagePath("dist", "bench", "compute", "plain.js")];

const OCAML_LABELS = ["ocamlopt", "OCaml bytecode"];

type Contender = readonly [command: string, ...args: string[]];

function ocamlContenders(name: string, folder: string): Contender[] {
  copyFileSync(packagePath("bench", "compute", `${name}.ml`), join(folder, `${name}.ml`));
  return ["ocamlopt", "ocamlc"].map((compiler) => {
    timeProcess(compiler, ["-o", compiler, `${name}.ml`], folder);
    return [join(folder, compiler)];
  });
}

async function timesMs(name: string, peers: readonly Contender[]): Promise<number[]> {
  const contenders: Contender[] = [
    [process.execPath, COMMAND, "run", packagePath("bench", "compute", `${name}.ml`)],
    ...peers,
  ];
  const outputs = new Set<string>();
  const measure = ([command, ...args]: Contender): number => {
    const { ms, stdout } = timeProcess(command, args);
    if (outputs.add(stdout).size > 1) throw new Error(`${name}: ${[...outputs].join(" is not ")}`);
    return ms;
  };
  return sideBySide(
    ROUNDS,
    contenders.map((contender) => () => measure(contender)),
  );
}

function printRow(name: string, timesMs: readonly number[], labels: readonly string[]): void {
  const times = timesMs.map((ms, at) => `${labels[at]} ${ms.toFixed(0)} ms`);
  console.log(`${name}: ${times.join(", ")}`);
}

function geometricMean(ratios: readonly number[]): number {
  return ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
}

export async function run(): Promise<void> {
  const hasOcaml = isInstalled("ocamlopt");
  if (!hasOcaml)
    console.log("ocamlopt is missing (Debian: ocaml-nox); comparing with plain JavaScript only");
  const folder = mkdtempSync(join(tmpdir(), "aneris-bench-"));
  const rows: number[][] = [];
  try {
    for (const name of PROGRAMS) {
      const plain: Contender = [process.execPath, ...PLAIN, name];
      const row = await timesMs(name, [plain, ...(hasOcaml ? ocamlContenders(name, folder) : [])]);
      rows.push(row);
      printRow(name, row, ["aneris", "plain JavaScript", ...OCAML_LABELS]);
    }
    for (const name of hasOcaml ? OTHER_PROGRAMS : []) {
      printRow(name, await timesMs(name, ocamlContenders(name, folder)), [
        "aneris",
        ...OCAML_LABELS,
      ]);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  const ratios = (column: number): number[] => rows.map((row) => row[0] / row[column]);
  console.log(`geometric mean to plain JavaScript: ${geometricMean(ratios(1)).toFixed(2)}`);
  if (!hasOcaml) return;
  const mean = geometricMean(ratios(2));
  const worst = Math.max(...ratios(3));
  printFigure(
    "geometric mean to ocamlopt",
    mean.toFixed(2),
    `${TARGET_RATIO}`,
    mean <= TARGET_RATIO,
  );
  printFigure("worst ratio to OCaml bytecode", worst.toFixed(2), "1", worst <= 1);
}
