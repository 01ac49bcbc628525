import t from "tap";
import { testProgram } from "../../../dist/lib/index.js";
import { simulate } from "./simulate.js";

const allComplete = async (t, text, options) => {
  const result = await simulate(text, options);
  t.same([result.failure?.message, result.completed], [undefined, result.runs], text.slice(0, 60));
};

const PAIR = (sender, receiver) => `
  start "a" { let s = listen () in let send n = sendto s (i2s n) (at "b") in ${sender} };
  start "b" { ${receiver} }; wait_for "b"`;

t.test("virtual time", async (t) => {
  await allComplete(t, "sleep 3600000; assert (now () >= 3600000 && now () < 3600005)");
  await allComplete(t, "let rec spin () = if now () < 5000 then spin () in spin ()");
  await allComplete(t, "fork { forever (fun () -> ()) }; sleep 500; exit 0", { runs: 2 });
  await allComplete(
    t,
    `let r = ref false in fork { sleep 3600000; r := true };
     let rec poll () = if not !r then poll () in poll (); assert (now () < 3600005)`,
  );
  await allComplete(
    t,
    "let r = ref 1 in times 100000 (fun _ -> print !r); assert (now () < 60000)",
    { runs: 1 },
  );
  const flood = PAIR("forever (fun () -> send 1)", "let s = listen () in sleep 1000; take s");
  await allComplete(t, flood, { runs: 5 });
});

t.test("schedules are fair, and varied", async (t) => {
  await allComplete(
    t,
    `let lock = ref false in let count = ref 0 in
     let rec take_lock () = if not (CAS lock false true) then take_lock () in
     times 3 (fun _ -> fork { times 10 (fun _ -> take_lock (); count := !count + 1; lock := false) });
     let rec wait () = if !count < 30 then wait () in wait ()`,
    { runs: 100 },
  );
  await allComplete(
    t,
    `let rec until side = if Coin_flip_code.coin_flip () <> side then until side in
     until true; until false`,
  );
  const { unreached } = await simulate(
    `let log = ref_lbl "log" "" in
     List.iter (fun s -> sometimes s (fun () -> !log = s)) ["abc"; "acb"; "bac"; "bca"; "cab"; "cba"; "b"; "aa"];
     List.iter (fun s -> fork { log := !log ++ s }) ["a"; "b"; "c"]`,
    { runs: 500 },
  );
  t.same(unreached, ["aa"]);
  await allComplete(t, "times 30000 (fun _ -> fork { sleep 1 })", { runs: 1 });
});

t.test("without faults a link keeps its order, also before the bind", async (t) => {
  const inOrder = "let s = listen () in times 40 (fun n -> assert (take s = i2s n))";
  await allComplete(t, PAIR("times 40 (fun n -> send n; sleep 1)", `sleep 20; ${inOrder}`));
  await allComplete(t, PAIR("times 40 send", inOrder), { faults: { delay: "7ms" } });
  const tooLate = await simulate(PAIR("send 1", "sleep 5001; take (listen ())"));
  t.match(tooLate, { verdict: "ok", completed: 0, waiting: 30, delivered: 0 });
  const crowd = await simulate(PAIR("times 20000 send", "sleep 4000; listen (); sleep 1"), {
    runs: 1,
  });
  t.equal(crowd.delivered, 16_384, "the wait is bounded in space");
});

t.test("faults happen at their rates", async (t) => {
  const stream = PAIR("times 200 send", "listen (); sleep 2000");
  const share = async (faults) => (await simulate(stream, { faults, runs: 50 })).delivered / 10_000;
  t.ok(Math.abs((await share({ drop: 0.3 })) - 0.7) < 0.02);
  t.ok(Math.abs((await share({ duplicate: 0.2, delay: "1ms..9ms" })) - 1.2) < 0.02);
  t.equal(await share({ partitions: [{ from: "a" }] }), 0);
  t.equal(await share({ partitions: [{ from: "b", oneWay: true }] }), 1);
  const exact = PAIR("send 123", 'assert (take (listen ()) = "123")');
  t.match(await simulate(exact, { faults: undefined, runs: 200 }), { verdict: "ok" });
  t.match((await simulate(exact, { faults: { corrupt: 0.5 } })).story.join(), /damages "123"/);
});

