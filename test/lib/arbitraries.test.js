import fc from "fast-check";
import t from "tap";
import { faultPlan, partition } from "../../dist/lib/arbitraries.js";
import { checkFaultPlan } from "../../dist/net/faults/plan-schema.js";
import { resolveFaults } from "../../dist/net/faults/resolve.js";

const nodes = ["10.0.0.1", "10.0.0.2", "10.0.0.3"];
const sample = (constraints, numRuns) => fc.sample(faultPlan(constraints), { seed: 1, numRuns });

t.test("generated plans are valid, and can hold every kind of fault", async (t) => {
  const plans = sample({ nodes, damage: true, nodeFaults: true }, 25);
  const text = JSON.stringify(plans);
  for (const plan of JSON.parse(text)) checkFaultPlan(plan, "generated");
  const kinds =
    "drop duplicate delay reorder burstLoss rateLimit corrupt truncate heal pause crash";
  for (const kind of kinds.split(" ")) t.match(text, `"${kind}"`);
});

t.test("they keep to their constraints", async (t) => {
  const plans = sample({ nodes, maxProbability: 0.1, maxDelayMs: 20, horizonMs: 100 }, 200);
  t.notMatch(JSON.stringify(plans), /corrupt|truncate|pause|crash/);
  const all = plans.map((plan) => resolveFaults(plan));
  t.ok(
    all.flatMap(({ rules }) => rules).every((rule) => rule.drop <= 0.1 && rule.maxDelayMs <= 20),
  );
  t.ok(all.flatMap(({ cuts }) => cuts).every((cut) => cut.endMs <= 100));
  t.throws(() => partition({}), { message: /needs `nodes`/ });
});

t.test("a failing plan shrinks to the one fault that matters", async (t) => {
  const property = fc.property(faultPlan({ nodes }), (plan) => !(plan.duplicate > 0));
  t.strictSame(fc.check(property, { seed: 1 }).counterexample, [{ version: 1, duplicate: 0.001 }]);
});
