/**
 * A trial runs the command, or a script that uses the library, as a process with a small heap.
 * Whatever else it expects, the process must end by itself, and not by V8's abort or with a stack.
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bin, launch, root, scratch } from "../support/command.js";

export const MIB = 2 ** 20;
export const OUT_OF_MEMORY = /^error\[\w+\]: .*out of memory/m;

const CRASH = /FATAL ERROR|internal error|Maximum call stack|^ +at .*:\d+:\d+\)?$/m;
const LIBRARY = pathToFileURL(join(root, "dist/lib/index.js")).href;
const GNU_TIME = process.platform === "linux" && existsSync("/usr/bin/time");

/** Node itself, the young generation and buffers, beside the capped heap. */
const OVERHEAD_MIB = 256;

export const capped = (heapMiB) => ({ NODE_OPTIONS: `--max-old-space-size=${heapMiB}` });

export const many = (length, item) => Array.from({ length }, (_, index) => item(index));

export function repeat(count, item, separator = "\n") {
  return many(count, item).join(separator);
}

/** Exactly so many matches of the pattern. */
export function times(count, { source }) {
  return { test: (output) => (output.match(new RegExp(source, "g")) ?? []).length === count };
}

/** `aneris COMMAND p.anr FLAGS`, with this text in the file. */
export function program(text, words = "run") {
  const [command, ...flags] = words.split(" ");
  return { files: { "p.anr": text }, args: [command, "p.anr", ...flags] };
}

export const fine = (says = /^/) => ({ status: 0, says });
export const failed = (says) => ({ status: 1, says });
export const refused = (says) => ({ status: 2, says });
export const unknown = (says) => ({ status: 3, says });

/** Two trials of what `make` gives: at the limit, and one past it. */
export function edge(name, limit, make, inside, past) {
  return [
    [`${name}: ${limit}`, () => make(limit), inside],
    [`${name}: ${limit + 1}`, () => make(limit + 1), past],
  ];
}

async function run(cwd, { args, script, heapMiB = 64, input, env, addressesMiB }) {
  const words = script
    ? ["--input-type=module", "-e", `import * as aneris from "${LIBRARY}"; ${script}`]
    : [bin, ...args];
  const timed = GNU_TIME ? ["/usr/bin/time", "-f", "%M", "-o", "peak"] : [];
  const limited = addressesMiB
    ? ["sh", "-c", `ulimit -v ${addressesMiB * 1024}; exec "$@"`, "sh"]
    : [];
  const [command, ...rest] = [...limited, ...timed, process.execPath, ...words];
  const end = await launch(command, rest, { cwd, input, env: { ...capped(heapMiB), ...env } }).done;
  const peakKiB = GNU_TIME ? /\d+\n$/.exec(readFileSync(join(cwd, "peak"), "utf8"))[0] : 0;
  return { ...end, peakMiB: Math.round(peakKiB / 1024) };
}

/**
 * Each trial is `[name, setup, expected]`. A setup, or a function that gives it, has `args` or
 * `script`, and may have `files`, `input`, `env`, `heapMiB`, `addressesMiB` for `ulimit -v`,
 * `outsideMiB` for what may be used outside the heap, and `before`, setups to run first in the same
 * folder. `expected` has a pattern that the output `says`, and a `status`, or several if the
 * verdict may depend on the heap. `KINDS` in the environment is a pattern that picks trials by name.
 */
export function tryAll(parent, trials) {
  for (const [name, given, { status, says }] of trials) {
    if (!name.match(process.env.KINDS ?? "")) continue;
    parent.test(name, async (t) => {
      const setup = typeof given === "function" ? given() : given;
      const { files, before = [], heapMiB = 64, outsideMiB = 0 } = setup;
      const cwd = scratch(t, files);
      for (const earlier of before) t.notOk(CRASH.test((await run(cwd, earlier)).stderr));
      const end = await run(cwd, setup);
      const output = end.stdout + end.stderr;
      const start = JSON.stringify(output.slice(0, 300));
      const isExpected = [status].flat().includes(end.status) && says.test(output);
      t.ok(isExpected && !CRASH.test(end.stderr), `ends with ${end.status}: ${start}`);
      t.ok(end.peakMiB <= heapMiB + OVERHEAD_MIB + outsideMiB, `takes ${end.peakMiB} MiB`);
    });
  }
}
