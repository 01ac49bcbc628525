/** A bounded search has the same verdicts and outcomes with and without each of its shortcuts. */
import fc from "fast-check";
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { Assumptions } from "../../../dist/logic/search/steps/assumptions.js";
import { BoundedSchedule } from "../../../dist/logic/search/timed/bounded-schedule.js";
import { JoinedReadings } from "../../../dist/logic/search/timed/joined-readings.js";
import { RaceWatch } from "../../../dist/logic/search/timed/race-watch.js";
import { TimedSearch } from "../../../dist/logic/search/timed/timed-search.js";
import { ZenoWatch } from "../../../dist/logic/search/timed/zeno-watch.js";
import { FEATURES } from "../../support/generate-features.js";
import { withReplaced } from "../../support/oracle.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);
const one = (...choices) => fc.constantFrom(...choices);
const BOUND = "let bound () = let s = socket () in socketbind s (self (), 80); s ;;";
const sources = (parts, build) =>
  fc.tuple(...parts).map((values) => ({ source: BOUND + build(...values) }));

const deadlines = sources(
  [
    one("receive_until s (now () + 10)", "receive_until s 15", "(sleep (now () + 3); None)"),
    one('sendto s "" ("a", 80)', "sleep 12", 'print (now () < 12); sendto s "" ("a", 80)'),
    one(
      "print (now () < 20)",
      "print (now () <= 10)",
      "print (now () > 5 && now () < 11)",
      "let t = now () in print (t >= 30); print (t > 30)",
    ),
  ],
  (wait, other, last) =>
    `start "a" { let s = bound () in print (${wait} = None); ${last} }; start "b" { let s = bound () in ${other} }`,
);

const retries = sources(
  [one(3, 5, 20), one("sleep 4", "sleep 25", "()"), one("Some n", "None")],
  (tries, pause, last) =>
    `start "a" { let s = bound () in while true do let Some (b, a) = receivefrom s in sendto s b a done };
    start "b" { let s = bound () in settimeout s 0 10000; ${pause};
      let rec ask n = sendto s "" ("a", 80); if receivefrom s <> None then ${last} else if n = ${tries} then Some 0 else ask (n + 1) in
      let rec insist () = sendto s "" ("a", 80); if receivefrom s = None then insist () in
      insist (); print (ask 1) }; wait_for "b"`,
);

const phases = sources(
  [one(3, 4, 10), one(7, 25, 26), one(1, 2, 5)],
  (period, first, second) =>
    `let x = ref 0 in fork { sleep ${first}; x <- 1; sleep ${second}; x <- 2 }; while !x = 0 do sleep ${period} done; print !x`,
);

const rallies = sources(
  [one("b", 'if b = "" then "x" else ""'), one(1, 30)],
  (answer, ms) =>
    `List.iter (fun (me, peer) -> start me { let s = bound () in sendto s "" (peer, 80);
      while true do let Some (b, a) = receivefrom s in sendto s (${answer}) a done }) [("a", "b"); ("b", "a")];
    start "c" { sleep ${ms}; print "woke" }; wait_for "c"`,
);

const always = (result) => () => () => result;

/** For each: the programs, the bounds on faults, the method, and what turns it off and what breaks it. */
const SHORTCUTS = {
  "accesses that race with none are no place to preempt": {
    programs: FEATURES.handlers,
    faults: [2],
    off: [Assumptions, "isVisible", always(true)],
    broken: [RaceWatch, "check", always()],
  },
  "polls that find nothing are skipped": {
    programs: phases,
    faults: [0],
    off: [
      BoundedSchedule,
      "skipPolls",
      (skipPolls) =>
        function (state) {
          return skipPolls.call(this, { ...state, turn: { ...state.turn, spinners: [0] } });
        },
    ],
    broken: [
      BoundedSchedule,
      "skipPolls",
      (skipPolls) =>
        function (state) {
          const { elapsedMs, timers } = skipPolls.call(this, state);
          const skips = state.timers.flat().some((leftMs) => leftMs > 0 && leftMs < elapsedMs);
          return { elapsedMs, timers: skips ? timers.map((own) => own.with(0, 99)) : timers };
        },
    ],
  },
  "the states before readings of the clock are not stored": {
    programs: deadlines,
    faults: [1, 2],
    off: [JoinedReadings, "isBeforeReading", always(false)],
    broken: [
      JoinedReadings,
      "edges",
      (edges) =>
        function (state, areFaults) {
          return areFaults ? this.schedule.edges(state, true) : edges.call(this, state, false);
        },
    ],
  },
  "of two instants in a row with one effect, the first stands for both": {
    programs: deadlines,
    faults: [1, 2],
    off: [BoundedSchedule, "haveSameEffect", always(false)],
    broken: [BoundedSchedule, "haveSameEffect", always(true)],
  },
  "a younger partition stands for an older one": {
    programs: retries,
    faults: [1],
    off: [TimedSearch, "isSubsumed", always(false)],
    broken: [TimedSearch, "isSubsumed", always(true)],
  },
  "turns are counted only in a program with Zeno runs": {
    programs: rallies,
    faults: [0],
    off: [ZenoWatch, "isEndless", always(true)],
    broken: [ZenoWatch, "isEndless", always(false)],
  },
};

async function behaviourOf({ source, options }, maxFaults) {
  const { verdict, outcomes } = await checkProgram(
    { text: source },
    { ...options, maxFaults, outcomes: true },
  );
  return verdict === "ok" ? `${outcomes}` : verdict;
}

for (const [name, { programs, faults, off, broken }] of Object.entries(SHORTCUTS)) {
  t.test(name, async (t) => {
    const differences = [];
    let isCaught = false;
    for (const each of fc.sample(programs, { seed: SCALE, numRuns: 12 * SCALE })) {
      for (const maxFaults of faults) {
        const altered = ([{ prototype }, method, replace]) =>
          withReplaced(prototype, method, replace, () => behaviourOf(each, maxFaults));
        const [found, wanted] = [await behaviourOf(each, maxFaults), await altered(off)];
        if (found !== wanted) differences.push({ ...each, maxFaults, found, wanted });
        isCaught ||= (await altered(broken)) !== wanted;
      }
    }
    t.same(differences, []);
    t.ok(isCaught, "a planted bug is caught");
  });
}

t.test("what is covered up to a time is what --max-time verifies", async (t) => {
  const text = `${BOUND} start "a" { let s = bound () and n = ref 0 in while true do sendto s (i2s !n) ("b", 80); incr n; sleep 10 done };
    start "b" { let s = bound () and n = ref 0 in for _ = 1 to 8 do receive_until s (now () + 15); incr n done }; wait_for "b"`;
  const { covered } = await checkProgram({ text }, { maxFaults: 3, maxStates: 5000 });
  t.match(covered, { faults: Number, timeMs: Number });
  const bounds = { maxFaults: covered.faults, maxTimeMs: covered.timeMs, maxStates: 5000 };
  t.has(await checkProgram({ text }, bounds), { verdict: "ok" });
  t.has(await checkProgram({ text }, { ...bounds, maxTimeMs: undefined }), { verdict: "unknown" });
});
