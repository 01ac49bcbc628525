/**
 * The reductions across nodes keep each verdict, branch and `sometimes` of the search without them,
 * on systems too large for the one without any reduction. ANERIS_SCALE multiplies the runs.
 */
import fc from "fast-check";
import t from "tap";
import { checkProgram } from "../../../dist/lib/index.js";
import { Sharing } from "../../../dist/logic/contracts/sharing.js";
import { AmpleSets } from "../../../dist/logic/search/partial-order/ample-sets.js";
import { Dependence } from "../../../dist/logic/search/partial-order/dependence.js";
import { NodeGroups } from "../../../dist/logic/search/partial-order/groups.js";
import { Portfolio } from "../../../dist/logic/search/portfolio.js";
import { DrainingSchedule } from "../../../dist/logic/search/timed/draining-schedule.js";
import { reducingAtOnce, withReplaced } from "../../support/oracle.js";
import { MESH_KINDS, meshPrograms } from "./meshes.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);

/** Below the size at which the reductions begin by themselves. */
const MAX_STATES = 3000;

// No other search may find what the main one has lost.
Portfolio.prototype.paused = () => undefined;

async function behaviourOf({ source, options }, maxStates) {
  const result = await checkProgram({ text: source }, { ...options, maxStates });
  const { verdict, coverage, unreached, warnings, states } = result;
  const missed = coverage.missed
    .filter(({ text }) => text.startsWith("print"))
    .map(({ line }) => line);
  // This one depends on the moments at which a contract happens to be evaluated.
  const lasting = warnings.filter((each) => !each.includes("it looked only while"));
  const facts = verdict === "ok" ? [missed, unreached, lasting] : [];
  return { verdict, states, text: JSON.stringify([verdict, ...facts]) };
}

async function* comparisons(kind, runs, reductions) {
  for (const each of fc.sample(meshPrograms(kind), { seed: SCALE, numRuns: runs })) {
    const wanted = await behaviourOf(each, MAX_STATES);
    if (wanted.verdict === "unknown") continue;
    for (const reduction of reductions) {
      const found = await reducingAtOnce(() => behaviourOf(each, 3 * MAX_STATES), reduction);
      // A failure may lie deeper among the reduced states than in the whole graph.
      if (found.verdict !== "unknown" || wanted.verdict === "ok")
        yield { ...each, reduction, wanted, found };
    }
  }
}

const NONE = { groups: false, ampleSets: false, draining: false };
const [GROUPS, AMPLE_SETS, DRAINING] = Object.keys(NONE).map((name) => ({ ...NONE, [name]: true }));

for (const kind of MESH_KINDS) {
  t.test(`the reductions lose nothing: ${kind}`, async (t) => {
    let reduced = 0;
    for await (const each of comparisons(kind, 25 * SCALE, [GROUPS, AMPLE_SETS, DRAINING, {}])) {
      if (each.found.text !== each.wanted.text) return t.fail("they differ", each);
      reduced += Number(each.found.states < each.wanted.states);
    }
    t.ok(reduced >= 3, `${reduced} searches were smaller`);
  });
}

t.test("the search for stalls reaches each branch that the one for failures does", async (t) => {
  let compared = 0;
  for (const { source, options } of fc.sample(meshPrograms("liveness"), {
    seed: SCALE,
    numRuns: 25 * SCALE,
  })) {
    const text = source.replace(/;;\n.*;\n/, ";;\n\n");
    const [live, safe] = [
      await behaviourOf({ source: text, options }, MAX_STATES),
      await behaviourOf({ source: text, options: { ...options, liveness: false } }, MAX_STATES),
    ];
    if (live.verdict !== "ok" || safe.verdict !== "ok") continue;
    compared++;
    if (`${JSON.parse(live.text)[1]}` !== `${JSON.parse(safe.text)[1]}`)
      return t.fail("they differ", { text, options });
  }
  t.ok(compared >= 5, `${compared} were compared`);
});

const always = (result) => () => () => result;

const PLANTED = {
  "nodes are put off round a cycle": ["plain", AMPLE_SETS, AmpleSets, "endOfLinks", always(0)],
  "sets are never widened": ["plain", AMPLE_SETS, AmpleSets, "widen", always([])],
  "a datagram that has not come is never heeded": [
    "plain",
    AMPLE_SETS,
    Dependence,
    "heeds",
    always(false),
  ],
  "a step that a contract sees is put off": [
    "watched",
    AMPLE_SETS,
    Dependence,
    "shares",
    always(false),
  ],
  "a contract that reads two nodes does not join them": [
    "watched",
    GROUPS,
    Sharing,
    "noteEvaluation",
    always(),
  ],
  "nor does a spec": ["specs", GROUPS, Sharing, "noteUse", always()],
  "nor does a token": ["tokens", GROUPS, Sharing, "noteUse", always()],
  "nor does an `eventually`": ["liveness", GROUPS, Sharing, "noteEvaluation", always()],
  "a loop that never drains is not looked for": [
    "rallies",
    DRAINING,
    DrainingSchedule,
    "hasMissedLoops",
    always(false),
  ],
  "nor one in which a datagram waits": [
    "rallies",
    DRAINING,
    DrainingSchedule,
    "leavesWaiting",
    always(false),
  ],
  "a node that stands still is blamed": [
    "liveness",
    GROUPS,
    NodeGroups,
    "bystandersIn",
    always([]),
  ],
};

for (const [name, [kind, reduction, { prototype }, method, replace]] of Object.entries(PLANTED)) {
  t.test(`a planted bug is caught: ${name}`, (t) =>
    withReplaced(prototype, method, replace, async () => {
      for await (const { found, wanted } of comparisons(kind, 200, [reduction]))
        if (found.text !== wanted.text) return t.pass(`${found.verdict} for ${wanted.verdict}`);
      t.fail("it went unnoticed");
    }),
  );
}
