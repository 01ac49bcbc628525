/** What `check` does with bounds, time and liveness, and with a search that cannot end. */
import t from "tap";
import { checkProgram, testProgram } from "../../../dist/lib/index.js";
import { verdictOf } from "../../support/verdicts.js";

const PRELUDE = `let bound () = let s = socket () in socketbind s (self (), 80); s
let get s = let Some (body, _) = receivefrom s in body
let rec echo s = let Some (body, sender) = receivefrom s in sendto s body sender; echo s
;;`;
const check = (text, options) => checkProgram({ text: PRELUDE + text }, options);
const kindOf = async (text, options) => verdictOf(await check(text, options)).split(":")[0];

t.test("each departure costs one fault", async (t) => {
  const sending = (bodies, test) =>
    `start "a" { let s = bound () in List.iter (fun b -> sendto s b ("b", 80)) ${bodies} }; start "b" { let s = bound () in ${test} }`;
  const NEEDS = [
    [
      1,
      "a missed deadline",
      'start "a" { echo (bound ()) }; start "b" { let s = bound () and d = now () + 100 in sendto s "" ("a", 80); get s; assert (now () <= d) }',
    ],
    [1, "a preemption", "let r = ref 0 in fork { r <- 1 }; assert (!r = 0)"],
    [
      1,
      "an overtaking",
      sending('["1"; "2"]', 'let first = get s in assert (first = "1" || get s <> "1")'),
    ],
    [2, "two duplicates", sending('["1"]', "get s; get s; get s; assert false")],
    [
      1,
      "an early timeout",
      'start "a" { echo (bound ()) }; start "b" { let s = bound () in settimeout s 1 0; sendto s "" ("a", 80); assert (receivefrom s <> None) }',
    ],
    [
      1,
      "a partition",
      `start "a" { let s = bound () in for _ = 1 to 10 do sendto s "" ("b", 80); sleep 10 done };
      start "b" { let s = bound () in get s; sleep 5; settimeout s 0 10000; let n = ref 0 in for _ = 1 to 8 do if receivefrom s = None then incr n done; assert (!n < 7) }`,
    ],
    [
      1,
      "a crash",
      'start "a" { assert (Disk.get 1 = None); Disk.set 1 1; Disk.sync () }',
      { crashes: 1, recovery: "amnesia" },
    ],
  ];
  for (const [faults, name, text, options] of NEEDS) {
    t.equal(await kindOf(text, { ...options, maxFaults: faults - 1 }), "ok", `fewer than ${name}`);
    t.equal(await kindOf(text, { ...options, maxFaults: faults }), "stuck", name);
  }
  t.equal(await kindOf(NEEDS[2][2], { maxFaults: 3, networkModel: "fifo" }), "ok");
  t.equal(await kindOf(NEEDS[3][2], { maxFaults: 3, networkModel: "no-duplicates" }), "ok");
});

t.test(
  "a bounded search is fair to threads that never block, and ends with heartbeats",
  async (t) => {
    const poller =
      "let l = newlock () and r = ref 0 in fork { sleep 5; acquire l; r <- 1; release l }; while (acquire l; let v = !r in release l; v = 0) do () done; assert false";
    t.equal(await kindOf(poller, { maxFaults: 0 }), "stuck");
    const resender = `start "a" { let s = bound () in while true do sendto s "" ("b", 80) done }; start "b" { let s = bound () in fork { while true do get s done }; sleep 10; assert false }`;
    t.equal(await kindOf(resender, { maxFaults: 0 }), "stuck");
    const beats = `start "a" { let s = bound () in let rec beat n = sendto s (i2s n) ("b", 80); sleep 10; beat (n + 1) in beat 0 };
    start "b" { let s = bound () in get s; get s }; wait_for "b"`;
    t.has(await check(beats, { maxFaults: 2 }), { verdict: "ok", bounds: { maxFaults: 2 } });
  },
);

