/** The long differential run. It counts distinct programs only, and prints each disagreement. */
import fc from "fast-check";
import { createHash } from "node:crypto";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { programs } from "../../support/generate.js";
import { agreement } from "./agreement.js";

const PROGRAMS_PER_SEED = 1000;

// No generated text comes twice, and most of it runs: V8 need neither keep it nor parse it twice.
setFlagsFromString("--no-compilation-cache");
setFlagsFromString("--no-lazy-eval");

const { values: flags } = parseArgs({
  options: {
    programs: { type: "string", default: "1000000" },
    seed: { type: "string", default: "1" },
    size: { type: "string", default: "7" },
    shrink: { type: "boolean" },
    rotate: { type: "boolean" },
    mode: { type: "string", multiple: true },
  },
});
const total = Number(flags.programs);
const sources = programs({ size: Number(flags.size) });

const seen = new Set();
function isNew({ source }) {
  const digest = createHash("sha256").update(source).digest().readUIntBE(0, 6);
  return seen.size < seen.add(digest).size;
}

const tally = { agreed: 0, disagreed: 0, stuck: 0, discarded: 0, sourceBytes: 0 };
function onAgreement({ end }, { source }) {
  tally.agreed++;
  tally.stuck += Number(end === "stuck");
  tally.sourceBytes += source.length;
}

const counted = agreement(sources.filter(isNew), {
  modes: flags.mode,
  rotates: flags.rotate,
  onAgreement,
});
for (let seed = Number(flags.seed); tally.agreed < total; seed++) {
  const numRuns = Math.min(PROGRAMS_PER_SEED, total - tally.agreed);
  const run = fc.check(counted, { seed, numRuns, endOnFailure: !flags.shrink });
  if (run.failed) {
    console.log(`seed ${seed}, program ${run.numRuns}:\n${run.counterexample[0].source}`);
    console.log(run.errorInstance);
    tally.disagreed++;
    process.exitCode = 1;
  }
  tally.discarded += run.numSkips;
  const cpuSeconds = Math.round(process.cpuUsage().user / 1e6);
  console.log(JSON.stringify({ seed, ...tally, cpuSeconds }));
}
