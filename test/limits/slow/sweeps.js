/**
 * Each kind of input at sizes on both sides of what a heap holds. Where the line falls is free,
 * but each run must end well, or else say that memory is short. `HEAPS=64,256` chooses the heaps.
 */
import t from "tap";
import { message, traceOf } from "../../support/drawn-traces.js";
import { calling, linearizing, operation, PRELUDE, writes } from "../programs.js";
import { program, repeat, tryAll } from "../trial.js";

const HEAPS_MIB = (process.env.HEAPS ?? "64,256,512").split(",").map(Number);

/** Some inputs are meant to fail, so as to leave a trace. */
const ENDS_WELL = {
  status: [0, 1, 2, 3],
  says: /^(?![^]*(error\[(?!stuck\]: assertion|refinement)|otherwise))|out of memory/,
};

const list = (length) => `List.init ${length} (fun n -> n)`;

function viewing(count, ...flags) {
  const ends = (n) => [`n${n % 7}`, `n${(n + 1) % 7}`];
  const messages = Array.from({ length: count / 2 }, (_, n) => message(...ends(n), `m${n}`));
  const events = messages.flatMap(({ src, dst }, message) => [
    { type: "send", node: src.ip, message },
    { type: "receive", node: dst.ip, message, copy: 0 },
  ]);
  const trace = traceOf({
    events,
    messages,
    failure: { kind: "stuck", message: "assertion failed", notes: [] },
  });
  return { files: { "t.json": JSON.stringify(trace) }, args: ["view", "t.json", ...flags] };
}

function resuming(text, heapMiB) {
  const setup = program(text, "run --state-dir state");
  return { ...setup, before: [{ ...setup, heapMiB: 8 * heapMiB }] };
}

const talking = (rounds) => `${PRELUDE} let s = bound 1 in
  for n = 1 to ${rounds} do sendto s (i2s n) (self (), 1); receivefrom s done; assert false`;

/** By name: a size that just fits in 64 MiB, and the input of a size. */
const KINDS = {
  definitions: [
    2000,
    (n) => program(repeat(n, (i) => `let f${i} x = if x < ${i} then (x, "a") else (1, "b")`)),
  ],
  calls: [
    15_000,
    (n) => program(`let rec f n = if n > 0 then f 0 + 1 else 0;; ${"f 1;".repeat(n)} ()`),
  ],
  effects: [15_000, (n) => program(`${"sleep 0;".repeat(n)} ()`)],
  "a string literal": [5e6, (n) => program(`len "${"a".repeat(Math.min(n, 16e6))}"`)],
  "a schema": [
    2000,
    (n) => {
      const { files, args } = program('protocol (self (), 1) (schema "s.json")');
      const group = `{"properties":{${repeat(100, (i) => `"p${i}":{"type":"integer"}`, ",")}}}`;
      const groups = repeat(Math.min(n, 150_000) / 100, (i) => `"g${i}":${group}`, ",");
      return { args, files: { ...files, "s.json": `{"properties":{${groups}}}` } };
    },
  ],
  "a history": [30_000, (n) => linearizing(writes(n, "json"))],
  "a history that fails": [
    20_000,
    (n) => linearizing(writes(n, "log") + operation("read", -1, "log")),
  ],
  "a page": [40_000, (n) => viewing(Math.min(n, 500_000))],
  "a picture": [
    20_000,
    (n) =>
      viewing(
        Math.min(n, 500_000),
        "--format",
        "svg",
        "--steps",
        `1..${Math.min(n / 4, 10_000)}`,
        "-o",
        "t.svg",
      ),
  ],
  "a listing": [25_000, (n) => viewing(Math.min(n, 500_000), "--format", "text", "--steps", "1..")],
  "a trace of run": [15_000, (n) => program(talking(n), "run --trace t.json")],
  "a trace of test": [15_000, (n) => program(talking(n), "test --no-faults --runs 1 --seed 1")],
  "a trace of check": [
    15_000,
    (n) => program(`for n = 1 to ${3 * n} do print n done; assert false`, "check"),
  ],
  "a replay": [
    8000,
    (n, heapMiB) => {
      const first = program(talking(n), "test --no-faults --runs 1 --seed 1 --trace t.json");
      return { ...first, args: ["replay", "t.json"], before: [{ ...first, heapMiB: 8 * heapMiB }] };
    },
  ],
  "a remote argument": [
    200_000,
    (n) => program(calling(`let l = ${list(n)} in print ((List.length l) @ "a")`)),
  ],
  "a state": [250_000, (n) => program(`let held = ${list(n)};; print 1`, "run --state-dir state")],
  "a state of references": [
    100_000,
    (n) => program(`let held = List.init ${n} ref;; print 1`, "run --state-dir state"),
  ],
  "a resumed state": [
    250_000,
    (n, heapMiB) => resuming(`let held = ${list(n)};; print 1`, heapMiB),
  ],
  "resumed references": [
    60_000,
    (n, heapMiB) => resuming(`let held = List.init ${n} ref;; print 1`, heapMiB),
  ],
  "a value for JavaScript": [
    70_000,
    (n) => ({
      script: `await aneris.runProgram({ text: "List.init ${n} (fun n -> (n, Some n))" })
        .then(({ value }) => value.length).catch((error) => console.log(error.message));`,
    }),
  ],
  "a value in a search": [
    300_000,
    (n) => program(`let held = ${list(n)};; fork { print 1 }; List.length held`, "check"),
  ],
  "references in a search": [
    100_000,
    (n) =>
      program(
        `let rec grow n = if n = 1 then ref 0 else (grow (n / 2), grow (n - n / 2));; let held = grow ${n};; fork { print (rand 2) }; print 1; held = held`,
        "check",
      ),
  ],
  "a comparison": [
    250_000,
    (n) =>
      program(
        `let rec left n v = if n = 0 then v else left (n - 1) (v, n);; left ${n} 0 = left ${n} 0`,
      ),
  ],
  "a token": [60_000, (n) => program(`mint (${list(n)})`)],
  "a spec's state": [
    50_000,
    (n) =>
      program(`let sp = spec "s" (${list(n)}) (fun l n -> [((), n :: l)]);;
      for n = 1 to 3 do fork { operation sp n (fun _ -> sleep 10) } done`),
  ],
  "test with workers": [
    100_000,
    (n, heapMiB) => ({
      ...program(
        `let l = ${list(n)} in if rand 20 = 0 then (List.length (List.append l l); ())`,
        "test --jobs 2 --runs 200 --seed 1 --timeout 20s",
      ),
      outsideMiB: heapMiB,
    }),
  ],
};

for (const heapMiB of HEAPS_MIB) {
  const scales = heapMiB <= 64 ? [0.7, 1, 1.4, 2, 4] : [1, 2];
  const trials = Object.entries(KINDS).flatMap(([name, [fitting, make]]) =>
    scales.map((scale) => {
      const size = Math.round((fitting * scale * heapMiB) / 64 / 100) * 100;
      const setup = () => ({ ...make(size, heapMiB), heapMiB });
      return [`${name}: ${size} in ${heapMiB} MiB`, setup, ENDS_WELL];
    }),
  );
  tryAll(t, trials);
}