t.test("deadlocks", async (t) => {
  const kind = async (body, other = "take (listen ())") =>
    (await simulate(`start "a" { let l = newlock () in ${body} }; start "b" { ${other} }`)).failure
      ?.kind;
  t.equal(await kind("acquire l; acquire l"), "deadlock");
  t.equal(await kind("acquire l; acquire l", "forever (fun () -> sleep 3600000)"), "deadlock");
  t.equal(await kind("fork { take (listen ()); release l }; acquire l; acquire l"), undefined);
});

t.test("liveness", async (t) => {
  const options = { liveness: true, faults: undefined, runs: 100, maxSteps: 2_000_000 };
  const once = await simulate(PAIR("send 1", "take (listen ())"), options);
  t.match(once, { failure: { kind: "liveness", node: "b" }, shrunk: { faults: 1, switches: 0 } });
  const resend = PAIR("forever (fun () -> send 1; sleep 100)", "take (listen ())");
  await allComplete(t, resend, options);
  await allComplete(t, resend, { ...options, faults: { drop: 1, partitions: [{ from: "a" }] } });
  const hurried = await simulate(resend, { ...options, maxTimeMs: 1000 });
  t.match(hurried, { verdict: "ok" }, "a run cut off amid faults is not blamed");
  const poll =
    'let s = listen () in settimeout s 1 0; let rec go () = if take s = "none" then go () in go ()';
  const endless = await simulate(PAIR("send 1", poll), options);
  t.match(endless, { failure: { message: /does not finish/ }, shrunk: { faults: 1 } });
  t.match(await simulate('start "a" { () }', options), { warnings: [/nothing to check/] });
});

t.test("nodes pause, crash and restart", async (t) => {
  const nodes = (event) => ({ faults: { nodes: [{ node: "b", ...event }] } });
  await allComplete(
    t,
    PAIR("()", "sleep 10; assert (now () >= 500)"),
    nodes({ pause: 5, resume: 500 }),
  );
  const fresh = "let r = ref 0 in r := !r + 1; sleep 100; assert (!r = 1 && now () >= 300)";
  await allComplete(t, PAIR("()", fresh), nodes({ crash: 50, restart: 200 }));
  await allComplete(t, PAIR("()", fresh), nodes({ crash: 0, restart: 200 }));
  await allComplete(t, fresh, { ...nodes({ crash: 50, restart: 200 }), ip: "b" });
  await allComplete(t, PAIR("()", "sleep 100; assert false"), nodes({ crash: 50 }));
  const counter = PAIR(
    "times 5 (fun n -> sleep 2000; send n)",
    "let s = listen () in times 5 (fun n -> assert (take s = i2s n))",
  );
  const { story, shrunk } = await simulate(counter, { faults: { crash: 0.1 } });
  t.same(shrunk, { faults: 1, switches: 0, draws: 0 });
  t.match(story.join("\n"), /crashes[^]*restarts/);
  t.match(await simulate("()", nodes({ pause: 1 })), { warnings: [/name b, but no such node/] });
});

t.test("endings", async (t) => {
  const spinner = "forever (fun () -> sleep 1)";
  t.match(await simulate(spinner, { maxSteps: 10_000 }), { verdict: "ok", cutOff: 30 });
  t.match(await simulate(spinner, { maxTimeMs: 50 }), { verdict: "ok", cutOff: 30 });
  t.match(await simulate("exit 4"), { failure: { kind: "stuck", message: /status 4/ } });
  const ml = { text: "let () = Ast.fork (fun () -> while true do () done) ()", notation: "ml" };
  t.match(await testProgram(ml, { runs: 3 }), { completed: 3 });
});
