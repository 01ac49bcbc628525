import { join } from "node:path";
import { Command } from "commander";
import t from "tap";
import { addFaultFlags, faultPlanFromFlags } from "../../../dist/lib/cli/fault-flags.js";
import { checkFaultPlan } from "../../../dist/net/faults/plan-schema.js";
import { resolveFaults } from "../../../dist/net/faults/resolve.js";
import { scratch } from "../../support/command.js";

function planOf(line, ...more) {
  const command = addFaultFlags(new Command().exitOverride().configureOutput({ writeErr() {} }));
  const words = [...line.split(" ").filter(Boolean), ...more];
  const plan = faultPlanFromFlags(command.parse(words, { from: "user" }));
  return plan && checkFaultPlan(JSON.parse(JSON.stringify(plan)), "flags");
}

t.test("flags spell a plan", async (t) => {
  t.equal(planOf(""), undefined);
  t.same(planOf("--drop 0.1 --duplicate 5% --delay 5ms..50ms").links, [
    { drop: 0.1, duplicate: 0.05, delay: "5ms..50ms" },
  ]);
  t.same(planOf("--burst-loss .2 --burst-length 3 --link a/b,c:80@1s..2s --link [::1]:53").links, [
    { from: ["a"], to: ["b", "c:80"], start: 1000, end: 2000, burstLoss: 0.2, burstLength: 3 },
    { from: ["[::1]:53"], burstLoss: 0.2, burstLength: 3 },
  ]);
  t.same(planOf("--partition a,b@1s..5s --partition c@2s --one-way a/b").partitions, [
    { from: ["a", "b"], start: 1000, heal: 5000 },
    { from: ["c"], start: 2000 },
    { from: ["a"], to: ["b"], oneWay: true },
  ]);
});

t.test("node faults", async (t) => {
  const { nodes, crashRate } = resolveFaults(planOf("--pause a@1s..2s --crash b@3s --crash 0.01"));
  t.equal(crashRate, 0.01);
  t.has(nodes, [
    { kind: "pause", ip: "a", startMs: 1000, endMs: 2000 },
    { kind: "crash", ip: "b", startMs: 3000, endMs: Infinity },
  ]);
});

t.test("flags add to a plan file", async (t) => {
  const folder = scratch(t, { "plan.json": '{"version":1,"drop":0.5,"links":[{"delay":3}]}' });
  t.match(planOf("--duplicate 1 --faults", join(folder, "plan.json")), {
    drop: 0.5,
    links: [{ delay: 3 }, { duplicate: 1 }],
  });
});

t.test("a bad flag is refused with what to write", async (t) => {
  const cases = {
    "--drop 10": /probability from 0 to 1/,
    "--drop -0.1": /probability from 0 to 1/,
    "--drop=": /probability from 0 to 1/,
    "--delay 50": /such as 20ms/,
    "--rate-limit 100": /such as 100\/s/,
    "--partition 1s..5s": /name one side or two/,
    "--partition a->b": /name one side or two/,
    "--partition a@5s..1s": /write the time/,
    "--partition a,/b": /write an ip/,
    "--pause a": /name a node and a time/,
    "--burst-length 3": /--burst-length does nothing without --burst-loss/,
    "--link a/b": /--link does nothing without/,
  };
  for (const [line, message] of Object.entries(cases)) t.throws(() => planOf(line), { message });
});
