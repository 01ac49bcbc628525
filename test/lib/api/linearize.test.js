import { existsSync, readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { linearize } from "../../../dist/lib/api/linearize.js";
import { MAX_HISTORY_BYTES, MAX_MEMORY_MIB } from "../../../dist/logic/histories/limits.js";
import { eventsOf, jsonLines, recordHistory } from "../../logic/histories/generate.js";
import { aneris, root, scratch } from "../../support/command.js";

const check = (model, events, options) =>
  linearize({ text: jsonLines(events) }, { model, ...options });

/** Operations one after another, each `[f, argument, type of its end, result, key]`. */
const sequence = (...operations) =>
  eventsOf(
    operations.flatMap(([f, argument, type = "ok", result = argument, key]) => [
      [0, "invoke", f, argument, key],
      [0, type, f, result, key],
    ]),
  );
const read = (value) => ["read", null, "ok", value];
const get = (key, value) => ["get", null, "ok", value, key];
const store = (f, key, value, type = "ok") => [f, value, type, value, key];

/** Forty concurrent appends, then a get that no order explains: 2^40 sets to rule out. */
const hardKey = (key) => {
  const appends = (type) => Array.from({ length: 40 }, (_, n) => [n, type, "append", `${n};`, key]);
  return [...eventsOf([...appends("invoke"), ...appends("ok")]), ...sequence(get(key, "?"))];
};

t.test("what each outcome means", async (t) => {
  for (const [name, model, verdict, ...operations] of [
    ["a register starts as nil", "register", "ok", read(null)],
    ["a stale read", "register", "failed", ["write", 1], ["write", 2], read(1)],
    ["text is not a number", "register", "failed", ["write", 1], read("1")],
    ["maps have no order", "register", "ok", ["write", { a: 1, b: 2 }], read({ b: 2, a: 1 })],
    ["a late write", "register", "ok", ["write", 1, "info"], ["write", 2], read(2), read(1)],
    ["a lost write", "register", "ok", ["write", 1, "info"], read(null)],
    ["a write that came and went", "register", "failed", ["write", 1, "info"], read(1), read(null)],
    ["a failed write", "register", "failed", ["write", 1, "fail"], read(1)],
    ["a failed read", "register", "ok", ["read", null, "fail", 9]],
    ["a swap", "register", "ok", ["cas", [null, 1]], read(1)],
    ["a swap from the wrong value", "register", "failed", ["cas", [2, 1]]],
    ["a refusal of the right value", "register", "ok", ["cas", [null, 1], "fail"]],
    ["a cas that answers false", "register", "ok", ["cas", [2, 1], "ok", false], read(null)],
    ["registers by key", "register", "ok", store("write", "a", 1), ["read", null, "ok", null, "b"]],
    ["keys start empty", "kv", "ok", store("put", "a", "x"), get("b", ""), get("c", null)],
    ["appends", "kv", "ok", store("put", "a", "x"), store("append", "a", "y"), get("a", "xy")],
    ["a doubled append", "kv", "failed", store("append", "a", "y", "info"), get("a", "yy")],
    ["a failed put", "kv", "failed", store("put", "a", "x", "fail"), get("a", "x")],
    ["keys in the value", "kv", "ok", ["put", ["a", 5]], ["get", ["a", null], "ok", ["a", 5]]],
  ]) {
    t.equal((await check(model, sequence(...operations))).verdict, verdict, name);
  }
  for (const end of ["[nil 1] :connection-refused", ":timed-out"]) {
    const text = `0 :invoke :cas [nil 1]\n0 :fail :cas ${end}`;
    t.match(await linearize({ text }, { model: "register" }), { verdict: "ok" }, `a cas: ${end}`);
  }
});

t.test("operations and options that make no sense are refused", async (t) => {
  await t.rejects(check("register", sequence(get("a", ""))), /register has no operation `get`/);
  await t.rejects(check("kv", sequence(read(1))), /kv has no operation `read`/);
  await t.rejects(check("kv", sequence(["put", "x"])), /put has no key/);
  await t.rejects(check("register", sequence(["cas", 1])), /cas takes \[expected new\], not 1/);
  await t.rejects(check("register", sequence(["write"])), /write has no `value`/);
  await t.rejects(check("queue", []), { kind: "usage" });
  await t.rejects(check("kv", [], { timeoutMs: NaN }), { kind: "usage" });
  await t.rejects(check("kv", [], { maxMemoryMiB: MAX_MEMORY_MIB + 1 }), { kind: "usage" });
  const huge = join(scratch(t, { huge: "" }), "huge");
  truncateSync(huge, MAX_HISTORY_BYTES + 1);
  await t.rejects(linearize(huge, { model: "kv" }), /limit of 128 MiB/);
});

t.test("a bad read planted in a large correct history is the one blamed", async (t) => {
  for (const shape of [
    { model: "kv", processes: 50, keys: 10 },
    { model: "register", processes: 5, lossRate: 0.05 },
  ]) {
    const events = recordHistory({ seed: 1, operations: 2000, ...shape });
    t.equal((await check(shape.model, events)).verdict, "ok");
    const planted = events.findLastIndex(({ type, f }) => type === "ok" && /get|read/.test(f));
    events[planted].value = "never written";
    t.equal((await check(shape.model, events)).failure.location.line, planted + 1);
  }
});

t.test("a search that is cut short is unknown", async (t) => {
  const events = [...hardKey("slow"), ...sequence(get("easy", ""))];
  const unknown = (reason) => ({ verdict: "unknown", reason });
  t.match(await check("kv", events, { timeoutMs: 30 }), unknown("timeout"));
  t.match(await check("kv", events, { maxMemoryMiB: 0.1 }), {
    ...unknown("memory"),
    undecidedKeys: 1,
  });
  t.match(await check("kv", events, { signal: AbortSignal.timeout(30) }), unknown("aborted"));
});

t.test("a slow key does not hide a bad one", async (t) => {
  const result = await check("kv", [...hardKey("slow"), ...sequence(get("bad", "x"))]);
  t.match(result, { verdict: "failed", counterexample: { key: "bad" } });
  t.ok(result.states < 1000);
});

t.test("the command", async (t) => {
  const stale = jsonLines(sequence(["write", 1], ["write", 2, "info"], read(null)));
  const cwd = scratch(t, {
    good: Buffer.from(`\ufeff${jsonLines(sequence(read(null))).replace("\n", "\r\n")}`, "utf16le"),
    stale,
    hard: jsonLines(hardKey("k")),
    empty: "",
  });
  const run = (words) => aneris(["linearize", ...words.split(" ")], { cwd });
  t.match(await run("good --model register"), { status: 0, stderr: /^ok: .*1 operation,/ });
  t.match(await run("hard --model kv --timeout 20ms"), { status: 3, stderr: /^unknown: .*time/ });
  t.match(await run("empty --model kv"), { status: 2, stderr: /holds no operations/ });
  t.match(await run("good"), { status: 2, stderr: /--model/ });
  t.match(await run("stale --model register"), { status: 1, stderr: /stale:6:1[^]*leaves 1:/ });

  const { status, stdout, stderr } = await run("stale --model register --json --trace t.json");
  const at = (line) => ({ position: line - 1, line });
  t.same([status, stderr], [1, ""]);
  t.strictSame(JSON.parse(stdout), {
    verdict: "failed",
    trace: "t.json",
    warnings: [],
    operations: 3,
    keys: 1,
    hasTupleKeys: false,
    states: 3,
    failure: {
      kind: "refinement",
      message: "not linearizable: no order explains `read → nil` by process 0, called on line 5",
      node: null,
      file: "stale",
      line: 6,
    },
    counterexample: {
      key: null,
      operations: [
        { process: 0, text: "write 1", call: at(1), return: at(2) },
        { process: 0, text: "write 2", call: at(3), return: null },
        { process: 0, text: "read → nil", call: at(5), return: at(6) },
      ],
      prefix: [0],
      state: "1",
      unplaced: 2,
    },
  });
});

const corpus = process.env.ANERIS_HISTORIES ?? join(root, "../shared/histories");
const skip = !existsSync(corpus) && "set ANERIS_HISTORIES to a folder of Porcupine's test data";

t.test("Porcupine's histories get their known verdicts", { skip }, async (t) => {
  const linearizable = /-ok|_0(02|05|07|18|25|31|38|45|48|49)/;
  const names = readdirSync(corpus).filter((name) => /^(etcd_0[0-4]\d|c\d+-\w+)\./.test(name));
  t.ok(names.length > 0);
  for (const name of names) {
    const model = name.startsWith("etcd") ? "register" : "kv";
    const { verdict } = await linearize(join(corpus, name), { model });
    t.equal(verdict, linearizable.test(name) ? "ok" : "failed", name);
  }
});