t.test("`maxRand` takes both ends", async (t) => {
  t.has(await check("print (rand 1000000001)", { maxRand: 3, outcomes: true }), {
    verdict: "ok",
    outcomes: ["0\n", "1000000000\n", "500000000\n"],
  });
  t.has(await check("print (rand 3)", { maxRand: 3, outcomes: true }), {
    outcomes: ["0\n", "1\n", "2\n"],
  });
});

const COUNTER = (
  contracts,
) => `${contracts}; start "a" { let s = bound () and served = ref 0 in while true do get s; served <- !served + 1 done };
  start "b" { sendto (bound ()) "" ("a", 80) }`;
const below = (kind, n) => `${kind} "few" (fun () -> Option.value (peek "a" "served") 0 < ${n})`;

t.test("a constraint ends the search, after the invariants of its state", async (t) => {
  t.has(await check(COUNTER(below("constraint", 5))), {
    verdict: "ok",
    bounds: { constraints: ["few"] },
  });
  t.equal(
    await kindOf(COUNTER(`${below("constraint", 5)}; ${below("invariant", 5)}`)),
    "invariant",
  );
  t.equal(await kindOf(COUNTER(`${below("constraint", 5)}; ${below("invariant", 6)}`)), "ok");
  const tested = await testProgram(
    { text: PRELUDE + COUNTER(`${below("constraint", 1)}; ${below("invariant", 2)}`) },
    { seed: 1, jobs: 1 },
  );
  t.match(verdictOf(tested), /^invariant/, "test ignores it");
});

t.test("a constraint that leaves nothing gets a warning", async (t) => {
  t.match((await check('constraint "c" (fun () -> false); assert false')).warnings, [
    /false from the start/,
  ]);
});

t.test("`unknown` names what grows", async (t) => {
  t.match(await check(COUNTER("()"), { maxStates: 300 }), {
    verdict: "unknown",
    growing: [{ node: "a", name: "served", line: 4 }],
  });
  const loop =
    'start "a" { let s = bound () in let rec go term = get s; go (term + 1) in go 0 }; start "b" { sendto (bound ()) "" ("a", 80) }';
  t.match((await check(loop, { maxStates: 300 })).growing, [{ name: "term" }]);
});

t.test(
  "a search that cannot end still finds a deep failure, or says what is covered",
  async (t) => {
    const noise = COUNTER("()").replace(
      'start "b" {',
      'start "b" { let n = ref 0 in fork { while true do n <- rand 1000 + !n; sleep 1 done }; sleep 50; assert (!n < 5000);',
    );
    t.match(await check(noise), {
      failure: { kind: "stuck" },
      foundBy: /random runs|bounded search/,
    });
    const stop = new AbortController();
    const endless = await check(`${COUNTER("()")}; rand (1 << 40)`, {
      signal: stop.signal,
      onProgress: ({ growing }) => growing.length > 0 && stop.abort(),
    });
    t.match(endless, { verdict: "unknown", covered: { faults: Number, rand: 1 } });
  },
);

t.test("the clock", async (t) => {
  const VERDICTS = [
    ["ok", "let t = now () in sleep 100; assert (now () - t >= 100)"],
    ["ok", "let a = now () in assert (now () >= a)"],
    [
      "ok",
      "let s = bound () and t = now () in settimeout s 0 30000; receivefrom s; receivefrom s; assert (now () - t >= 60)",
    ],
    ["stuck", "let a = now () in sleep 100; assert (now () - a = 100)"],
    ["stuck", "let t = now () in assert (t < 700 || t > 705)"],
    ["stuck", "let d = now () + 10 in while now () < d do () done; assert false"],
    ["invariant", 'invariant "i" (fun () -> now () < 50 || now () > 60); sleep 100'],
  ];
  for (const [verdict, text] of VERDICTS) t.equal(await kindOf(text), verdict, text);
  t.equal(await kindOf("sleep 100; assert (now () < 0)", { maxTimeMs: 99 }), "ok");
  t.has(await check("while true do print (now ()); sleep 1 done"), {
    verdict: "ok",
    bounds: { hasClock: false },
  });
});

