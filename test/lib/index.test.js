/** Every export is a promise to keep, so none may come or go unnoticed. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import t from "tap";
import * as api from "../../dist/lib/index.js";
import { root, scratch } from "../support/command.js";

const read = (path) => readFileSync(join(root, path), "utf8");

t.test("the exported values", async (t) => {
  t.strictSame(Object.keys(api), [
    "AnerisError",
    "checkProgram",
    "compileProgram",
    "createNode",
    "createProxy",
    "linearize",
    "lintProgram",
    "list",
    "replayTrace",
    "runProgram",
    "step",
    "testProgram",
    "viewTrace",
  ]);
});

t.test("the manual lists exactly what is exported, types too", async (t) => {
  const index = read("lib/index.ts");
  t.notMatch(index, /export (type )?\*/);
  const exported = [...index.matchAll(/\{([^}]*)\}/g)].flatMap(([, names]) =>
    names.match(/\b(?!type\b)\w+/g),
  );
  const [overview] = read("docs/api.md").split("\n## ");
  const listed = overview
    .match(/^\|[^|]*/gm)
    .flatMap((cell) => cell.match(/(?<=`)\w+(?=[`(])/g) ?? []);
  t.strictSame(listed.sort(), exported.sort());
});

t.test("every function takes a path, a URL or text", async (t) => {
  const [program, history] = ['assert (param "n" 0 = 1)', "0 :invoke :write 1"];
  const folder = scratch(t, { "one.anr": program, "one.log": history });
  const spellings = (name, text) => [
    join(folder, name),
    pathToFileURL(join(folder, name)),
    { text },
  ];
  const options = { params: { n: 1 } };
  for (const source of spellings("one.anr", program)) {
    t.equal((await api.runProgram(source, options)).shown, "()");
    t.equal((await api.step(source, options)).result, "()");
    t.equal((await api.testProgram(source, { ...options, runs: 1, jobs: 1 })).verdict, "ok");
    t.equal((await api.checkProgram(source, options)).verdict, "ok");
  }
  for (const source of spellings("one.log", history)) {
    t.match(await api.linearize(source, { model: "register" }), { verdict: "ok", operations: 1 });
  }
});

t.test("every function refuses a bad option in the same words", async (t) => {
  const names = ["runProgram", "testProgram", "checkProgram", "step", "linearize"];
  for (const [name, value] of [
    ["timeoutMs", -1],
    ["timeoutMs", Infinity],
    ["include", "folder"],
  ]) {
    const refusal = { kind: "usage", message: `the option \`${name}\` must be` };
    for (const each of names) await t.rejects(api[each]({ text: "1" }, { [name]: value }), refusal);
  }
  const refusal = { kind: "usage", message: "the option `seed` must be a whole number from 0" };
  await t.rejects(api.createNode({ seed: 0.5 }), refusal);
  await t.rejects(api.createProxy({ upstream: 9, seed: 0.5 }), refusal);
});

t.test("only a real run takes one node out of a system", async (t) => {
  for (const each of [api.testProgram, api.checkProgram, api.step]) {
    await t.rejects(each({ text: 'start "a" { 1 }' }, { ip: "a" }), { message: "takes no ip" });
  }
});
