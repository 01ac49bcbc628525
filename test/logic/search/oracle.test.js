/** Every feature under the oracle, and the oracle under planted bugs. ANERIS_SCALE multiplies the runs. */
import fc from "fast-check";
import t from "tap";
import { Contracts } from "../../../dist/logic/contracts/contracts.js";
import { HistoryOrder } from "../../../dist/logic/contracts/history-order.js";
import { Endings } from "../../../dist/logic/search/endings.js";
import { NodeGroups } from "../../../dist/logic/search/groups.js";
import { Executor } from "../../../dist/logic/search/steps/executor.js";
import { Reduction } from "../../../dist/logic/search/steps/reduction.js";
import { StepRunner } from "../../../dist/logic/search/steps/runner.js";
import { FEATURES } from "../../support/generate-features.js";
import { compareVerdicts, withReplaced } from "../../support/oracle.js";

const SCALE = Number(process.env.ANERIS_SCALE ?? 1);

for (const [name, cases] of Object.entries(FEATURES)) {
  t.test(`check agrees with a search without reductions: ${name}`, async (t) => {
    const counts = {};
    for (const each of fc.sample(cases, { seed: SCALE, numRuns: 12 * SCALE })) {
      const result = await compareVerdicts(each).catch((error) => ({ problem: error.stack }));
      if (result?.problem) return t.fail(result.problem, each);
      counts[result?.verdict ?? "too large"] = (counts[result?.verdict ?? "too large"] ?? 0) + 1;
    }
    t.ok((counts["too large"] ?? 0) < 9 * SCALE, JSON.stringify(counts));
  });
}

const before = (change) => (original) =>
  function (...operands) {
    change.apply(this, operands);
    return original.apply(this, operands);
  };

const PLANTED = {
  "a signalled thread goes first": [
    "monitors",
    StepRunner,
    "run",
    before(function () {
      this.ordersSignalled = false;
    }),
  ],
  "a call arrives with its thread's first step": [
    "remote calls",
    Executor,
    "play",
    before(function () {
      this.setup = { ...this.setup, crashes: 0 };
    }),
  ],
  "a lock cycle is excused while a thread waits for a datagram": [
    "locks",
    Endings,
    "statusOf",
    (original) =>
      function (world, hasCalls) {
        const status = original.call(this, world, hasCalls);
        const isOpen = this.profiles.of(world[4]).hasSocket;
        return isOpen && ["deadlocked", "suspect"].includes(status) ? "running" : status;
      },
  ],
  "histories are sorted though a contract sees their order": [
    "histories",
    HistoryOrder,
    "check",
    () => (evaluate) => evaluate(),
  ],
  "a sync is never cut short": [
    "disks",
    Reduction,
    "moverOf",
    (original) =>
      function (thread, operation, isFirst) {
        return operation.role === "disk-sync"
          ? "both"
          : original.call(this, thread, operation, isFirst);
      },
  ],
  "nodes that talk are put in different groups": ["bystanders", NodeGroups, "join", () => () => {}],
  "the state of contracts is not put back": ["tokens", Contracts, "restore", () => () => {}],
};

for (const [name, [feature, { prototype }, method, replace]] of Object.entries(PLANTED)) {
  t.test(`the oracle catches a planted bug: ${name}`, (t) =>
    withReplaced(prototype, method, replace, async () => {
      let tried = 0;
      for (const each of fc.sample(FEATURES[feature], { seed: 1, numRuns: 400 })) {
        tried++;
        const result = await compareVerdicts(each).catch((error) => ({ problem: error.message }));
        if (result?.problem) return t.pass(`at program ${tried}: ${result.problem}`);
      }
      t.fail("it went unnoticed");
    }),
  );
}
