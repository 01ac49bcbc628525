import fc from "fast-check";
import t from "tap";
import { checkParts } from "../../../dist/logic/linearizability/check.js";
import { Linearizer, MAX_BACKLOG } from "../../../dist/logic/specs/linearizer.js";
import { SpecState } from "../../../dist/logic/specs/linearizations.js";

/** Over three states: a read, writes, a swap, a coin toss, and a step that is not always allowed. */
function step(state, op) {
  const outcomes = [
    [[state, state]],
    [[0, 1]],
    [[0, 2]],
    [[state, (state + 1) % 3]],
    [
      [0, state],
      [0, 0],
      [1, 2],
    ],
    state === 0 ? [] : [[0, state - 1]],
  ];
  return outcomes[op].map(([result, next]) => ({ result, state: next }));
}

/** Each event is its process's call if it is idle, and otherwise its return. */
function* happen(events) {
  const running = new Map();
  for (const [at, { process, op, result }] of events.entries()) {
    const call = running.get(process);
    if (call) running.delete(process);
    else running.set(process, { slot: `${process}`, op });
    yield { at, call: call ?? running.get(process), result: call && result };
  }
}

function online(events, mayWait) {
  const linearizer = new Linearizer([{ state: new SpecState(0), fates: [] }]);
  for (const { call, result } of happen(events)) {
    if (result === undefined) linearizer.called(call);
    else linearizer.returned(call, result);
    if (linearizer.advance(step, mayWait) !== "fine") return "failed";
  }
  return linearizer.advance(step, false) === "fine" ? "ok" : "failed";
}

async function offline(events) {
  const operations = new Map();
  for (const { at, call, result } of happen(events)) {
    if (result === undefined) operations.set(call, { input: call.op, calledAt: at });
    else operations.get(call).returned = { at, output: result };
  }
  const model = {
    initial: 0,
    stateKey: String,
    step: (state, { input, returned }) =>
      step(state, input)
        .filter(({ result }) => !returned || result === returned.output)
        .map((outcome) => outcome.state),
  };
  const budget = { timeoutMs: Infinity, maxMemoryBytes: Infinity };
  return (await checkParts([{ model, operations: [...operations.values()] }], budget)).verdict;
}

t.test("it agrees with the search over recorded histories", async (t) => {
  for (const [processes, numRuns] of [
    [3, 1500],
    [9, 150],
  ]) {
    const event = fc.record({
      process: fc.nat(processes - 1),
      op: fc.nat(5),
      result: fc.constantFrom(0, 0, 0, 0, 0, 0, 1, 2),
    });
    const counts = { ok: 0, failed: 0 };
    const agrees = async (events) => {
      const verdict = await offline(events);
      counts[verdict]++;
      return (
        online(events, true) === verdict && (processes > 3 || online(events, false) === verdict)
      );
    };
    await fc.assert(
      fc.asyncProperty(fc.array(event, { minLength: 8, maxLength: 24, size: "max" }), agrees),
      { seed: 1, numRuns },
    );
    t.ok(Math.min(counts.ok, counts.failed) > numRuns / 10, JSON.stringify(counts));
  }
});

t.test("a verdict waits only until the backlog is full", (t) => {
  const linearizer = new Linearizer([{ state: new SpecState(0), fates: [] }]);
  const add = (state) => [{ result: state, state: state + 1 }];
  for (let slot = 0; slot < 6; slot++) linearizer.called({ slot: `${slot}`, op: 0 });
  let [progress, returns] = ["fine", 0];
  for (; progress === "fine"; returns++) {
    const call = { slot: "last", op: 0 };
    linearizer.called(call);
    linearizer.returned(call, -1);
    progress = linearizer.advance(add, true);
  }
  t.same([returns, progress.call.result], [MAX_BACKLOG / 2 + 1, "[-1]"]);
  t.end();
});
