/** The search must notice each way in which a program depends on the clock. */
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";

// A bound on `rand` keeps random runs out, so that what is found is found by the search.
const search = (text) => checkProgram({ text }, { maxTimeMs: 1e9, maxRand: 1000 });

t.test("delays are learned beside another timer, and within a bound on time", async (t) => {
  const text = `fork { sleep 5000 }; let t = now () in sleep 10; let d = now () - t in sleep 1;
    assert (d < 100 || d > 400)`;
  const ml = `let () = let t = Unix.gettimeofday () in Unix.sleepf 0.01;
    let d = Unix.gettimeofday () -. t in Unix.sleepf 0.01; assert (d < 0.1 || d > 0.4)`;
  for (const source of [{ text }, { text: ml, notation: "ml" }]) {
    for (const [bounds, verdict] of [
      [{ maxFaults: 1 }, "failed"],
      [{ maxTimeMs: 1000 }, "failed"],
      [{ maxFaults: 1, maxTimeMs: 1000 }, "failed"],
      [{ maxTimeMs: 90 }, "ok"],
      [{ maxFaults: 2, maxTimeMs: 90 }, "ok"],
    ])
      t.has(
        await checkProgram(source, { maxRand: 1, ...bounds }),
        { verdict },
        JSON.stringify(bounds),
      );
  }
});

t.test("liveness that a bound has cut short is loud", async (t) => {
  const text = `let x = ref 0 in eventually "set" (fun _ -> !x = 1); sleep 5000; x <- 1`;
  const { warnings } = await checkProgram({ text }, { liveness: true, maxTimeMs: 1000 });
  t.match(warnings, [/liveness says nothing/]);
  t.same((await checkProgram({ text }, { liveness: true, maxTimeMs: 6000 })).warnings, []);
});

t.test("a reading counts wherever it is looked into, not only in a comparison", async (t) => {
  for (const text of [
    "match now () with 700 => assert false | _ => () end",
    "match (now (), 1) with (700, _) => assert false | _ => () end",
    "let f = function 700 => assert false | _ => () in f (now ())",
    "assert (not (CAS (ref 700) (now ()) 0))",
    "assert (Stdlib.compare (now ()) 700 <> 0)",
  ])
    t.has(await checkProgram({ text }), { bounds: { hasClock: true } }, text);
});

t.test("a reading that is only carried along needs no clock", async (t) => {
  for (const text of ["i2s (now () + 1); ()", 'Printf.sprintf "%d" (now ()); ()'])
    t.has(await checkProgram({ text }), { verdict: "ok", bounds: { hasClock: false } }, text);
});

t.test("a sleep whose length is a reading is followed where timers count", async (t) => {
  const text = `let woke = ref false in
    fork { sleep 150; woke <- true };
    sleep 100; sleep (now ()); assert (not !woke)`;
  t.has(await checkProgram({ text }, { maxFaults: 0 }), { failure: { kind: "stuck" } });
});

t.test("the delay at which a stored reading meets its bound is tried", async (t) => {
  const stored = (test) => `let a = now () in let b = now () in sleep 1; assert (${test})`;
  for (const test of ["b - a <> 700", "b - a < 700 || b - a > 705", "b - a <= 700 || b - a > 701"])
    t.has(await search(stored(test)), { failure: { kind: "stuck" } }, test);
  t.has(await search(stored("b >= a")), { verdict: "ok" });
});

t.test("random runs try other instants before the verdict is ok", async (t) => {
  const text = `let s = socket () in socketbind s (self (), 80);
    sendto s "" (self (), 80); receivefrom s;
    assert (now () rem 10 <> 7)`;
  t.has(await checkProgram({ text }), { failure: { kind: "stuck" }, foundBy: "random runs" });
  t.has(await checkProgram({ text }, { maxTimeMs: 1000 }), { verdict: "failed" });
  t.has(
    await checkProgram({ text }, { maxTimeMs: 6 }),
    { verdict: "ok" },
    "they keep to the bound",
  );
});
