import t from "tap";
import { checkProgram } from "../../dist/lib/index.js";
import {
  edited,
  example,
  printedLines,
  searched,
  simulated,
  verdictOf,
} from "../support/verdicts.js";

const HARD_DRIVE = example("hard-drive");
const SIEVE = example("prime-sieve");
const PRIORITY = example("reaction-priority");

const withControl = (control, definitions) => ({
  text: `open Machine ${definitions} ;; run_with { defaults with control = "${control}" } main ()`,
});

t.test("the hard drive", async (t) => {
  t.same(await printedLines(HARD_DRIVE), ["read: hello, world", "all halted"]);
  t.equal(await simulated(HARD_DRIVE, { runs: 50 }), "ok");
  const { verdict, outcomes } = await checkProgram(HARD_DRIVE, { outcomes: true });
  t.same([verdict, outcomes], ["ok", ["read: hello, world\nall halted\n"]]);
});

t.test("the prime sieve", async (t) => {
  const primes = [];
  for (let n = 2; n <= 300; n++) if (primes.every((prime) => n % prime)) primes.push(n);
  t.same(await printedLines(SIEVE, { params: { limit: 300 } }), primes.map(String));
  t.same(await printedLines(SIEVE, { params: { limit: 1 } }), []);
  t.equal(await simulated(SIEVE, { runs: 20 }), "ok");
  const { verdict, outcomes } = await checkProgram(SIEVE, { params: { limit: 7 }, outcomes: true });
  t.same([verdict, outcomes], ["ok", ["2\n3\n5\n7\n"]]);
});

t.test("does reaction priority work? Yes, in all six orders of the events", async (t) => {
  for (const control of ["direct", "paper"]) {
    const { verdict, outcomes } = await checkProgram(PRIORITY, {
      params: { control },
      outcomes: true,
    });
    t.same([verdict, outcomes.length], ["ok", 6], control);
    t.ok(outcomes.every((lines) => lines.match(/special.*/g).join() === "special favourite 1"));
  }
  t.equal((await printedLines(PRIORITY)).length, 4);
  t.equal(await simulated(PRIORITY, { runs: 20 }), "ok");

  const generalWins = edited(PRIORITY, ['on_from m favourite "ping"', 'on m "ping"']);
  t.match(await searched(generalWins), /^stuck: .*assert/, "the other answer would be caught");
});

t.test("can the paper's design deadlock? Yes, at an event for a halted instance", async (t) => {
  const lateHello = `
    let main m _ =
      let child = spawn m halt () in
      on_from m child "halt" halt;
      emit_to m child "hello" ()`;
  const result = await checkProgram(withControl("paper", lateHello));
  t.match(verdictOf(result), /^deadlock/);
  t.match(result.story.join("\n"), /Directed_at_halted { kind = "hello"; sender = 1; target = 2 }/);
  for (const control of ["mended", "direct"]) {
    t.equal(await searched(withControl(control, lateHello)), "ok", control);
  }
});

t.test("its own example does, unless such events are dropped", async (t) => {
  const result = await checkProgram(HARD_DRIVE, { params: { control: "paper" } });
  t.match(verdictOf(result), /^deadlock/);
  t.match(
    result.story.join("\n"),
    /Directed_at_halted { kind = "cycle"; sender = \d; target = 1 }/,
  );
  t.equal(await searched(HARD_DRIVE, { control: "mended" }), "ok");
});

t.test(
  "the paper's design can also lose what an instance emits just before it halts",
  async (t) => {
    const lastWords = `
    let worker m e = emit_to m (context m) "result" (); halt m e
    let main m _ = on m "result" halt; spawn m worker ()`;
    t.match(await searched(withControl("mended", lastWords)), /^deadlock/);
    t.equal(await searched(withControl("direct", lastWords)), "ok");
  },
);
