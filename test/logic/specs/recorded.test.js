import { join } from "node:path";
import t from "tap";
import { linearize } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";

const REGISTER = `spec "register" None (fun state op ->
  match op with
  | Read => [(state, state)]
  | Write v => [((), v)]
  | Cas [old; v] => if state = old then [(true, v)] else [(false, state)]
  end)`;

const QUEUE = `let queue = spec "queue" [] (fun items op ->
  match (op, items) with
  | (Enqueue_one x, _) => [((), List.append items [x])]
  | (Dequeue, []) => [(None, [])]
  | (Dequeue, x :: rest) => [(x, rest)]
  end)`;

/** Each step is `f value type result`, done by process 0 from start to end. */
function history(...steps) {
  const events = steps.flatMap(([f, value, type, result = value]) => [
    { process: 0, type: "invoke", f, value },
    { process: 0, type, f, value: result },
  ]);
  return { text: events.map((event) => JSON.stringify(event)).join("\n") };
}

t.test("a register spec gives the verdicts of the model", async (t) => {
  const write = ["write", 1, "ok"];
  const read = (value) => ["read", null, "ok", value];
  for (const [verdict, ...steps] of [
    ["ok", read(null), write, read(1)],
    ["failed", write, read(null)],
    ["ok", write, ["cas", [1, 2], "ok"], read(2)],
    ["failed", write, ["cas", [3, 2], "ok"]],
    ["ok", write, ["cas", [3, 2], "fail"], ["write", 5, "fail"], read(1)],
    ["failed", write, ["cas", [1, 2], "fail"]],
    ["ok", ["write", 1, "info"], read(null), read(1)],
  ]) {
    for (const options of [{ spec: { text: REGISTER } }, { model: "register" }]) {
      t.equal(
        (await linearize(history(...steps), { ...options, strictCas: true })).verdict,
        verdict,
        JSON.stringify(steps),
      );
    }
  }
});

t.test("the command", async (t) => {
  const queued = (first) =>
    history(
      ["enqueue-one", "é", "ok"],
      ["enqueue-one", { n: 2 }, "ok"],
      ["dequeue", null, "ok", first],
    ).text;
  const folder = scratch(t, {
    "queue.anr": QUEUE,
    "fifo.json": queued("é"),
    "lifo.json": queued({ n: 2 }),
  });
  const check = (file) =>
    aneris(["linearize", join(folder, file), "--spec", join(folder, "queue.anr")]);
  t.match(await check("fifo.json"), { status: 0 });
  t.match(await check("lifo.json"), {
    status: 1,
    stderr: "no order explains `Dequeue → { n = 2 }`",
  });
});

t.test("a bad spec is refused, and is no verdict on the history", async (t) => {
  const reading = history(["read", null, "ok"]);
  for (const [text, message] of [
    ["1", /defines no spec/],
    [`let a = ${REGISTER} ${QUEUE}`, /several specs/],
    ["assert false", /assertion failed/],
    ['start "a" { () }', /starts nodes/],
    [QUEUE, /step function of "queue" is stuck/],
  ]) {
    await t.rejects(linearize(reading, { spec: { text } }), { kind: "config", message });
  }
  const spec = { text: REGISTER };
  await t.rejects(linearize(reading, { spec, model: "kv" }), { kind: "usage" });
  await t.rejects(linearize(history(["write", 1.5, "ok"]), { spec }), /not an integer/);
});
