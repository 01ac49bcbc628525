/** Times a cold run of a 7,000-line tree of `.ml` modules, and checks that loading is linear. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { performance } from "node:perf_hooks";
import { loadText } from "../../lib/files/load-program.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const MODULES = 70;
const FUNCTIONS_PER_MODULE = 10;
const TARGET_MS = 300;
const ROUNDS = 7;

/** Four times the input may take this many times as long; quadratic work would take sixteen. */
const LINEAR_RATIO = 6;

function repeat(count: number, item: (index: number) => string, separator: string = "\n"): string {
  return Array.from({ length: count }, (_, index) => item(index)).join(separator);
}

/** Ten lines in the style of a verified library. Each calls the one before. */
function handler(index: number): string {
  return `(* Step ${index} of the protocol. *)
let step_${index + 1} (ser[@metavar "val"] : 'a serializer) lock (state : int Atomic.t) msg =
  acquire lock;
  let tag = substring msg 0 2 in
  begin match findFrom msg 0 '_' with
    | Some i when tag = "L_" -> state := !state + i * ${index}
    | _ -> if strlen msg < 2 then state := ser.s_deser (msg ^ i2s !state)
  end;
  release lock;
  step_${index} ser lock state msg`;
}

function modulePath(module: number): string {
  return `part${module}/m${module}_code.ml`;
}

function writeTree(folder: string): void {
  for (let module = 0; module < MODULES; module++) {
    const first = module === 0 ? "let step_0 _ _ state _ = !state" : `open M${module - 1}_code`;
    const body = repeat(FUNCTIONS_PER_MODULE, (at) => handler(module * FUNCTIONS_PER_MODULE + at));
    mkdirSync(join(folder, `part${module}`));
    writeFileSync(join(folder, modulePath(module)), `open Ast ${first}\n${body}`);
  }
  for (const [name, modules] of Object.entries({ all: MODULES, tenth: MODULES / 10 })) {
    const last = `M${modules - 1}_code.step_${modules * FUNCTIONS_PER_MODULE}`;
    const call = `${last} () (Ast.newlock ()) (ref 0) "L_1"`;
    const text = `open M${MODULES - 1}_code let () = Printf.printf "%d\\n" (${call})`;
    writeFileSync(join(folder, `${name}.ml`), text);
  }
}

async function coldLoad(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "aneris-bench-"));
  try {
    writeTree(folder);
    const modulePaths = Array.from({ length: MODULES }, (_, module) => modulePath(module));
    const time = (...args: string[]): number =>
      timeProcess(process.execPath, [COMMAND, "run", ...args], folder).ms;
    const [emptyMs, tenthMs, dryMs, allMs] = await sideBySide(ROUNDS, [
      () => time("-e", "1"),
      () => time("tenth.ml", "-I", "."),
      () => time("--dry-run", "-I", ".", ...modulePaths),
      () => time("all.ml", "-I", "."),
    ]);
    for (const [used, ms] of [
      ["compiles and runs a tenth", tenthMs],
      ["compiles all 70 files with --dry-run", dryMs],
      ["compiles and runs all", allMs],
    ] as const) {
      const figure = `${ms.toFixed(0)} ms, of which ${emptyMs.toFixed(0)} ms is any run's start`;
      const measure = `a new process that loads 7,000 lines, and ${used}`;
      printFigure(measure, figure, `under ${TARGET_MS} ms`, ms < TARGET_MS);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const SHAPES: Readonly<Record<string, (count: number) => string>> = {
  definitions: (count) => repeat(count, (n) => `let f${n} x = x + ${n}`),
  statements: (count) => repeat(count, (n) => `let x = ${n} in print x`, ";\n"),
  "list items": (count) => `[${repeat(count, (n) => `(${n}, "item")`, ";\n")}]`,
  "match arms": (count) => `match 0 with ${repeat(count, (n) => `| (${n}, x) => x`)} end`,
};

function timeLoad(text: string): number {
  const started = performance.now();
  loadText(text);
  return performance.now() - started;
}

export async function run(): Promise<void> {
  await coldLoad();
  for (const [name, make] of Object.entries(SHAPES)) {
    const contenders = [make(20_000), make(80_000)].map((text) => () => timeLoad(text));
    const [smallMs, largeMs] = await sideBySide(ROUNDS, contenders);
    const ratio = largeMs / smallMs;
    const figure = `${smallMs.toFixed(0)} ms; 80,000 take ${ratio.toFixed(1)} times as long`;
    printFigure(`20,000 ${name}`, figure, `at most ${LINEAR_RATIO} times`, ratio <= LINEAR_RATIO);
  }
}
