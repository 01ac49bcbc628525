import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { freePorts } from "../../support/udp.js";
import { printedLines, searched, simulated, verdictOf } from "../../support/verdicts.js";

/** `definitions` must define the machine `main`. `say` is a state that prints its event. */
const program = (definitions, options = "defaults") => ({
  text: `open Machine
    let say m e = print (i2s (id m) ++ " got " ++ e.kind ++ " " ++ show e.value ++ " from " ++ i2s e.sender)
    let say_and_halt m e = say m e; halt m e
    ${definitions}
    ;; run_with (${options}) main 0; print "end"`,
});

/** Over all schedules, the program prints just these, each given as its lines joined by `; `. */
function behaves(name, definitions, ...expected) {
  t.test(name, async (t) => {
    const result = await checkProgram(program(definitions), { outcomes: true });
    t.equal(verdictOf(result), "ok");
    const outcomes = result.outcomes.map((text) => text.trim().replaceAll("\n", "; "));
    t.same(outcomes, expected.map((lines) => `${lines}; end`).sort());
  });
}

behaves(
  "an instance starts with a value, and knows its context",
  `let child m e = print (context m); say_and_halt m e
   let main m e = print (context m); say m e; on_from m (spawn m child "x") "halt" say_and_halt`,
  '0; 1 got start 0 from 0; 1; 2 got start "x" from 1; 1 got halt () from 2',
);

behaves(
  "each instance has its own variables and reactions",
  `let adder m e =
     let sum = ref e.value in
     on m "add" (fun m e -> sum := !sum + e.value);
     on m "tell" (fun m e -> emit_to m e.sender "sum" !sum)
   let main m _ =
     let a = spawn m adder 10 in
     let b = spawn m adder 20 in
     on_from m a "sum" (fun m e -> say m e; emit_to m b "tell" ());
     on_from m b "sum" say_and_halt;
     emit_to m a "add" 1; emit_to m b "add" 2; emit_to m a "add" 3; emit_to m a "tell" ()`,
  "1 got sum 14 from 2; 1 got sum 22 from 3",
);

behaves(
  "a transition keeps the latest event, and listen ends the state",
  `let second m e = say m e; listen m e
   let main m _ =
     on m "a" (fun m e -> second m e); on m "b" say_and_halt;
     emit m "a" [1; 2]; emit m "b" { x = 1 }`,
  "1 got a [1; 2] from 1; 1 got b { x = 1 } from 1",
);

behaves(
  "a broadcast reaches every running instance, its sender too, but no later one",
  `let hearer m _ = on m "news" say; on_from m (context m) "halt" halt
   let main m _ = spawn m hearer (); on m "news" say_and_halt; emit m "news" 7; spawn m hearer ()`,
  "1 got news 7 from 1; 2 got news 7 from 1",
  "2 got news 7 from 1; 1 got news 7 from 1",
);

behaves(
  "directed events reach only their target, in order",
  `let hearer m _ = on m "n" say
   let main m e =
     on m "n" say; spawn m hearer ();
     let target = spawn m hearer () in
     emit_to m target "n" 1; emit_to m target "n" 2; halt m e`,
  "3 got n 1 from 1; 3 got n 2 from 1",
);

behaves(
  "an effect never overtakes its cause",
  `let relay m e = let target = e.value in on m "cause" (fun m _ -> emit_to m target "effect" ())
   let witness m _ = on m "cause" say; on m "effect" (fun m e -> say m e; emit m "stop" ())
   let main m _ = spawn m relay 3; spawn m witness (); on m "stop" halt; emit m "cause" ()`,
  "3 got cause () from 1; 3 got effect () from 2",
);

behaves(
  "the reactions at the time of listening decide, and an event without one is dropped",
  `let main m _ =
     List.iteri (fun n kind -> emit m kind n) ["a"; "toggle"; "a"; "b"; "toggle"; "a"; "stop"];
     on m "a" halt; on m "a" say; on m "stop" halt;
     on m "toggle" (fun m _ -> ignore m "a"; ignore m "none"; on m "toggle" (fun m _ -> on m "a" say))`,
  "1 got a 0 from 1; 1 got a 5 from 1",
);

behaves(
  "ignoring a general reaction leaves those to one sender, and the other way round",
  `let main m _ =
     let me = id m in
     on m "a" halt; on_from m me "a" say; ignore m "a";
     on m "b" say_and_halt; on_from m me "b" listen; ignore_from m me "b";
     emit m "a" (); emit m "b" ()`,
  "1 got a () from 1; 1 got b () from 1",
);

behaves(
  "a directed event is acknowledged before its reaction, and only if it has one",
  `let child m _ = on m "known" (fun m e -> emit_to m e.sender "reply" ())
   let main m _ =
     let child = spawn m child () in
     on m "reply" say_and_halt; on m "known_ack" say;
     emit_to_then m child "unknown" 1 say;
     emit_to_then m child "known" 2 (fun m e -> print "acknowledged"; say m e)`,
  "acknowledged; 1 got known_ack 2 from 2; 1 got reply () from 2",
);

behaves(
  "each instance that reacts to a broadcast acknowledges it",
  `let child m _ = on m "roll" listen
   let main m _ =
     spawn m child (); spawn m child ();
     emit_then m "roll" () (fun m e -> say m e; on m "roll_ack" say_and_halt)`,
  "1 got roll_ack () from 2; 1 got roll_ack () from 3",
  "1 got roll_ack () from 3; 1 got roll_ack () from 2",
);

behaves(
  "a halt cascades down, and the run ends with the last instance",
  `let rec link m e =
     on_from m (context m) "halt" say_and_halt;
     if e.value > 0 then spawn m link (e.value - 1)
   let main m e = spawn m listen (); spawn m link 1; halt m e`,
  "3 got halt () from 1; 4 got halt () from 3",
);

