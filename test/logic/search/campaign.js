/**
 * The long run of the oracle, on distinct programs. Each gets the plain search, `test` where that
 * applies, and one of the other modes in turn. It prints every disagreement.
 */
import { parseArgs } from "node:util";
import fc from "fast-check";
import { FEATURES } from "../../support/generate-features.js";
import { compareVerdicts, MODES } from "../../support/oracle.js";

const PROGRAMS_PER_SEED = 100;
const OTHER_MODES = MODES.filter((mode) => mode !== "plain" && mode !== "test");

const { values: flags } = parseArgs({
  options: {
    programs: { type: "string", default: "100000" },
    seed: { type: "string", default: "1" },
    states: { type: "string", default: "150" },
    feature: { type: "string", multiple: true, default: Object.keys(FEATURES) },
  },
});

const seen = new Set();
const tally = { agreed: 0, disagreed: 0, tooLarge: 0, verdicts: {}, features: {} };

async function compare(feature, each) {
  const modes = ["plain", "test", OTHER_MODES[seen.size % OTHER_MODES.length]];
  const result = await compareVerdicts(each, modes, Number(flags.states)).catch((error) => ({
    problem: error.stack,
  }));
  if (!result) return void tally.tooLarge++;
  if (result.problem) {
    tally.disagreed++;
    process.exitCode = 1;
    return console.log(JSON.stringify({ ...result, ...each }));
  }
  tally.agreed++;
  tally.verdicts[result.verdict] = (tally.verdicts[result.verdict] ?? 0) + 1;
  tally.features[feature] = (tally.features[feature] ?? 0) + 1;
}

for (let seed = Number(flags.seed); tally.agreed < Number(flags.programs); seed++) {
  const before = seen.size;
  for (const feature of flags.feature)
    for (const each of fc.sample(FEATURES[feature], { seed, numRuns: PROGRAMS_PER_SEED }))
      if (seen.size < seen.add(JSON.stringify(each)).size) await compare(feature, each);
  const cpuSeconds = Math.round(process.cpuUsage().user / 1e6);
  console.log(JSON.stringify({ seed, ...tally, cpuSeconds }));
  if (seen.size === before) break;
}
