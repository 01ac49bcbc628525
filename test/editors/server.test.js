/** The language server, over the real protocol; and the REPL. */
import { spawn } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import t from "tap";
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-languageserver/node.js";
import { aneris, bin, cleanEnv, scratch, startAneris } from "../support/command.js";
import { freshNetwork, SOCKETS } from "../support/udp.js";

const STORE = "(* Makes a store of this size. *)\nlet make size = { size; role = Follower }\n";
const MAIN =
  "let s = Store.make 1\nlet sizes = List.map (fun each -> each.size) [s]\n;;\ns.role = Folower\n";

t.test("the language server", async (t) => {
  const folder = scratch(t, {
    "store.anr": STORE,
    "main.anr": MAIN,
    "other.anr": "open Store ;; make 2",
  });
  const uriOf = (name) => pathToFileURL(join(folder, name)).href;
  const child = spawn(process.execPath, [bin, "lsp", "--stdio"], { env: cleanEnv });
  const server = createMessageConnection(
    new StreamMessageReader(child.stdout),
    new StreamMessageWriter(child.stdin),
  );
  t.teardown(() => (server.dispose(), child.kill()));
  server.listen();
  await server.sendRequest("initialize", { processId: null, rootUri: uriOf(""), capabilities: {} });
  const uri = uriOf("main.anr");
  const published = (method, params) =>
    new Promise((resolve) => {
      server.onNotification(
        "textDocument/publishDiagnostics",
        (each) => each.uri === uri && resolve(each.diagnostics),
      );
      server.sendNotification(`textDocument/${method}`, params);
    });
  const type = (text) =>
    published("didChange", { textDocument: { uri, version: 2 }, contentChanges: [{ text }] });
  const ask = (method, line, character, more, at = uri) =>
    server.sendRequest(`textDocument/${method}`, {
      textDocument: { uri: at },
      position: { line, character },
      ...more,
    });

  t.match(
    await published("didOpen", {
      textDocument: { uri, languageId: "aneris", version: 1, text: MAIN },
    }),
    [{ code: "never-made", range: { start: { line: 3, character: 9 } } }],
  );
  t.match(await ask("definition", 0, 15), {
    uri: uriOf("store.anr"),
    range: { start: { line: 1, character: 4 } },
  });
  t.equal(
    (await ask("hover", 0, 15)).contents.value,
    "make : int -> { size : int; role : Follower }\n\nMakes a store of this size.",
  );
  t.match((await ask("hover", 1, 18)).contents.value, /^map : .* list -> .* list/);
  const references = await ask("references", 0, 15, { context: { includeDeclaration: true } });
  t.same(
    references.map((each) => each.uri).sort(),
    ["main.anr", "other.anr", "store.anr"].map(uriOf),
  );
  t.same(Object.keys((await ask("rename", 0, 15, { newName: "create" })).changes).length, 3);
  await t.rejects(ask("rename", 0, 4, { newName: "sizes" }), /already uses/);
  t.match(await ask("documentSymbol"), [{ name: "s" }, { name: "sizes" }]);

  server.sendNotification("textDocument/didOpen", {
    textDocument: { uri: uriOf("store.anr"), languageId: "aneris", version: 1, text: STORE },
  });
  const { changes } = await ask("rename", 1, 10, { newName: "n" }, uriOf("store.anr"));
  t.same(
    changes[uriOf("store.anr")].map(({ newText }) => newText),
    ["n", "size = n"],
    "a field keeps its name",
  );

  const labels = async (line, character) =>
    (await ask("completion", line, character)).map(({ label }) => label);
  t.match(
    await type("let s = Store.make 1\nlet r = ref 0 + 1\nlet half = (s."),
    [{ severity: 1 }, { code: "wrong-kind" }],
    "a half-written file",
  );
  t.same(await labels(2, 14), ["size", "role"]);
  await type("let s = Store.make 1\nlet half = List.ma");
  t.ok((await labels(1, 18)).includes("map"));
  t.ok((await labels(1, 11)).includes("Follower"));

  await type('start "a" {\n  let s = { log = { first = 1 } } in\n  print s.log.\n}');
  t.same(await labels(2, 14), ["first"], "within the item that is being typed");
  t.match(await ask("definition", 2, 8), { range: { start: { line: 1, character: 6 } } });
  t.equal((await ask("hover", 2, 11)).contents.value, "log : { first : int }");
  t.equal((await ask("hover", 2, 4)).contents.value, "print : _ -> unit");
  t.match(await ask("documentSymbol"), [{ name: 'start "a"' }]);

  t.match(await type("let s = Store.make 1\nlet t = s.role = Folower\nlet half = match"), [
    { code: "syntax" },
    { code: "never-made" },
  ]);
  t.match(await ask("definition", 0, 10), { uri: uriOf("store.anr") }, "a module");
  t.match(await ask("references", 1, 12, { context: {} }), [{ uri: uriOf("store.anr") }, { uri }]);
});

t.test("the REPL keeps its definitions over errors and lines", async (t) => {
  const input =
    "let r = ref 1\nlet bump n =\n  r <- !r + n\nbump 2\nlet r = 1 + true\nnope\n(1 +\n !r)\nMap.bindings (Map.singleton 1 !r)\nexit 4\n";
  const end = await aneris(["repl"], { input });
  t.match(end, {
    status: 4,
    stdout: /^r = .*\nbump = <fun>\n4\n\[\(1, 3\)\]\n$/,
    stderr: /stuck[^]*`nope` is not defined/,
  });
});

t.test("the REPL reads on where a whole input continues", async (t) => {
  const input =
    "let rec fact n =\n  if n = 0 then 1\n  else n * fact (n - 1)\nlet loud x =\n  print x;\n  x + 1\nloud (fact 3)\n";
  t.match(await aneris(["repl"], { input }), { stdout: /<fun>\n6\n7\n$/, stderr: /^$/ });
});

t.test("the REPL talks to a running node", async (t) => {
  const network = ["--network", freshNetwork()];
  await startAneris(t, [
    "run",
    "-e",
    `${SOCKETS} echo (bound 80)`,
    "--ip",
    "10.0.0.1",
    ...network,
  ]).output(/listens/);
  const input =
    'let s = socket ()\nsocketbind s (self (), 9); settimeout s 0 1000; receivefrom s\nsettimeout s 0 0; sendto s "hi" ("10.0.0.1", 80); receivefrom s\n';
  t.match(await aneris(["repl", "--ip", "10.0.0.9", ...network], { input }), {
    stdout: /None\nSome \("hi", \("10.0.0.1", 80\)\)\n$/,
  });
});