behaves(
  "a halt does not cascade up, and an instance can outlive its context",
  `let orphan m _ = ignore_from m (context m) "halt"; on m "halt" (fun m _ -> emit m "alive" ()); on m "alive" say_and_halt
   let main m _ =
     on m "later" (fun m e -> spawn m orphan (); say_and_halt m e);
     on_from m (spawn m halt ()) "halt" (fun m _ -> emit m "later" ())`,
  "1 got later () from 1; 3 got alive () from 3",
);

behaves(
  "an instance that has halted reacts no more, even if its state goes on",
  `let main m e = on m "a" say; emit m "a" (); spawn m listen (); print "once"; halt m e; ()`,
  "once",
);

t.test("instances that all listen for nothing are a deadlock", async (t) => {
  const source = program('let main m _ = emit_to_then m (spawn m halt ()) "hello" () halt');
  t.match(await searched(source), /^deadlock/);
  await t.rejects(printedLines(source), { kind: "deadlock" });
});

t.test("a state may block or go on for long without holding up other instances", async (t) => {
  const [port] = await freePorts(1);
  const source = program(`
    let address = makeaddress "127.0.0.1" ${port}
    let rec count_down n m e = if n > 0 then count_down (n - 1) m e else halt m e
    let main m e =
      let s = socket () in
      socketbind s address;
      spawn m (fun m e -> sendto s "datagram" address; count_down 1000000 m e) ();
      let Some (body, _) = receivefrom s in
      print body; halt m e`);
  t.same(await printedLines(source), ["datagram", "end"]);
});

t.test("the reactions to a halted instance are freed", async (t) => {
  const source = program(`
    let rec main m e =
      if e.value = 100 then (print (Map.cardinal !(m.reactions)); halt m e)
      else on_from m (spawn m halt ()) "halt" (fun m _ -> main m { e with value = e.value + 1 })`);
  t.same(await printedLines(source), ["1", "end"]);
});

t.test("a crowd halts without each telling all the others", async (t) => {
  const crowd = "let main m e = for _ = 1 to 2000 do spawn m listen () done; halt m e";
  t.same(await printedLines(program(crowd, "{ defaults with max_inbox = 100 }")), ["end"]);
});

t.test("in a crowd too, a halt precedes later events, and misses later instances", async (t) => {
  const source = program(`
    let outlive_a_child m =
      let gate = newlock () in
      acquire gate;
      spawn m (fun m e -> halt m e; release gate) ();
      acquire gate
    let main m _ =
      let halts = ref 0 in
      for _ = 1 to 32 do spawn m listen () done;
      outlive_a_child m; emit_to m (id m) "after" ();
      outlive_a_child m; spawn m (fun m _ -> on m "halt" (fun _ _ -> assert false)) ();
      on m "after" (fun _ _ -> assert (!halts = 1));
      on m "halt" (fun m e -> halts := !halts + 1; if !halts = 2 then halt m e)`);
  t.equal(await simulated(source, { runs: 30 }), "ok");
});

t.test("limits", async (t) => {
  const limited = (body, field) => printedLines(program(body, `{ defaults with ${field} }`));
  const spawning = (n) => `let main m e = for _ = 1 to ${n} do spawn m listen () done; halt m e`;
  t.same(await limited(spawning(2), "max_instances = 3"), ["end"]);
  await t.rejects(limited(spawning(3), "max_instances = 3"), /3 instances .*`max_instances`/);

  const flood = (n) => `let main m e = for _ = 1 to ${n} do emit m "x" () done; halt m e`;
  t.same(await limited(flood(10), "max_inbox = 10"), ["end"]);
  for (const control of ["direct", "paper"]) {
    const field = `max_inbox = 10; control = "${control}"`;
    const endless = 'let rec main m e = emit m "x" (); main m e';
    await t.rejects(limited(endless, field), /more than 10 events .*`max_inbox`.*"x"/);
  }
  await t.rejects(limited(flood(267), "max_inbox = 10"), /`max_inbox`/);

  const silentSink = `
    let gate = newlock ()
    let sink m _ = on m "x" (fun _ _ -> release gate)
    let main m e =
      let sink = spawn m sink () in
      for _ = 1 to 1000 do acquire gate; emit_to m sink "x" () done; halt m e`;
  t.same(await limited(silentSink, "max_inbox = 2"), ["end"], "taken events do not count");
});

t.test("misuse is named", async (t) => {
  for (const [body, message] of [
    ["on m 1 halt", "Machine.on: expected a string as the kind of event, but got 1"],
    ['on m "a" "halt"', 'Machine.on: expected a state, as in `fun m e -> ...`, but got "halt"'],
    ['on_from m "a" "b" halt', "Machine.on_from: expected the id of an instance"],
    ['ignore_from m (-1) "b"', "Machine.ignore_from: expected the id of an instance"],
    ['emit_to m None "a" ()', "Machine.emit_to: expected the id of an instance"],
    ["emit_then m Go () halt", "Machine.emit_then: expected a string"],
    ["spawn m 1 ()", "Machine.spawn: expected a state"],
    ['emit m "halt" ()', 'Machine.emit: only the state `Machine.halt` emits "halt"'],
    [
      'on m "a" (fun e -> ()); emit m "a" ()',
      'the state for "a" must take the instance and the event',
    ],
    ["halt m", 'Machine: the state for "start" returned a function'],
    ['spawn m (fun _ _ -> sleep 60000) (); halt m e; emit m "a" ()', "instance 1 has halted"],
    ['run_with { defaults with control = "x" } halt ()', 'as the control, but got "x"'],
  ]) {
    await t.rejects(printedLines(program(`let main m e = ${body}`)), { kind: "stuck", message });
  }
});
