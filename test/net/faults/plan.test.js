import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { readFaultPlanFile } from "../../../dist/lib/files/fault-plan-file.js";
import { checkFaultPlan, FAULT_PLAN_SCHEMA } from "../../../dist/net/faults/plan-schema.js";
import { MAX_PLAN_ENTRIES } from "../../../dist/net/faults/plan.js";
import { root, scratch } from "../../support/command.js";

t.test("the published schema is the one in use", async (t) => {
  const published = readFileSync(join(root, "schemas/fault-plan.schema.json"), "utf8");
  t.strictSame(JSON.parse(published), FAULT_PLAN_SCHEMA);
});

t.test("a bad plan is refused with the place and the cause", async (t) => {
  const cases = [
    [{ version: 2, novelty: 1 }, /fault plan version 2 is unknown/],
    [{ version: undefined }, /required property 'version'/],
    [{ dorp: 0.1 }, /unknown property "dorp"/],
    [{ drop: 10 }, /\/drop must be <= 1/],
    [{ delay: "50ms..5ms" }, /^plan: \/delay cannot be "50ms..5ms"/],
    [{ delay: "597h" }, /\/delay cannot be/],
    [{ rateLimit: "0/s" }, /\/rateLimit cannot be/],
    [{ burstLength: 3 }, /\/burstLength cannot be 3/],
    [{ links: [{ to: ["a", "b:70000"] }] }, /\/links\/0\/to cannot be "b:70000"/],
    [{ links: Array(MAX_PLAN_ENTRIES + 1).fill({}) }, /more than 1000 items/],
    [{ partitions: [{ from: "a", start: "2s", heal: "1s" }] }, /\/partitions\/0\/heal/],
    [{ nodes: [{ node: "a", pause: "1s", restart: "2s" }] }, /\/nodes\/0 must give either/],
  ];
  for (const [fields, message] of cases) {
    t.throws(() => checkFaultPlan({ version: 1, ...fields }, "plan"), { kind: "config", message });
  }
  t.throws(() => checkFaultPlan(null, "plan"), { message: /must be object/ });
});

t.test("a plan reads the same however it was saved", async (t) => {
  const text = '\ufeff{\r\n\t"version": 1,\r\n\t"drop": 0.5\r\n}';
  const folder = scratch(t, { utf8: text, utf16: Buffer.from(text, "utf16le") });
  for (const name of ["utf8", "utf16"]) {
    t.same(readFaultPlanFile(join(folder, name)), { version: 1, drop: 0.5 });
  }
});
