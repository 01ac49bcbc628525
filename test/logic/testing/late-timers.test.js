import { join } from "node:path";
import t from "tap";
import { replayTrace, testProgram } from "../../../dist/lib/index.js";

const race = (firstMs, secondMs) => ({
  text: `let r = ref 0 in fork { sleep ${firstMs}; r := 1 }; sleep ${secondMs}; assert (!r = 1)`,
});
const verdictOf = async (source, options) =>
  (await testProgram(source, { seed: 1, runs: 400, jobs: 1, timerLagMs: 50, ...options })).verdict;

t.test("a race between two timers is shrunk, told and replayed", async (t) => {
  const trace = join(t.testdir(), "race.trace.json");
  const { shrunk, story } = await testProgram(race(10, 11), {
    seed: 1,
    faults: false,
    timerLagMs: 4,
    trace,
  });
  t.same(shrunk, { faults: 0, switches: 1, draws: 0 });
  t.match(story.join("\n"), /! +10ms .* thread 1 +has a timer that fires [12]ms late/);
  t.match(await replayTrace(trace), { verdict: "failed" });
});

t.test("the lag is bounded", async (t) => {
  t.equal(await verdictOf(race(10, 40)), "failed");
  t.equal(await verdictOf(race(10, 62)), "ok");
  t.equal(await verdictOf(race(10, 16), { faults: false, timerLagMs: 4 }), "ok");
  t.equal(await verdictOf(race(10, 11), { timerLagMs: undefined }), "ok", "punctual by default");
  t.equal(await verdictOf(race(10, 500), { timerLagMs: 1000 }), "failed");
  await t.rejects(verdictOf(race(1, 2), { timerLagMs: -1 }), /timerLagMs/);
});

t.test("a receive's timeout can be late too, and no timer is early", async (t) => {
  const waiter = "let s = socket () in socketbind s (self (), 80); settimeout s 0 10000";
  const text = `let r = ref 0 in fork { ${waiter}; receivefrom s; r := 1 }; sleep 12; assert (!r = 1)`;
  t.equal(await verdictOf({ text }), "failed");
  t.equal(await verdictOf({ text: "fork { () }; sleep 10; assert (now () >= 10)" }), "ok");
});
