/** What a verdict says beside itself: warnings of an empty pass, coverage, and stories. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram, replayTrace, runProgram, testProgram } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";
import { verdictOf } from "../../support/verdicts.js";

const PRELUDE = "let bound () = let s = socket () in socketbind s (self (), 80); s\n;;\n";
const source = (text) => ({ text: PRELUDE + text });
const test = (text, options) =>
  testProgram(source(text), { seed: 1, runs: 50, jobs: 1, ...options });
const check = (text, options) => checkProgram(source(text), options);
const TALK =
  'start "a" { ref_lbl "total" 0; sendto (bound ()) "x" ("b", 80) }; start "b" { bound (); sleep 1 }';

t.test("an empty pass is loud", async (t) => {
  const EMPTY = [
    [
      'invariant "i" (fun () -> peek "a" "n" <> Some 1); start "a" { let n = ref 0 in (let n = ref 0 in ()); n <- 1 }',
      /several references/,
    ],
    [`invariant "i" (fun () -> peek "a" "totl" <> Some 1); ${TALK}`, /totl.*did you mean `total`/],
    [`invariant "i" (fun () -> peek "z" "total" <> Some 1); ${TALK}`, /\bz\b/],
    [`protocol ("b", 81) (fun _ -> false); ${TALK}`, /b:81/],
    [`spec "unused" 0 (fun s _ -> [((), s)]); ${TALK}`, /unused/],
    [TALK.replace('("b", 80)', '("b", 8)'), /b:8, which no node ever bound/],
  ];
  for (const command of [test, check]) {
    t.same((await command(TALK)).warnings, []);
    for (const [text, warning] of EMPTY)
      t.match((await command(text)).warnings.join("\n"), warning);
  }
  const hangs = 'start "a" { receivefrom (bound ()) }; wait_for "a"';
  t.match((await check(hangs)).warnings, [/in no run do all/]);
  t.match((await test(hangs)).warnings.join(), /receivefrom/);
  t.match(
    (await test(TALK, { faults: { links: [{ to: "nobody", drop: 1 }] } })).warnings.join(),
    /never acted/,
  );
});

t.test("`--deny-warnings` gives 3, and the verdict names its faults", async (t) => {
  const flags = ["--seed", "1", "--runs", "50", "--deny-warnings"];
  t.has(await aneris(["test", "-e", PRELUDE + TALK.replace('("b", 80)', '("b", 8)'), ...flags]), {
    status: 3,
  });
  t.match(await aneris(["test", "-e", PRELUDE + TALK, ...flags, "--crash", "0.3"]), {
    stderr: /faults: crashes; the network had no faults/,
  });
});

t.test("all invariants that break at one step are named", async (t) => {
  const text =
    'let r = ref 0 in invariant "one" (fun () -> !r < 1); invariant "two" (fun () -> !r < 2); r <- 5';
  for (const command of [test, check]) t.match(verdictOf(await command(text)), /"one".*"two"/);
});

t.test("run, test and check agree on deadlocks", async (t) => {
  const busy = "fork { for _ = 1 to 20 do sleep 1 done }";
  const VERDICTS = [
    ["deadlock", `let l = newlock () in ${busy}; acquire l; acquire l`],
    [
      "deadlock",
      `let l = newlock () and r = ref false in ${busy}; fork { acquire l; r <- true }; while not !r do sleep 1 done; acquire l`,
    ],
    ["ok", "let l = newlock () in acquire l; fork { sleep 1; release l }; acquire l"],
    [
      "ok",
      'start "a" { let m = new_monitor () in fork { monitor_acquire m; while true do monitor_wait m done }; () }; wait_for "a"',
    ],
  ];
  for (const [verdict, text] of VERDICTS) {
    const ran = await runProgram(source(text)).then(
      () => "ok",
      ({ kind }) => kind,
    );
    t.same(
      [ran, verdictOf(await test(text)), verdictOf(await check(text))].map(
        (each) => each.split(":")[0],
      ),
      [verdict, verdict, verdict],
      text,
    );
  }
});

t.test("coverage names the branches that never ran, and is written as LCOV", async (t) => {
  for (const command of [test, check]) {
    const path = join(scratch(t), "lcov.info");
    const { coverage } = await command('if rand 2 = 5 then\nprint "never"\nelse print "always"', {
      coverage: path,
    });
    t.match(coverage.missed.at(-1), { line: 4, text: 'print "never"' });
    t.match(readFileSync(path, "utf8"), /^DA:4,0$[^]*^DA:5,1$[^]*^end_of_record$/m);
  }
});

t.test("`--duration` gives the runs that repeat it, and threads change nothing", async (t) => {
  const timed = await test(TALK, { runs: undefined, durationMs: 200 });
  const again = await test(TALK, { runs: timed.runs, jobs: 2 });
  t.same([again.verdict, again.delivered], ["ok", timed.delivered]);
});

t.test(
  "a long partition of a system that polls is within reach, and shrinks to one fault",
  async (t) => {
    const text = `start "a" { let s = bound () in while true do sendto s "beat" ("b", 80) done };
    start "b" { let s = bound () and heard = ref 0 in
      fork { while true do receivefrom s; heard <- now () done };
      while now () < 40000 do assert (now () - !heard < 16000); sleep 100 done };
    wait_for "b"`;
    const trace = join(scratch(t), "trace.json");
    const result = await test(text, { runs: undefined, trace });
    t.match(result, { failure: { kind: "stuck" }, shrunk: { faults: 1 } });
    t.ok(result.story.length <= 30);
    t.match(await replayTrace(trace, { shrink: true, trace }), {
      verdict: "failed",
      shrinking: { isDone: true },
    });
  },
);

t.test(
  "a story shows values, changed fields, the caller of a helper, and a racing write",
  async (t) => {
    const { story } = await test(`start "a" { let s = bound () in
    let tell message = sendto s (Json.encode message) ("a", 80); () in
    let state = ref_lbl "state" { log = []; term = 1 } in
    tell (Append { log = []; term = 1 });
    state <- { !state with term = 2 };
    assert false }`);
    t.match(
      story.join("\n"),
      /log = \[\]; term = 1.*\n.*sends Append { log = \[\]; term = 1 } to a:80 \(line 6\)\n.*sets state\.term to 2/,
    );
    const serialized = await test(
      'start "a" { sendto (bound ()) (Serialization_code.(prod_ser int_ser string_ser) (12, "ab")) ("a", 80); assert false }',
    );
    t.match(serialized.story.join("\n"), /sends \(12, "ab"\)/);
    t.match(
      (
        await check("let r = ref 0 in fork { sleep 9; r <- 1 }; sleep 1; assert (!r = 0)")
      ).story.join("\n"),
      /thread 1 +sets r to 1/,
    );
  },
);

t.test("a failure lists its calls, with repeats folded", async (t) => {
  const text = "let rec down n = if n = 0 then assert false else 1 + down (n - 1)\n;;\n1 + down 20";
  const end = await aneris(["run", "-e", text, "--json"]);
  t.match(JSON.parse(end.stdout).failure.calls, [
    { line: 1, times: Number },
    { line: 3, times: 1 },
  ]);
});

t.test("`peek` finds a reference by its variable, its field or its module", async (t) => {
  const folder = scratch(t, {
    "store.ml":
      "let total = ref 0\nlet run () = let c = { hits = ref 0 } in c.hits := 2; total := 1",
    "other.ml": "let total = ref 0\nlet run () = total := 7",
  });
  const finds = async (name, value) => {
    const text = `invariant "i" (fun () -> peek "a" "${name}" <> Some ${value}); start "a" { Store.run (); Other.run () }`;
    return (await checkProgram({ text }, { include: [folder] })).verdict === "failed";
  };
  t.same(
    [
      await finds("hits", 2),
      await finds("Store.total", 1),
      await finds("Store.total", 7),
      await finds("Other.total", 7),
    ],
    [true, true, false, true],
  );
});
