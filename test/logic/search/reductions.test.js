/** The search's reductions lose nothing and invent nothing. ANERIS_SCALE multiplies the runs. */
import fc from "fast-check";
import t from "tap";
import { checkProgram } from "../../../dist/lib/api/check.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { prepareSubject } from "../../../dist/lib/workers/test-subject.js";
import { Pacer } from "../../../dist/net/time/pacer.js";
import { Runs } from "../../../dist/logic/testing/runs.js";
import { emptyCalibration, calibrated } from "../../../dist/logic/testing/calibration.js";
import { networkedPrograms, threadedPrograms } from "../../support/generate-concurrent.js";
import { naiveSearch } from "../../support/naive-search.js";
import { handoffPrograms } from "./handoffs.js";
import { tableOutcomes, tablePrograms } from "./protocols.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);

function forAll(programs, runs, holds) {
  return fc.assert(fc.asyncProperty(programs, holds), { seed: SCALE, numRuns: runs * SCALE });
}

async function agreesWithNaiveSearch(t, programs, networkModel, runs, wanted = ["ok", "stuck"]) {
  const verdicts = new Set();
  await forAll(programs, runs, async ({ source }) => {
    const duplicates = networkModel === "aneris";
    const naive = naiveSearch(loadText(source), { duplicates, maxStates: 5000 });
    fc.pre(naive.complete);
    for (const outcomes of [true, false]) {
      const result = await checkProgram({ text: source }, { networkModel, outcomes });
      const kind = result.failure?.kind ?? result.verdict;
      verdicts.add(kind);
      const agrees = {
        stuck: naive.stuck,
        // The naive search sees a deadlock only where no thread at all is left spinning.
        deadlock: naive.deadlocked || source.includes("spin"),
        ok: !naive.stuck && !naive.deadlocked,
      };
      if (!agrees[kind]) return false;
      if (kind === "ok" && outcomes && `${result.outcomes}` !== `${naive.outcomes}`) return false;
    }
    return true;
  });
  t.ok(
    wanted.every((kind) => verdicts.has(kind)),
    `${wanted.join(" and ")} came up`,
  );
}

t.test("against the reference: threads", (t) =>
  agreesWithNaiveSearch(t, threadedPrograms(), "aneris", 50),
);
t.test("against the reference: handoffs", (t) =>
  agreesWithNaiveSearch(t, handoffPrograms(), "no-duplicates", 30, ["ok"]),
);
t.test("against the reference: nodes", (t) =>
  agreesWithNaiveSearch(t, networkedPrograms(), "aneris", 15),
);
t.test("against the reference: nodes without duplicates", (t) =>
  agreesWithNaiveSearch(t, networkedPrograms(), "no-duplicates", 25),
);

for (const networkModel of ["aneris", "no-duplicates", "fifo"]) {
  t.test(`retransmitting nodes have the outcomes of their tables: ${networkModel}`, async (t) => {
    let ended = 0;
    await forAll(tablePrograms(), 30, async ({ tables, source }) => {
      const options = { networkModel, outcomes: true, maxStates: 400 };
      const { verdict, outcomes } = await checkProgram({ text: source }, options);
      // Nodes that answer one datagram with two can fill a network that keeps count.
      fc.pre(verdict !== "unknown" || networkModel === "aneris");
      const expected = tableOutcomes(tables, networkModel);
      if (verdict !== "ok" || `${outcomes}` !== `${expected}`) return false;
      if (expected.length === 0) return true;
      ended++;
      // Failing at the last line of an outcome makes the search produce a real run up to there.
      const line = `print "${expected.at(-1).trimEnd().split("\n").at(-1)}"`;
      const text = source.replaceAll(line, "assert false");
      return (await checkProgram({ text }, { networkModel })).failure?.kind === "stuck";
    });
    t.ok(ended > 3, "some of them end");
  });
}

/** What the runs of `aneris test` that complete have printed. */
async function simulatedOutcomes(source) {
  const runs = new Runs(prepareSubject(loadText(source), {}), { seed: 1, maxSteps: 5000 });
  const outcomes = new Set();
  let calibration = emptyCalibration(1);
  for (let index = 0; index < 25; index++) {
    const [choices, bounds] = [
      runs.choices({ index }, calibration),
      runs.bounds({ index }, calibration),
    ];
    const trial = await runs.subject.run(choices, bounds, new Pacer(), { isRecorded: true });
    calibration = calibrated(calibration, trial);
    const printed = trial.recorder.recording.entries.filter(
      ({ detail }) => detail.type === "print",
    );
    if (trial.ending === "completed")
      outcomes.add(printed.map(({ detail }) => detail.text).join(""));
  }
  return [...outcomes];
}

t.test("every outcome of `aneris test` is among those of the search", async (t) => {
  let compared = 0;
  const programs = fc.oneof(threadedPrograms(), networkedPrograms(), tablePrograms());
  await forAll(programs, 40, async ({ source }) => {
    const { verdict, outcomes } = await checkProgram({ text: source }, { outcomes: true });
    fc.pre(verdict === "ok");
    const simulated = await simulatedOutcomes(source);
    compared += simulated.length;
    return simulated.every((outcome) => outcomes.includes(outcome));
  });
  t.ok(compared > 40, "there were outcomes to compare");
});
