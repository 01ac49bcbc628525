/** The oracle catches each of these bugs when it is put into the search. */
import fc from "fast-check";
import t from "tap";
import { Contracts } from "../../../dist/logic/contracts/contracts.js";
import { HistoryOrder } from "../../../dist/logic/contracts/history-order.js";
import { NodeSummaries } from "../../../dist/logic/search/node-summaries.js";
import { NodeGroups } from "../../../dist/logic/search/partial-order/groups.js";
import { isDown, restartsOf } from "../../../dist/logic/search/steps/crash.js";
import { Assumptions } from "../../../dist/logic/search/steps/assumptions.js";
import { Executor } from "../../../dist/logic/search/steps/executor.js";
import { LateRules } from "../../../dist/logic/search/steps/late-rules.js";
import { AccessFootprint } from "../../../dist/logic/search/steps/races.js";
import { Reduction } from "../../../dist/logic/search/steps/reduction.js";
import { StepRunner } from "../../../dist/logic/search/steps/runner.js";
import { Callee } from "../../../dist/net/remote/calls/callee.js";
import { importAltered } from "../../support/altered.js";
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
  "a served thread's failure goes to a caller that has died": [
    "remote calls",
    Callee,
    "rescue",
    (original) =>
      function (thread, failure) {
        const address = this.addressOf(thread);
        const caller = address && this.context.machine.node(address[0]);
        if (!caller || (!isDown(caller) && restartsOf(caller) === address[1]))
          return original.call(this, thread, failure);
        this.fail(thread.node, address, failure);
        return true;
      },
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
  "a lock that is taken after a receipt guards the accesses before it": [
    "handlers",
    AccessFootprint,
    "add",
    (original) =>
      function (ref, site, writes) {
        original.call(this, ref, site, writes, 0);
      },
  ],
  "a step takes a second lock at once": [
    "handlers",
    Reduction,
    "takesAtOnce",
    () => (lock) => !lock.held,
  ],
  "a signal from outside its monitor is moved": [
    "loose monitors",
    Assumptions,
    "distrustMonitors",
    () => () => {},
  ],
  "nodes that talk are put in different groups": ["bystanders", NodeGroups, "join", () => () => {}],
  "the top level wins each race to declare a protocol": [
    "late contracts",
    LateRules,
    "noteSend",
    () => () => {},
  ],
  "the state of contracts is not put back": ["tokens", Contracts, "restore", () => () => {}],
};

const MODES = {
  "loose monitors": "with outcomes",
  "remote calls": "with outcomes",
  bystanders: "in groups",
};

async function catches(t, feature, compare = compareVerdicts) {
  let tried = 0;
  for (const each of fc.sample(FEATURES[feature], { seed: 1, numRuns: 400 })) {
    tried++;
    // The search itself throws when it cannot repeat its own counterexample.
    const result = await compare(each, [MODES[feature] ?? "plain"]).catch((error) => {
      if (!/cannot be reached again|cannot repeat|never sends/.test(error.message)) throw error;
      return { problem: error.message };
    });
    if (result?.problem) return t.pass(`at program ${tried}: ${result.problem}`);
  }
  t.fail("it went unnoticed");
}

for (const [name, [feature, { prototype }, method, replace]] of Object.entries(PLANTED)) {
  t.test(`the oracle catches a planted bug: ${name}`, (t) =>
    withReplaced(prototype, method, replace, () => catches(t, feature)),
  );
}

t.test(
  "the oracle catches a planted bug: send loops never feed each other under fifo",
  async (t) => {
    const oracle = await importAltered(
      "test/support/oracle.js",
      /support.oracle|lib.index|api.check|logic.search.[\w-]+\.js/,
      "dist/logic/search/needed-transitions.js",
      (text) => {
        // This leaves the likeliest choice, and no way back from a dead end.
        const right = "pending.push(...continuations(plan));";
        t.ok(text.includes(right), `the module still has the text to replace: ${right}`);
        return text.replace(right, "pending.push(continuations(plan).at(-1));");
      },
    );
    await catches(t, "send loops", oracle.compareVerdicts);
  },
);
