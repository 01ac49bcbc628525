import { setImmediate as nextTurn } from "node:timers/promises";
import t from "tap";
import * as api from "../../../dist/lib/index.js";
import { LINEARIZE_OPTIONS } from "../../../dist/lib/options/history-options.js";
import { PROXY_OPTIONS } from "../../../dist/lib/options/proxy-options.js";
import { REPLAY_OPTIONS } from "../../../dist/lib/options/replay-options.js";
import { NODE_OPTIONS, RUN_OPTIONS } from "../../../dist/lib/options/run-options.js";
import {
  COMPILE_OPTIONS,
  RUN_PROGRAM_OPTIONS,
} from "../../../dist/lib/options/run-program-options.js";
import { CHECK_OPTIONS } from "../../../dist/lib/options/search-options.js";
import { STEP_OPTIONS } from "../../../dist/lib/options/step-options.js";
import { TEST_OPTIONS } from "../../../dist/lib/options/test-options.js";
import { VIEW_OPTIONS } from "../../../dist/lib/options/view-options.js";

const program = { text: "1" };
const node = await api.createNode();
t.teardown(() => node.close());

const FUNCTIONS = [
  [NODE_OPTIONS, (options) => api.createNode(options)],
  [RUN_OPTIONS, (options) => node.run("1", options)],
  [RUN_PROGRAM_OPTIONS, (options) => api.runProgram(program, options)],
  [COMPILE_OPTIONS, (options) => api.compileProgram(program, options)],
  [TEST_OPTIONS, (options) => api.testProgram(program, options)],
  [CHECK_OPTIONS, (options) => api.checkProgram(program, options)],
  [STEP_OPTIONS, (options) => api.step(program, options)],
  [REPLAY_OPTIONS, (options) => api.replayTrace("none.json", options)],
  [VIEW_OPTIONS, (options) => api.viewTrace("none.json", options)],
  [LINEARIZE_OPTIONS, (options) => api.linearize({ text: "" }, options)],
  [PROXY_OPTIONS, (options) => api.createProxy(options)],
];

async function refusalOf(call) {
  try {
    await call();
    return "accepted";
  } catch (error) {
    return error instanceof api.AnerisError ? error.message : `crashed: ${error}`;
  }
}

t.test("every option of every function refuses a wrong type by name", async (t) => {
  for (const [table, call] of FUNCTIONS) {
    const missed = [];
    for (const name of Object.keys(table)) {
      for (const value of [Symbol("wrong"), 1n, [[]], new Map(), new Date(0)]) {
        const refusal = await refusalOf(() => call({ [name]: value }));
        if (!refusal.startsWith(`the option \`${name}\` must be`)) missed.push([name, refusal]);
      }
    }
    t.same(missed, []);
    for (const options of [null, 3, "fast", []]) {
      t.equal(await refusalOf(() => call(options)), "the options must be an object");
    }
  }
});

t.test("nested options are checked too", async (t) => {
  for (const [options, message] of [
    [{ shard: { index: "1", count: 2 } }, "`shard.index` must be"],
    [{ shard: { index: 3, count: 2 } }, "`shard` must be"],
    [{ shard: { index: 1 } }, "`shard` must be"],
    [{ params: { n: {} } }, "`params` must be"],
    [{ args: [1] }, "`args` must be"],
    [{ faults: { version: 1, links: 3 } }, "links"],
  ]) {
    t.match(await refusalOf(() => api.testProgram(program, options)), message);
  }
  t.throws(() => api.viewTrace("none.json", { steps: { to: "2" } }), /`steps.to` must be/);
  await t.rejects(api.createNode({ events: ["sent"] }), /`events` must be/);
});

t.test("a refused proxy leaves its port free", async (t) => {
  const first = await api.createProxy({ upstream: 9 });
  await first.close();
  const options = { upstream: 9, listen: first.port };
  await t.rejects(
    api.createProxy({ ...options, signal: new AbortController() }),
    /`signal` must be/,
  );
  await (await api.createProxy(options)).close();
});

t.test("an unknown option warns with the likely name, and null is left out", async (t) => {
  const warnings = t.capture(process, "emitWarning");
  await api.runProgram(program, { timeout: 5, sede: 1, other: undefined, signal: null });
  await (await api.createNode({ stateDir: "state" })).close();
  await api.testProgram(program, { runs: 1, jobs: 1, shard: { index: 1, count: 1, cuont: 2 } });
  await nextTurn();
  const messages = warnings().map(({ args }) => args[0]);
  t.equal(messages.length, 4);
  t.match(messages, [
    "`runProgram` has no option `timeout`; did you mean `timeoutMs`?",
    "did you mean `seed`?",
    "`createNode` has no option `stateDir`",
    "`shard.cuont`; did you mean `count`?",
  ]);
});