t.test("wrong clocks, in both commands", async (t) => {
  const skewed = `start "a" { sendto (bound ()) (i2s (now ())) ("b", 80) }; start "b" { let Some sent = s2i (get (bound ())) in assert (sent <= now ()) }`;
  const hasty = `invariant "i" (fun () -> peek "a" "woke" <> Some true || now () >= 100); start "a" { let woke = ref false in sleep 100; woke <- true }`;
  for (const command of [
    check,
    (text, options) =>
      testProgram({ text: PRELUDE + text }, { ...options, seed: 1, runs: 100, jobs: 1 }),
  ]) {
    for (const [text, options, failure] of [
      [skewed, { clockSkewMs: 50 }, /^stuck/],
      [hasty, { clockDrift: 0.05 }, /^invariant/],
    ]) {
      t.equal(verdictOf(await command(text, {})), "ok");
      const result = await command(text, options);
      t.match(verdictOf(result), failure);
      t.match(result.story.join("\n"), /has a clock that/);
    }
  }
});

t.test("liveness", async (t) => {
  const client = (body) =>
    `start "a" { echo (bound ()) }; start "b" { let s = bound () in ${body} }; wait_for "b"`;
  const ask = 'sendto s "" ("a", 80)';
  const replica = (send) => `eventually "told" (fun () -> peek "b" "told" = Some true);
    start "a" { let s = bound () in ${send} }; start "b" { let s = bound () and told = ref false in while true do get s; told <- true done }`;
  const VERDICTS = [
    ["liveness", client(`${ask}; get s`)],
    ["ok", client(`settimeout s 1 0; while (${ask}; receivefrom s = None) do () done`)],
    ["liveness", client(`settimeout s 1 0; ${ask}; while receivefrom s = None do () done`)],
    ["ok", "let r = ref false in fork { sleep 10; r <- true }; while not !r do () done"],
    ["ok", "while rand 2 = 0 do () done"],
    ["liveness", replica('sendto s "" ("b", 80)')],
    ["ok", replica('while true do sendto s "" ("b", 80); sleep 10 done')],
    [
      "liveness",
      'let r = ref 0 in eventually "still" (fun () -> !r = 0); fork { while true do r <- 1 - !r; sleep 1 done }',
    ],
  ];
  for (const [verdict, text] of VERDICTS) {
    t.equal(await kindOf(text, { liveness: true }), verdict, text);
    t.equal(await kindOf(text, { liveness: true, maxFaults: 2 }), verdict, "bounded");
    const tested = await testProgram(
      { text: PRELUDE + text },
      { liveness: true, seed: 1, runs: 60, jobs: 1, maxSteps: 2_000_000 },
    );
    t.equal(verdictOf(tested).split(":")[0], verdict, "tested");
  }
  t.match(
    (await check(VERDICTS[2][1], { liveness: true })).story.join("\n"),
    /is lost[^]*round the same loop/,
  );
  const flicker =
    'eventually "z" (fun () -> peek "a" "x" = Some 0); start "a" { let x = ref 0 in while true do x <- 1; x <- 0; sleep 100 done }';
  t.equal(await kindOf(flicker, { liveness: true }), "liveness");
  t.equal(await kindOf("while rand 100 = 0 do () done", { liveness: true, maxRand: 1 }), "ok");
  t.match((await check(VERDICTS[5][1])).warnings, [/only with --liveness/]);
});

