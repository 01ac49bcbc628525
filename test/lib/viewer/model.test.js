import t from "tap";
import { Sieve } from "../../../dist/lib/viewer/model/filter.js";
import { Scene } from "../../../dist/lib/viewer/model/scene.js";
import { StateHistory } from "../../../dist/lib/viewer/model/state.js";
import { clip, oneLine } from "../../../dist/lib/viewer/model/text.js";
import { everyEvent, message, traceOf } from "../../support/drawn-traces.js";

const send = (node, message) => ({ type: "send", node, message, thread: 0 });
const receive = (node, message) => ({ type: "receive", node, message, copy: 0, thread: 0 });
const summary = ({ from, to, start, end, line, ending }) => [from + to, start, end, line, ending];

t.test("each copy and each leg of a call is joined to its own end", async (t) => {
  t.same(new Scene(everyEvent()).flights.all.map(summary), [
    ["ab", 4, 7, "plain", "arrived"],
    ["ba", 10, 14, "late", "arrived"],
    ["ba", 10, 13, "duplicate", "arrived"],
    ["ab", 16, 18, "plain", "lost"],
    ["ab", 23, undefined, "plain", "open"],
    ["ab", 31, 32, "call", "arrived"],
    ["ba", 33, 34, "answer", "arrived"],
    ["aa", 42, 43, "plain", "arrived"],
  ]);
});

t.test("an overtaken datagram is late, though nothing delayed it", async (t) => {
  const events = [send("a", 0), send("a", 1), receive("b", 1), receive("b", 0)];
  const scene = new Scene(
    traceOf({ events, messages: [message("a", "b", "0"), message("a", "b", "1")] }),
  );
  t.same(
    scene.flights.all.map(({ line }) => line),
    ["late", "plain"],
  );
  t.equal(scene.sentence(3), "b receives 0 from a:1: it arrived after 1, sent later");
});

t.test("a send to another process is not shown as missing", async (t) => {
  const parts = { events: [send("a", 0)], messages: [message("a", "b", "x")] };
  t.equal(new Scene(traceOf({ ...parts, command: "run" })).flights.all[0].ending, "arrived");
  t.equal(new Scene(traceOf({ ...parts, command: "check" })).flights.all[0].ending, "open");
});

const relay = new Scene(
  traceOf({
    events: [
      { type: "start", node: "10.0.0.9" },
      send("10.0.0.9", 0),
      { type: "note", node: "10.0.0.9", text: "After" },
      { type: "note", node: "10.0.0.10", text: "before" },
      receive("10.0.0.10", 0),
      { type: "note", node: "system", text: "elsewhere" },
    ],
    messages: [message("10.0.0.9", "10.0.0.10", "hello")],
    failure: { kind: "stuck", message: "no", node: "10.0.0.10", notes: [] },
  }),
);

t.test("the path to the failure follows receipts back to their sends", async (t) => {
  t.same(relay.nodes, ["system", "10.0.0.9", "10.0.0.10"]);
  t.equal(relay.focus, 6);
  t.same([...relay.chain.steps].sort(), [0, 1, 4]);
  t.same(
    [0, 1, 2, 3, 4, 5].filter((step) => relay.isCause(step)),
    [0, 1, 3, 4],
  );
});

t.test("filters combine, and keep the failure", async (t) => {
  const sieve = new Sieve(relay);
  t.same(sieve.select({}), [1, 2, 3, 4, 5, 6]);
  t.same(sieve.select({ all: true }), [0, 1, 2, 3, 4, 5, 6]);
  t.same(sieve.select({ causes: true }), [1, 3, 4, 6]);
  t.same(sieve.select({ nodes: ["10.0.0.9", "system"] }), [1, 2, 5, 6]);
  t.same(sieve.select({ grep: "aFTER" }), [2, 6]);
  t.same(sieve.select({ grep: "hello", nodes: ["10.0.0.10"] }), [4, 6]);
  t.ok(
    new Sieve(new Scene(everyEvent())).select({ nodes: ["b"] }).includes(18),
    "a loss on the way",
  );
});

t.test("a verdict that came late opens at the operation that it blames", async (t) => {
  const trace = everyEvent();
  const later = Array(20).fill({ type: "timeout", node: "b", time: 99 });
  t.equal(new Scene(trace).focus, trace.events.length);
  t.equal(new Scene({ ...trace, events: [...trace.events, ...later] }).focus, 44);
});

t.test("tokens and references at each step", async (t) => {
  const history = new StateHistory(everyEvent(), false);
  const token = (step) => history.after(step).tokens.get("w");
  t.same([2, 3, 5, 8, 21].map(token), [
    undefined,
    { node: "a", step: 3 },
    { message: 0, step: 5 },
    { node: "b", step: 8 },
    undefined,
  ]);
  t.same(history.after(21).references.get("b").get("w"), { value: "w", step: 9 });
  t.equal(history.after(22).references.size, 0, "a crash wipes them");
  t.equal(new StateHistory(everyEvent(), true).after(22).references.size, 1, "unless it recovers");
});

t.test("the state is right in any order of asking, however long the trace", async (t) => {
  const write = (_, step) => ({ type: "write", node: "a", label: "r", value: String(step) });
  const history = new StateHistory(
    traceOf({ events: Array.from({ length: 20_000 }, write) }),
    false,
  );
  for (const step of [8192, 19_999, 8191, 16_384, 0, 16_383]) {
    t.equal(history.after(step).references.get("a").get("r").value, String(step));
  }
});

t.test("text is made one line, and cut by its width", async (t) => {
  t.equal(oneLine("a\n\t\x1b\ud800😀"), "a\\n\\t\\u{1b}\\u{d800}😀");
  t.same(
    ["abcde", "abcdef", "日本語", "😀😀😀"].map((text) => clip(text, 5)),
    ["abcde", "abcd…", "日本…", "😀😀…"],
  );
});
