/** The limits that take seconds or gigabytes to reach: in a small heap, and in one that gets there. */
import t from "tap";
import { traceOf } from "../../support/drawn-traces.js";
import { calling, linearizing, ONCE, PRELUDE, tangle, writes } from "../programs.js";
import {
  edge,
  failed,
  fine,
  MIB,
  OUT_OF_MEMORY,
  program,
  refused,
  repeat,
  tryAll,
  unknown,
} from "../trial.js";

const inHeap = (heapMiB, text, words) => ({ ...program(PRELUDE + text, words), heapMiB });
const DURABLE = "run --state-dir state";

/** In 256 MiB memory runs out first, and in a larger heap the limit is met. */
function beyond(name, text, words, heapMiB, past, outsideMiB) {
  return [
    [`${name}, in 256 MiB`, inHeap(256, text, words), { status: [1, 2], says: OUT_OF_MEMORY }],
    [`${name}, in ${heapMiB} MiB`, { ...inHeap(heapMiB, text, words), outsideMiB }, past],
  ];
}

function viewing(trace, heapMiB, ...flags) {
  const files = { "t.json": JSON.stringify(traceOf(trace)) };
  return { files, heapMiB, args: ["view", "t.json", ...flags] };
}

const notes = (length, text = "") =>
  Array.from({ length }, () => ({ type: "note", node: "a", text }));

function padded(bytes, setup, name) {
  const text = Buffer.alloc(bytes, " ");
  text.write(setup.files[name]);
  return { ...setup, files: { [name]: text }, outsideMiB: bytes / MIB };
}

/** Distinct messages to a socket of the same node, each read at once. */
const chatter = (declaration, count, bytes = 0) => `${declaration};
  let s = bound 1 and filler = text ${bytes} in
  for n = 1 to ${count} do sendto s (i2s n ++ filler) (self (), 1); receivefrom s done`;
const HISTORY = 'invariant "i" (fun _ -> sent (self (), 1) <> [0])';
const TOKENS = "carries (self (), 1) (fun _ -> [])";

const overlapping = (count) => `let sp = spec "s" 0 (fun n _ -> [((), n)]);;
  for _ = 1 to ${count} do fork { operation sp Go (fun _ -> sleep 1000000) } done;
  sleep 1000; exit 0`;

const machine = (body) =>
  `open Machine;; let idle m _ = () let main m e = ${body}; exit 0;; run main ()`;
const flood = (
  count,
  bytes,
  port,
) => `let s = bound 1 and deaf = bound 2 and body = text ${bytes} in
  for n = 1 to ${count} do sendto s body (self (), ${port}); if n mod 16 = 0 then sleep 0 done; sleep 300`;

/** Enough work for a campaign to start its workers. */
const campaign = (ending) =>
  inHeap(
    64,
    `let rec spin n = n = 0 || spin (n - 1) let rec grow l = grow (1 :: l);;
  spin 100000; rand 1000000; ${ending}`,
    "test --jobs 4 --runs 10000 --seed 1 --max-steps 50000000",
  );

const QUIET = fine(/^(?![^]*warning)/);

