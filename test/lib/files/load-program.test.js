import { readdirSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import t from "tap";
import { renderDiagnostic } from "../../../dist/interpreter/diagnostics/render.js";
import { MAX_IMPORT_DEPTH } from "../../../dist/interpreter/modules/loader.js";
import { loadFile, loadText } from "../../../dist/lib/files/load-program.js";
import { indexModules } from "../../../dist/lib/files/module-index.js";
import { root, scratch } from "../../support/command.js";

/** Loads the first of the files, and gives the names of all that were read. */
function filesRead(t, files, include = []) {
  const folder = scratch(t, files);
  const options = { include: include.map((name) => join(folder, name)) };
  const { sources } = loadFile(join(folder, Object.keys(files)[0]), options);
  return sources.map(({ name, bundled }) => (bundled ? name : relative(folder, name))).slice(1);
}

t.test("a module is sought beside the file, then under each -I, then in the library", async (t) => {
  const main = { "app/main.anr": "open Foo_bar" };
  const included = { "one/deep/er/foo_bar.ml": "", "two/foo_bar.anr": "" };
  const beside = { ...main, ...included, "app/foo_bar.anr": "" };
  t.same(filesRead(t, beside, ["one"]), ["app/foo_bar.anr"]);
  t.same(filesRead(t, { ...main, ...included }, ["one", "two"]), ["one/deep/er/foo_bar.ml"]);
  t.same(filesRead(t, { "main.ml": "open List", "lib/list.ml": "" }, ["lib"]), ["lib/list.ml"]);
  t.same(filesRead(t, { "main.ml": "open Char", "char.ml": "include Char" }).slice(0, 2), [
    "char.ml",
    "std/ocaml/char.anr",
  ]);
});

t.test("Ast is always ours, and the library never sees the user's modules", async (t) => {
  const files = { "main.ml": "open Ast open Array", "ast.ml": "?", "list.ml": "?" };
  t.ok(filesRead(t, files, ["."]).every((name) => name.startsWith("std/")));
});

t.test("both notations have the same List", async (t) => {
  t.same(filesRead(t, { "main.ml": "open List" }), ["std/list.anr"]);
  t.same(filesRead(t, { "main.anr": "open List" }), ["std/list.anr"]);
});

t.test("an error that comes of hiding a bundled module says how to reach it", async (t) => {
  const errorOf = (main, list) =>
    renderDiagnostic(t.throws(() => filesRead(t, { "a.anr": main, "list.anr": list })).diagnostic);
  const advice = /list\.anr hides the bundled `List`: rename the file, or write `Stdlib\.List`/;
  t.match(errorOf("List.map", "let mine = 1"), advice);
  t.match(errorOf("open List ;; map", "let mine = 1"), advice);
  t.match(errorOf("List.map", "milk, eggs"), advice);
  t.match(errorOf("List.mien", "let mine = 1"), /did you mean `mine`/);
  const opened = t.throws(() => filesRead(t, { "a.anr": "open Json ;; encode", "json.anr": "" }));
  t.match(opened.diagnostic.hint, /hides the bundled `Json`/);
  t.ok(filesRead(t, { "a.anr": "Stdlib.Json.encode", "json.anr": "?" }).includes("std/json.anr"));
});

t.test("two equally good candidates are an error, but copies in _build are not", async (t) => {
  const twins = { "main.anr": "A.x", "a.anr": "", "a.ml": "" };
  t.throws(() => filesRead(t, twins), { kind: "module", message: /ambiguous.*a\.anr or .*a\.ml/ });
  const files = { "main.anr": "open A", "lib/x/a.ml": "", "lib/x/a.mli": "?" };
  t.throws(() => filesRead(t, { ...files, "lib/y/a.ml": "" }, ["lib"]), /ambiguous/);
  t.same(filesRead(t, { ...files, "lib/_build/a.ml": "" }, ["lib"]), ["lib/x/a.ml"]);
});

t.test("an interface is no program", async (t) => {
  t.throws(() => loadFile("a.mli"), { kind: "usage", message: /a\.mli is an interface/ });
});

t.test("links are followed, and a loop of them ends", async (t) => {
  const folder = scratch(t, { "lib/keep": "", "elsewhere/a.ml": "let x = 1" });
  symlinkSync(join(folder, "elsewhere"), join(folder, "lib/linked"), "junction");
  symlinkSync(join(folder, "lib"), join(folder, "lib/loop"), "junction");
  t.equal(loadText("A.x", { include: [join(folder, "lib")] }).sources.length, 2);
});

t.test("a module loads once, before its users, and without what is unused", async (t) => {
  const folder = scratch(t, {
    "a.anr": "open C let a = c let unused x = x let effect = print 1",
    "b.ml": "let b = C.c",
    "c.anr": "let c = 1",
  });
  const { steps } = loadText("let first = 0 open A let last = B.b + a", { directory: folder }).body;
  const names = steps.map(({ pattern }) => pattern.variable.name);
  t.same(names, ["c", "a", "effect", "b", "first", "last"]);
  t.throws(() => loadText("open A ;; c", { directory: folder }), /`c` is not defined/);
});

t.test("cycles, long chains and bad folders are refused", async (t) => {
  const cycle = { "a.anr": "open B", "b.anr": "open C", "c.ml": "open A" };
  t.throws(() => filesRead(t, cycle), /cycle: .*a\.anr -> .*b\.anr -> .*c\.ml -> .*a\.anr/);
  const chain = (last) =>
    Object.fromEntries(
      Array.from({ length: last + 1 }, (_, n) => [`m${n}.ml`, n < last ? `open M${n + 1}` : ""]),
    );
  t.equal(filesRead(t, chain(MAX_IMPORT_DEPTH)).length, MAX_IMPORT_DEPTH);
  t.throws(() => filesRead(t, chain(MAX_IMPORT_DEPTH + 1)), /each need the next/);
  t.throws(() => filesRead(t, { "a.anr": "" }, ["absent"]), /search the folder .*no such/);
  const folder = scratch(t, { "a/b": "", "a/c": "" });
  t.ok(indexModules(folder, true, 3));
  t.throws(() => indexModules(folder, true, 2), /more than the limit of 2 files/);
});

t.test("a program pays only for the library that it uses", async (t) => {
  t.equal(loadText("print (1 + 2)").sources.length, 1);
  t.equal(loadText("let r = ref 1 let () = r := !r + 1", { notation: "ml" }).sources.length, 1);
  for (const file of readdirSync(join(root, "lib/std/ocaml"))) {
    const name = file[0].toUpperCase() + file.slice(1, -".anr".length);
    t.same(loadText(`open ${name}`, { notation: "ml" }).body.steps, [], name);
  }
});

t.test("sendTo obeys a switch that only a later module mentions", async (t) => {
  const directory = scratch(t, { "later.ml": "let () = Ast.sendTo_sim_flag := true" });
  const text = "let send s = Ast.sendTo s s s";
  const kindOfSend = (text) =>
    loadText(text, { notation: "ml", directory }).body.steps.at(-1).value.body.kind;
  t.equal(kindOfSend(text), "primitive");
  t.equal(kindOfSend(`${text} open Later`), "apply");
});

t.test("a byte-order mark, CRLF and the case of the extension change nothing", async (t) => {
  const text = '"a\nb\\\n   c"';
  const saved = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const folder = scratch(t, { "main.ML": saved });
  const program = loadFile(join(folder, "main.ML"));
  t.same([program.notation, program.body.result.value], ["ml", "a\nbc"]);
});
