import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { readTraceFile } from "../../../dist/lib/files/trace-file.js";
import { linearize, runProgram, testProgram } from "../../../dist/lib/index.js";
import { MAX_TRACE_EVENTS } from "../../../dist/logic/trace/recorder.js";
import { TRACE_SCHEMA } from "../../../dist/logic/trace/schema.js";
import { MAX_STORY_STEPS } from "../../../dist/logic/trace/story.js";
import { PRELUDE, simulate } from "../../net/simulation/simulate.js";
import { root, scratch, startAneris } from "../../support/command.js";

const path = join(scratch(t), "t.json");
const planted = (name) =>
  testProgram(join(root, "test/logic/testing/planted", `${name}.anr`), { seed: 1, trace: path });
const ofType = ({ events }, ...types) => events.filter(({ type }) => types.includes(type));

const TWICE = `
  start "a" { sendto (listen ()) "hi" (at "b") };
  start "b" { let s = listen () in take s; take s; print "again"; assert false }`;

t.same(JSON.parse(readFileSync(join(root, "schemas/trace.schema.json"))), TRACE_SCHEMA);

t.test("each copy is linked to its send, in simulation and on real UDP", async (t) => {
  const faults = { duplicate: 1 };
  const { story } = await simulate(TWICE, { faults, trace: path });
  t.match(story.join("\n"), /second copy of this datagram arrived[^]*prints "again"/);
  const simulated = readTraceFile(path);
  const real = runProgram({ text: PRELUDE + TWICE }, { faults, trace: path, onPrint() {} });
  await t.rejects(real, { kind: "stuck" });
  for (const trace of [simulated, readTraceFile(path)]) {
    t.match(trace.messages, [{ src: { ip: "a" }, dst: { ip: "b", port: 80 }, body: '"hi"' }]);
    const receipts = ofType(trace, "receive").map(({ message, copy }) => [message, copy]);
    t.same(receipts, [
      [0, 0],
      [0, 1],
    ]);
    t.equal(ofType(trace, "duplicate").length, 1);
    t.equal(trace.places[trace.failure.at].line, 9);
  }
});

t.test("a real run's trace is saved when it is stopped", async (t) => {
  const text = 'print "up"; sleep 1000000';
  await t.rejects(runProgram({ text }, { trace: path, timeoutMs: 1, onPrint() {} }));
  t.equal(readTraceFile(path).failure.kind, "timeout");
  const running = startAneris(t, ["run", "-e", text, "--trace", path]);
  await running.output(/up/);
  await running.stop("SIGINT");
  t.match(readTraceFile(path), { failure: { kind: "aborted" }, events: [{ text: "up\n" }] });
  await t.rejects(runProgram({ text }, { trace: join(path, "x") }), { message: /cannot write/ });
});

t.test("the operation that cannot be placed is named", async (t) => {
  const unplaced = () => {
    const trace = readTraceFile(path);
    return ofType(trace, "return").find(({ id }) => id === trace.failure.unplaced.operation).text;
  };
  await planted("stale-read");
  t.equal(unplaced(), "Read → 0");
  const text = "0 :invoke :write 1\n0 :ok :write 1\n1 :invoke :read nil\n1 :ok :read 2";
  await linearize({ text }, { model: "register", trace: path });
  t.equal(unplaced(), "read → 2");
});

t.test("a legal order of the operations before it is given, if all were kept", async (t) => {
  const unplacedAfter = async (count) => {
    const text = `
      let register = spec "r" 0 (fun v op -> match op with Get => [(v, v)] | Set w => [((), w)] end)
      let other = spec "other" 0 (fun v _ -> [((), v)])
      let get v = operation register Get (fun _ -> v)
      ;;
      operation other Noise (fun _ -> ());
      for _ = 1 to ${count} do get 0 done;
      operation register (Set 7) (fun _ -> get 0; get 7; get 0; ())`;
    await t.rejects(runProgram({ text }, { trace: path }), { kind: "refinement" });
    return readTraceFile(path).failure.unplaced;
  };
  t.strictSame(await unplacedAfter(1), { operation: 5, order: [1, 3, 2, 4], state: "7" });
  t.strictSame(await unplacedAfter(100), { operation: 104 });
});

t.test("the blame stays with its spec, whatever other specs do and are called", async (t) => {
  for (const name of ["outer", "inner"]) {
    const text = `
      let idle name = spec name 0 (fun v _ -> [((), v)])
      let outer = idle "outer"
      let inner = idle "${name}"
      ;;
      operation outer Wrong (fun _ -> operation inner Right (fun _ -> ()); 1)`;
    await t.rejects(runProgram({ text }, { trace: path }), { kind: "refinement" });
    t.strictSame(readTraceFile(path).failure.unplaced, { operation: 0, order: [], state: "0" });
  }
});

t.test("stories", async (t) => {
  const story = async (name) => (await planted(name)).story.join("\n");
  t.match(
    await story("lost-update"),
    /preempted before a write[^]*sets count to 1[^]*sets count to 1/,
  );
  t.match(await story("reordered-writes"), /it arrived after "set \d", sent later/);
  t.match(await story("late-release"), /mints the token "inside"/);
});

t.test("a long run keeps its last events, and its story stays short", async (t) => {
  const count = MAX_TRACE_EVENTS + 50;
  const { story } = await simulate(`times ${count} note; assert false`, { trace: path, runs: 1 });
  const { events, omittedEvents } = readTraceFile(path);
  t.same([events.length, omittedEvents, events.at(-1).text], [MAX_TRACE_EVENTS, 50, "1"]);
  t.equal(story.length, MAX_STORY_STEPS + 3);
});