t.test("faults are tried though runs are endless", async (t) => {
  const counting = (
    test,
  ) => `start "a" { let s = bound () and n = ref 0 in while true do incr n; sendto s (i2s !n) ("b", 80); sleep 10 done };
    start "b" { let s = bound () in let rec go last = let Some n = s2i (get s) in ${test}; go (max n last) in go 0 }`;
  t.equal(await kindOf(counting("assert (n - last < 2)"), { maxFaults: 1 }), "stuck");
  t.equal(await kindOf(counting("assert (n - last < 2 || n < 60)"), { maxFaults: 1 }), "stuck");
  const onlyAfterLoss = `start "a" { echo (bound ()) }; start "b" { let s = bound () and n = ref 0 in settimeout s 0 1000; sendto s "" ("a", 80);
    if receivefrom s = None then (sendto s "" ("a", 80); assert (receivefrom s <> None || !n > 0); while true do incr n; sleep 1 done) }; wait_for "b"`;
  t.equal(await kindOf(onlyAfterLoss, { maxFaults: 2, networkModel: "fifo" }), "stuck");
  const { covered } = await check(counting("assert (now () >= 0)"), {
    maxFaults: 1,
    maxStates: 20_000,
  });
  t.match(covered, { faults: 1, timeMs: Number, faultsAtAnyTime: undefined });
});

t.test("a node can crash within the last step of a bounded run", async (t) => {
  const text = 'start "n" { assert (Disk.get "a" = Disk.get "b"); Disk.set "a" 1; Disk.set "b" 1 }';
  t.equal(await kindOf(text, { maxFaults: 1, crashes: 1, recovery: "amnesia" }), "stuck");
});

const SPINNER = 'start "z" { let x = ref 0 in while !x = 0 do () done }';
const RALLY =
  'start "p" { echo (bound ()) }; start "q" { let s = bound () in sendto s "" ("p", 80); echo s }';

t.test("what never rests changes no other verdict on liveness", async (t) => {
  const beats =
    'start "a" { let s = bound () in while true do sendto s "" ("b", 80); sleep 50 done }';
  const listening = (body) =>
    `${beats}; start "b" { let s = bound () and silent = ref_lbl "silent" false in settimeout s 0 100000; ${body} }`;
  const trusting = `eventually "e" (fun () -> peek "b" "silent" = Some false); ${listening("while true do silent <- (receivefrom s = None) done")}`;
  const awaitingSilence = `${listening("while receivefrom s <> None do () done")}; wait_for "b"`;
  for (const other of ["()", SPINNER, RALLY])
    for (const maxFaults of [undefined, 0]) {
      t.equal(
        await kindOf(`${trusting}; ${other}`, { liveness: true, maxFaults, maxRand: 9 }),
        "ok",
      );
      t.equal(
        await kindOf(`${awaitingSilence}; ${other}`, { liveness: true, maxFaults, maxRand: 9 }),
        "liveness",
      );
    }
});

t.test("a timeout that keeps being set again does not come", async (t) => {
  const asking = (
    loop,
  ) => `start "a" { echo (bound ()) }; start "b" { let s = bound () in settimeout s 0 100000;
    let ask body = sendto s body ("a", 80); receivefrom s <> None in ${loop} }; wait_for "b"`;
  for (const maxFaults of [undefined, 0])
    t.equal(
      await kindOf(asking('while ask "" do () done'), { liveness: true, maxFaults }),
      "liveness",
    );
  const rounds = (last) => asking(`for n = 1 to 600 do assert (ask (i2s n)) done; assert ${last}`);
  t.has(await check(rounds("true"), { maxFaults: 0 }), {
    verdict: "ok",
    bounds: { hasEndlessInstants: true },
  });
  t.equal(await kindOf(rounds("false"), { maxFaults: 0 }), "stuck");
});

