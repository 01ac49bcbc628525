import { setImmediate as nextTurn } from "node:timers/promises";
import t from "tap";
import { CommitGate, MAX_HELD_OUTPUTS } from "../../../dist/net/recovery/commit-gate.js";

/** A gate whose commits reach the disk, or fail, when the test says so. */
function gated(t) {
  const [left, commits, failures] = [[], [], []];
  const gate = new CommitGate(
    { send: ({ body }) => left.push(body) },
    { write: (_stream, bytes) => left.push(bytes), flush: () => {} },
    {
      commit: () => new Promise((resolve, reject) => commits.push({ resolve, reject })),
      failed: (error) => failures.push(error),
    },
  );
  const settle = async () => {
    for (let turn = 0; turn < 3; turn++) await nextTurn();
  };
  t.teardown(() => void gate.close(true));
  return { gate, left, commits, failures, settle, send: (body) => gate.transport.send({ body }) };
}

t.test("output leaves after its own commit, which it shares", async (t) => {
  const { gate, left, commits, settle, send } = gated(t);
  send("a");
  gate.console.write("stdout", "printed");
  await settle();
  ["b", "c"].forEach(send);
  await settle();
  t.same([left, commits.length], [[], 1]);
  commits[0].resolve();
  await settle();
  t.same([left, commits.length], [["printed", "a"], 2]);
  commits[1].resolve();
  await settle();
  t.same([left, commits.length], [["printed", "a", "b", "c"], 2]);
});

t.test("after a failed commit nothing leaves", async (t) => {
  const { left, commits, failures, settle, send } = gated(t);
  send("a");
  await settle();
  send("b");
  commits[0].reject("full");
  await settle();
  t.same([left, commits.length, failures[0]], [[], 1, "full"]);
});

t.test("a program that outruns the disk is made to wait", async (t) => {
  const { gate, send } = gated(t);
  for (let count = 1; count < MAX_HELD_OUTPUTS; count++) send("");
  t.equal(gate.console.flush(), undefined);
  send("");
  t.type(gate.console.flush(), Promise);
});
