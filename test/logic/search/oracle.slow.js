/** Every feature under the oracle. ANERIS_SCALE multiplies the runs. */
import fc from "fast-check";
import t from "tap";
import { FEATURES } from "../../support/generate-features.js";
import { compareVerdicts } from "../../support/oracle.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);

for (const [name, cases] of Object.entries(FEATURES)) {
  t.test(`check agrees with a search without reductions: ${name}`, async (t) => {
    const counts = {};
    for (const each of fc.sample(cases, { seed: SCALE, numRuns: 8 * SCALE })) {
      const result = await compareVerdicts(each).catch((error) => ({ problem: error.stack }));
      if (result?.problem) return t.fail(result.problem, each);
      counts[result?.verdict ?? "too large"] = (counts[result?.verdict ?? "too large"] ?? 0) + 1;
    }
    t.ok((counts["too large"] ?? 0) < 7 * SCALE, JSON.stringify(counts));
  });
}