t.test("a run that is only cut short has not stalled", async (t) => {
  const sleeper = (ms) =>
    `start "a" { let t = now () in for _ = 1 to 8 do sleep ${ms} done; assert (now () > t) }; wait_for "a"`;
  t.equal(await kindOf(sleeper(1000), { liveness: true, maxTimeMs: 2000 }), "ok");
  t.equal(await kindOf(sleeper(86_400_000), { liveness: true }), "ok");
  const text = `${PRELUDE} ${RALLY}; start "a" { sleep 600000 }; wait_for "a"`;
  const options = { liveness: true, faults: false, runs: 1, seed: 1, maxSteps: 300_000 };
  t.has(await testProgram({ text }, options), { verdict: "ok", cutOff: 1 });
});

t.test("time goes on for an `eventually` when nothing else does", async (t) => {
  for (const [comparison, verdict] of [
    [">", "ok"],
    ["<=", "liveness"],
  ]) {
    const text = `start "a" { let until = now () + 100 in eventually "e" (fun () -> now () ${comparison} until); get (bound ()) }`;
    t.equal(await kindOf(text, { liveness: true }), verdict);
    const tested = await testProgram(
      { text: PRELUDE + text },
      { liveness: true, seed: 1, runs: 3 },
    );
    t.equal(verdictOf(tested).split(":")[0], verdict);
  }
});

t.test("a stall can need a datagram that comes after a timeout", async (t) => {
  const text = `start "a" { let s = bound () in sendto s "1" ("b", 80); sendto s "2" ("b", 80) };
    start "b" { let s = bound () in settimeout s 1 0; let body () = Option.map fst (receivefrom s) in
      if body () = Some "2" && body () = None && body () = Some "1" then (settimeout s 0 0; get s; ()) }; wait_for "b"`;
  t.equal(await kindOf(text, { liveness: true }), "liveness");
});

t.test("liveness with nothing to wait for gets a warning", async (t) => {
  t.match((await check('start "a" { get (bound ()) }', { liveness: true })).warnings, [
    /no node is given/,
  ]);
});

t.test("`growing` has a counter that lives only in datagrams", async (t) => {
  const text = `start "a" { echo (bound ()) }; start "b" { let s = bound () in sendto s "0" ("a", 80);
    while true do sendto s (i2s (Option.get (s2i (get s)) + 1)) ("a", 80) done }`;
  t.match((await check(text, { maxStates: 4 })).growing, [{ name: "datagrams", isSent: true }]);
});

t.test("a long run is not taken for an endless one", async (t) => {
  t.has(await check("for _ = 1 to 3000 do sleep 1 done", { maxFaults: 1 }), { verdict: "ok" });
});

t.test("a failure that needs only lateness has a story", async (t) => {
  const lateTimer =
    'let x = ref_lbl "x" 0 in invariant "by 50" (fun () -> now () < 50 || !x = 1); sleep 10; x <- 1';
  t.equal(await kindOf(lateTimer, { maxFaults: 0 }), "ok");
  t.match((await check(lateTimer, { maxFaults: 1 })).story.join(), /timer that fires 40ms late/);
  const lateReading = "sleep 5; assert (now () < 30)";
  t.match((await check(lateReading, { maxFaults: 1 })).story.join(), /reads the clock 25ms late/);
});

t.test("`growing` has a wide `rand` and a term, and no variable that only varies", async (t) => {
  const electing = `start "a" { let s = bound () and cookie = rand 1000 and term = ref 0 and slot = ref 0 in settimeout s 1 0;
    while true do receivefrom s; incr term; slot <- (7 * !slot + cookie + 3) rem 1009 rem 50 done }`;
  const { growing } = await check(electing, { maxStates: 3000 });
  t.match(growing, [
    { name: "term" },
    { name: "cookie", values: ["0", "1", "999"], isDrawn: true },
  ]);
});

t.test("a spinning thread does not hide a stall that needs a timer", async (t) => {
  const text =
    "let x = ref 0 in fork { while true do sleep 5; x <- 1; x <- 0 done }; while !x < 2 do () done";
  t.equal(await kindOf(text, { liveness: true }), "liveness");
});
