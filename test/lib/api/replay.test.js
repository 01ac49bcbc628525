import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { replayTrace, testProgram } from "../../../dist/lib/index.js";
import { PRELUDE, simulate } from "../../net/simulation/simulate.js";
import { aneris, scratch } from "../../support/command.js";

const PROGRAM = `open Rule ${PRELUDE}
  protocol (at "b") (schema "body.json");
  start "a" { sendto (listen ()) "1" (at "b") };
  start "b" { let s = listen () in times (param "most" 1) (fun _ -> take s); take s; react () }`;

t.test("a trace follows its program", async (t) => {
  const home = scratch(t, {
    "project/src/main.anr": PROGRAM,
    "project/src/body.json": '{ "type": "integer" }',
    "project/lib/rule.anr": "let react () = assert false",
  });
  const project = join(home, "project");
  const found = await aneris("test src/main.anr -I lib --seed 1 --json".split(" "), {
    cwd: project,
  });
  const { failure, story, trace } = JSON.parse(found.stdout);
  const replay = (options) => replayTrace(join(project, trace), options);
  const again = await aneris(["replay", join("project", trace), "--json"], { cwd: home });
  t.equal(again.status, 1);
  t.hasStrict(JSON.parse(again.stdout), { failure, story, exact: true, warnings: [] });

  const rule = join(project, "lib/rule.anr");
  writeFileSync(rule, "(* moved *)\nlet react () = assert false");
  t.match(await replay(), {
    exact: true,
    changed: ["lib/rule.anr"],
    failure: { location: { line: 2 } },
  });
  writeFileSync(rule, "let react () = ()");
  t.match(await aneris(["replay", trace], { cwd: project }), {
    status: 0,
    stderr: /source has changed[^]*no longer fails/,
  });
  t.match(await replay({ recorded: true }), { verdict: "failed", exact: true });

  mkdirSync(join(home, "elsewhere"));
  renameSync(project, join(home, "elsewhere/project"));
  t.match(await replayTrace(join(home, "elsewhere/project", trace)), { verdict: "ok" });
});

t.test("a trace stands alone", async (t) => {
  const cwd = scratch(t, { "a.anr": "assert (B.n < rand 5)", "b.anr": "let n = 2" });
  await aneris("test a.anr --trace t.json".split(" "), { cwd });
  for (const name of ["a.anr", "b.anr"]) rmSync(join(cwd, name));
  t.match(await replayTrace(join(cwd, "t.json")), { exact: true, warnings: [/a.anr is gone/] });
});

t.test("a trace whose keys a tool has reordered is still repeated exactly", async (t) => {
  const trace = join(scratch(t), "t.json");
  await simulate("note 1; assert false", { trace });
  const reordered = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
  writeFileSync(trace, JSON.stringify(JSON.parse(readFileSync(trace, "utf8"), reordered)));
  t.hasStrict(await replayTrace(trace), { exact: true, warnings: [] });
});

t.test("a run that never ends is repeated too", async (t) => {
  const trace = join(scratch(t), "t.json");
  await simulate("forever (fun () -> sleep (1000000 * rand 2))", { liveness: true, trace });
  t.match(await replayTrace(trace), { exact: true, failure: { kind: "liveness" } });
});

t.test("bad traces", async (t) => {
  const path = join(scratch(t), "t.json");
  await simulate("assert (rand 2 = 0)", { trace: path });
  const text = readFileSync(path, "utf8");
  const cases = [
    ["", /is empty/],
    ["[1]", /not an aneris trace/],
    [text.slice(0, -20), /cut short/],
    [text.replace('"version": 1', '"version": 2'), /version 2/],
    [text.replace("rand 2", "rand 3"), /does not match its hash/],
    [text.replace('"at":0', '"at":99'), /a place is missing/],
    [text.replace('"type":"random"', '"type":"other"'), /is damaged: \/events/],
    [text.replace('"value":"1"', '"value":"x"'), /choices are damaged/],
    [text.replace('"simulation"', '"other"'), /unknown kind "other"/],
  ];
  for (const [content, message] of cases) {
    writeFileSync(path, content);
    await t.rejects(replayTrace(path), { name: "AnerisError", message });
  }
  writeFileSync(path, text.replace('"value":"1"', '"value":"0"'));
  t.match(await replayTrace(path), { verdict: "ok", warnings: [/otherwise than recorded/] });
  writeFileSync(path, Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"));
  t.match(await replayTrace(path), { exact: true });
  const unsaved = await simulate("assert false", { trace: join(path, "t.json") });
  t.match(unsaved, { verdict: "failed", warnings: [/cannot write the trace/] });
});

t.test("the recorded copy includes the library of its day", async (t) => {
  const path = join(t.testdir(), "old.trace.json");
  await testProgram({ text: "assert (List.length [] = 1)" }, { seed: 1, trace: path });
  const trace = JSON.parse(readFileSync(path, "utf8"));
  const list = trace.sources.find(({ name }) => name === "std/list.anr");
  list.text = list.text.replace("count 0 list", "count 1 list");
  list.sha256 = createHash("sha256").update(list.text).digest("hex");
  writeFileSync(path, JSON.stringify(trace));
  t.match(await replayTrace(path), { verdict: "failed", changed: ["std/list.anr"] });
  t.match(await replayTrace(path, { recorded: true }), { verdict: "ok" });
});
