/** The oracle catches each of these bugs when it is put into the search. */
import fc from "fast-check";
import t from "tap";
import { Contracts } from "../../../dist/logic/contracts/contracts.js";
import { HistoryOrder } from "../../../dist/logic/contracts/history-order.js";
import { NodeSummaries } from "../../../dist/logic/search/node-summaries.js";
import { NodeGroups } from "../../../dist/logic/search/groups.js";
import { Executor } from "../../../dist/logic/search/steps/executor.js";
import { Reduction } from "../../../dist/logic/search/steps/reduction.js";
import { StepRunner } from "../../../dist/logic/search/steps/runner.js";
import { FEATURES } from "../../support/generate-features.js";
import { compareVerdicts, withReplaced } from "../../support/oracle.js";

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
  "one handover excuses a cycle of other locks": [
    "locks",
    NodeSummaries,
    "describe",
    (original) =>
      function (node) {
        const summary = original.call(this, node);
        return { ...summary, deadlock: summary.deadlock && "unless handed" };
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

const MODES = { "remote calls": "with outcomes", bystanders: "in groups" };

for (const [name, [feature, { prototype }, method, replace]] of Object.entries(PLANTED)) {
  t.test(`the oracle catches a planted bug: ${name}`, (t) =>
    withReplaced(prototype, method, replace, async () => {
      let tried = 0;
      for (const each of fc.sample(FEATURES[feature], { seed: 1, numRuns: 400 })) {
        tried++;
        // The search itself throws when it cannot repeat its own counterexample.
        const result = await compareVerdicts(each, [MODES[feature] ?? "plain"]).catch((error) => {
          if (!/cannot be reached again|cannot repeat/.test(error.message)) throw error;
          return { problem: error.message };
        });
        if (result?.problem) return t.pass(`at program ${tried}: ${result.problem}`);
      }
      t.fail("it went unnoticed");
    }),
  );
}
