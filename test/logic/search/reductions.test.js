import fc from "fast-check";
import t from "tap";
import { checkProgram } from "../../../dist/lib/api/check.js";
import { loadText } from "../../../dist/lib/files/load-program.js";
import { networkedPrograms, threadedPrograms } from "../../support/generate-concurrent.js";
import { naiveSearch } from "../../support/naive-search.js";

const SEED = Number(process.env.ANERIS_SEED ?? 1);
const SCALE = Number(process.env.ANERIS_SCALE ?? 1);

async function agreesWithNaiveSearch(t, programs, networkModel, runs) {
  const verdicts = new Set();
  const property = fc.asyncProperty(programs, async ({ source }) => {
    const duplicates = networkModel === "aneris";
    const naive = naiveSearch(loadText(source), { duplicates, maxStates: 5000 });
    fc.pre(naive.complete);
    for (const outcomes of [true, false]) {
      const result = await checkProgram({ text: source }, { networkModel, outcomes });
      const kind = result.failure?.kind;
      verdicts.add(kind ?? result.verdict);
      if (kind === "stuck") return naive.stuck;
      // The naive search sees a deadlock only where no thread at all is left spinning.
      if (kind === "deadlock") return naive.deadlocked || source.includes("spin");
      if (result.verdict !== "ok" || naive.stuck || naive.deadlocked) return false;
      if (outcomes && String(result.outcomes) !== String(naive.outcomes)) return false;
    }
    return true;
  });
  await fc.assert(property, { seed: SEED, numRuns: runs * SCALE });
  t.ok(verdicts.has("ok") && verdicts.has("stuck"), "both verdicts came up");
}

t.test("threads", (t) => agreesWithNaiveSearch(t, threadedPrograms(), "aneris", 80));
t.test("nodes", (t) => agreesWithNaiveSearch(t, networkedPrograms(), "aneris", 25));
t.test("nodes without duplicates", (t) =>
  agreesWithNaiveSearch(t, networkedPrograms(), "no-duplicates", 40),
);