const TRIALS = [
  [
    "workers, of which one fills its heap",
    { ...campaign("if rand 4000 = 2777 then grow []"), outsideMiB: 300 },
    failed(OUT_OF_MEMORY),
  ],
  ...[1400, 2100].map((addressesMiB) => [
    `workers, in ${addressesMiB} MiB of addresses`,
    { ...campaign("()"), addressesMiB },
    fine(/ok:/),
  ]),
  ...beyond(
    "frames",
    "let rec f a b c = f a b c + a + b + c;; f 1 2 3",
    "run",
    2048,
    failed(/too deep/),
  ),
  ...beyond(
    "threads",
    "while true do fork { sleep 10000000 } done",
    "run",
    2048,
    failed(/2000000/),
  ),
  ...edge(
    "a string",
    256 * MIB,
    (n) => inHeap(512, `len (text ${n})`),
    fine(),
    failed(/limit of 256 MiB/),
  ),
  ...beyond(
    "show",
    "let s = text 1000;; show (List.init 300000 (fun _ -> s))",
    "run",
    1024,
    failed(/256 MiB/),
  ),
  ...beyond(
    "a result",
    "let s = text 1000;; List.init 300000 (fun _ -> s)",
    "run",
    1024,
    failed(/256 MiB/),
  ),
  [
    "a line of input that never ends",
    {
      files: { "p.ml": "let _ = read_line ()" },
      args: ["run", "p.ml"],
      input: "a".repeat(64 * MIB),
    },
    refused(/16 MiB|out of memory/),
  ],
  [
    "files under -I",
    {
      script: `import { mkdirSync, writeFileSync } from "node:fs"; mkdirSync("d");
        const load = () => { try { aneris.compileProgram({ text: "Absent.x" }, { include: ["d"] }) } catch (error) { console.log(error.message) } };
        for (let n = 0; n < 200000; n++) writeFileSync("d/" + n, "");
        load(); writeFileSync("d/last", ""); load();`,
      heapMiB: 256,
    },
    fine(/cannot find the module[^]*200,?000/),
  ],
  [
    "output with no newline",
    {
      script: `await aneris.runProgram({ notation: "ml", text: 'let () = for _ = 1 to 110000 do print_string "0123456789" done' }, { onPrint: (line) => console.log(line.length) })`,
    },
    fine(/^1048580\n51420\n/),
  ],

  [
    "a full receive buffer: datagrams",
    inHeap(64, flood(20_000, 1, 2), "run --ip slow"),
    fine(/dropped/),
  ],
  [
    "a full receive buffer: bytes",
    inHeap(64, flood(2000, 60_000, 2), "run --ip slow"),
    fine(/dropped/),
  ],
  [
    "datagrams for an unbound port",
    inHeap(64, flood(20_000, 500, 3), "run --ip slow"),
    fine(/dropped/),
  ],
  ...[64, 256].flatMap((heapMiB) => [
    [
      `delayed datagrams, in ${heapMiB} MiB`,
      inHeap(heapMiB, `${flood(110_000, 1, 2)}; exit 0`, "run --ip slow --delay 1h"),
      { status: [0, 1], says: /dropped|out of memory/ },
    ],
    [
      `delayed bytes, in ${heapMiB} MiB`,
      inHeap(heapMiB, `${flood(2000, 60_000, 2)}; exit 0`, "run --ip slow --delay 1h"),
      { status: [0, 1], says: /dropped|out of memory/ },
    ],
    [
      `simulated delays, in ${heapMiB} MiB`,
      inHeap(
        heapMiB,
        flood(1_100_000, 1, 2),
        "test --runs 1 --seed 1 --delay 100h --max-steps 100000000000",
      ),
      { status: [0, 1], says: /ok:|out of memory/ },
    ],
    [
      `peers, in ${heapMiB} MiB`,
      inHeap(
        heapMiB,
        'let s = bound 1 in for n = 1 to 70000 do sendto s "x" ("p" ++ i2s n, 1) done; exit 0',
        "run --ip slow --burst-loss 0.1",
      ),
      { status: [0, 1], says: /dropped|out of memory/ },
    ],
  ]),
  ["simulated datagrams for an unbound port", inHeap(64, flood(20_000, 500, 3), ONCE), fine(/ok:/)],

  ...edge(
    "a history of messages",
    10_000,
    (n) => inHeap(64, chatter(HISTORY, n), ONCE),
    QUIET,
    fine(/10,?000/),
  ),
  ["a history's bytes", inHeap(64, chatter(HISTORY, 400, 60_000), ONCE), fine(/16 MiB/)],
  ...edge(
    "remembered messages",
    100_000,
    (n) =>
      inHeap(
        256,
        chatter(`${TOKENS}; protocol (self (), 1) (let r = ref true in fun _ -> !r)`, n),
        ONCE,
      ),
    QUIET,
    fine(/100,?000/),
  ),
  [
    "remembered bytes",
    inHeap(
      256,
      chatter("protocol (self (), 1) (let r = ref true in fun _ -> !r)", 700, 60_000),
      ONCE,
    ),
    fine(/32 MiB/),
  ],
  [
    "addresses sent to",
    inHeap(
      64,
      `protocol ("x", 1) (fun _ -> true); let s = bound 1 in for n = 1 to 11000 do sendto s "" ("y", n) done; protocol ("y", 11000) (fun _ -> true)`,
      ONCE,
    ),
    fine(/ok:/),
  ],
  ...edge(
    "running operations",
    2000,
    (n) => inHeap(64, overlapping(n), ONCE),
    QUIET,
    fine(/2,?000/),
  ),
  ...[64, 256].map((heapMiB) => [
    `orders of operations, in ${heapMiB} MiB`,
    inHeap(
      heapMiB,
      `let sp = spec "s" [] (fun l n -> [((), n :: l)]);;
      for n = 1 to 30 do fork { operation sp n (fun _ -> sleep 10) } done`,
      ONCE,
    ),
    { status: [0, 1], says: /200,?000|unknown|out of memory/ },
  ]),

  ...edge(
    "instances",
    100_000,
    (n) => inHeap(1024, machine(`for _ = 2 to ${n} do spawn m idle () done`)),
    fine(),
    failed(/max_instances/),
  ),
  [
    "an inbox",
    inHeap(2048, machine('on m "e" idle; while true do emit m "e" () done')),
    failed(/max_inbox/),
  ],

  [
    "a remote value just inside",
    { ...program(calling('let s = text 16777000 in print ((len s) @ "a")')), heapMiB: 256 },
    fine(/^16777000/),
  ],
  [
    "a remote string in a small heap",
    program(calling('let s = text 16777000 in print ((len s) @ "a")')),
    { status: [0, 1], says: /^16777000|out of memory/ },
  ],
  ...edge(
    "handles",
    262_144,
    (n) => ({
      ...program(
        calling(
          `let first = (ref 1) @ "a" in (List.init ${n - 1} ref) @ "a"; print ((!first) @ "a")`,
        ),
      ),
      heapMiB: 256,
    }),
    fine(/^1/),
    failed(/no longer has it/),
  ),
  ...beyond(
    "unanswered calls",
    'start "a" { () }; start "b" { while true do fork { 1 @ "a" } done }',
    "test --runs 1 --seed 1 --partition a --max-steps 100000000000",
    4096,
    failed(/limit of 1048576/),
  ),
  ...beyond(
    "values of a state",
    "let held = List.init 8388609 (fun _ -> 0);; print 1",
    DURABLE,
    4096,
    refused(/8388608 values/),
  ),
  [
    "a state just inside",
    inHeap(4096, "let held = List.init 8388000 (fun _ -> 0);; print 1", DURABLE),
    fine(/^1/),
  ],
  ...beyond(
    "bytes of a state",
    'let s = text 200000000 let held = [s ++ "1"; s ++ "2"; s ++ "3"];; print 1',
    DURABLE,
    2048,
    refused(/500 MiB/),
    1000,
  ),
  [
    "output that waits for a commit",
    inHeap(64, "let s = text 1000 in for _ = 1 to 100000 do print s done", DURABLE),
    fine(),
  ],

  [
    "check: a long computation",
    inHeap(64, "let rec f n = f (n + 1);; f 0", "check"),
    unknown(/unknown:/),
  ],
  [
    "check: a growing list",
    inHeap(64, "let rec f l = f (1 :: l);; f []", "check"),
    unknown(/out of memory/),
  ],
  [
    "check: every value of rand",
    inHeap(1024, "assert (rand 1048576 >= 0)", "check"),
    fine(/verified/),
  ],
  [
    "check: states",
    {
      ...inHeap(
        64,
        "let r = ref 0 in while true do r <- !r * 8 + rand 8 done",
        "check --max-memory 100",
      ),
      outsideMiB: 100,
    },
    unknown(/out of memory/),
  ],
  [
    "check: outcomes",
    inHeap(64, "for _ = 1 to 19 do print (rand 2) done", "check --outcomes"),
    { status: [0, 3], says: /more \(see --json\)|out of memory/ },
  ],
  [
    "test: steps of a run",
    inHeap(64, "let rec f n = f (n + 1);; f 0", "test --runs 1"),
    fine(/1 cut off/),
  ],
  [
    "step: a growing term",
    inHeap(32, "let rec f l = f ((l, l, l, l) :: l);; f []", "step --quiet --max-steps 1000000000"),
    refused(OUT_OF_MEMORY),
  ],

  ...edge(
    "a history's file",
    128 * MIB,
    (n) => padded(n, { ...linearizing(writes(1)), heapMiB: 256 }, "h"),
    fine(/ok:/),
    refused(/limit of 128 MiB/),
  ),
  [
    "a history's file, in 64 MiB",
    () => padded(128 * MIB, linearizing(writes(1)), "h"),
    refused(OUT_OF_MEMORY),
  ],
  [
    "linearize: the default memory",
    { ...linearizing(tangle(60), "--timeout", "20s"), outsideMiB: 512 },
    unknown(/unknown:/),
  ],
  ...edge(
    "a trace file",
    384 * MIB,
    (n) => padded(n, viewing({}, 4096), "t.json"),
    fine(/wrote/),
    refused(/limit of 384 MiB/),
  ),
  [
    "a trace file, in 256 MiB",
    () => padded(384 * MIB, viewing({}, 256), "t.json"),
    refused(OUT_OF_MEMORY),
  ],
  ...edge(
    "events in a viewed trace",
    500_000,
    (n) => viewing({ events: notes(n) }, 512),
    fine(/wrote/),
    refused(/500,000/),
  ),
  [
    "a page",
    () => viewing({ events: notes(130, "x".repeat(MIB)) }, 2048),
    refused(/page's limit of 128 MiB/),
  ],
  [
    "events in a recorded trace",
    {
      before: [inHeap(1024, "for n = 1 to 200010 do print n done", "run --trace t.json")],
      ...inHeap(256, "for n = 1 to 200010 do print n done"),
      args: ["view", "t.json", "--format", "text"],
    },
    fine(/lacks its first 1\d steps/),
  ],
  [
    "a long list in the source",
    inHeap(512, `List.length [${repeat(130_000, () => 1, ";")}]`),
    fine(/^130000/),
  ],
];

tryAll(t, TRIALS);
