import { join } from "node:path";
import t from "tap";
import { AnerisError, createNode, list, runProgram } from "../../../dist/lib/index.js";
import { launch, root, scratch } from "../../support/command.js";
import { freshNetwork, SOCKETS } from "../../support/udp.js";

async function open(t, options) {
  const node = await createNode({ network: freshNetwork(), ...options });
  t.teardown(() => node.close());
  return node;
}

t.test("values cross in both directions", async (t) => {
  let given;
  const node = await open(t, { externals: { given: () => given, same: (value) => value } });
  const cases = [
    ["42", 42],
    ["1 << 53", 2n ** 53n],
    ["(true, (), -1)", [[true, undefined], -1]],
    ['"é"', "é"],
    ['"\\255"', Buffer.from([255])],
    ["None", null],
    ["Some (inl 1)", { Some: { InjL: 1 } }],
    ["Some (1, 2)", { Some: [1, 2] }],
    ["[1; 2; 3]", [1, 2, 3]],
    ["[1; 2]", list([1, 2])],
    ["{ a = Stop; b = Go (1, 2) }", { a: { Stop: undefined }, b: { Go: [1, 2] } }],
  ];
  for (const [source, value] of cases) {
    given = value;
    t.strictSame(await node.run(source), value, source);
    t.equal(await node.run(`let v = (${source}) in given () = v && same v = v`), true, source);
  }
  t.equal(await node.run("let r = ref 1 in same r <- 2; same (fun x -> x + !r) 1"), 3);
  t.equal(
    await node.run(
      "let rec deep n = if n = 0 then 0 else (deep (n - 1), n);; snd (same (deep 100000))",
    ),
    100_000,
  );
  const loop = [];
  loop.push(loop);
  for (given of [1.5, loop, new Map(), () => {}, await node.run("fst")]) {
    await t.rejects(node.run("given ()"), { kind: "stuck", message: /has no value for/ });
  }
});

t.test("an external blocks only its thread, and its failure has a place", async (t) => {
  let release;
  const externals = {
    wait: () => new Promise((resolve) => (release = resolve)),
    go: async (a, b) => release(a + b),
    broken: async () => Promise.reject(new Error("no database")),
  };
  const node = await open(t, { externals });
  t.equal(await node.run("fork { sleep 5; go 3 4 }; wait () * 6"), 42);
  await t.rejects(node.run("1 +\n broken ()"), {
    message: /no database/,
    location: { line: 2, column: 2 },
  });
  await t.rejects(createNode({ externals: { Bad: () => 1 } }), { kind: "usage" });
});

t.test("failures reject with a kind and a location, and the node goes on", async (t) => {
  const node = await open(t, { ip: "10.0.0.2" });
  const file = join(scratch(t, { "bad.anr": "\n  fst 1" }), "bad.anr");
  const error = await node.runFile(file).catch((thrown) => thrown);
  t.type(error, AnerisError);
  t.has(error, { kind: "stuck", node: "10.0.0.2", location: { file, line: 2, column: 3 } });
  await t.rejects(node.run("1 +"), { kind: "syntax" });
  await t.rejects(node.run("exit 3"), { kind: "exit", message: /status 3/ });
  await t.rejects(node.run(undefined), { kind: "usage" });
  await t.rejects(createNode(null), { kind: "usage" });
  await t.rejects(createNode({ net: "wifi" }), { kind: "usage" });
  t.equal(await node.run("exit 0"), undefined);
  t.equal(await node.run('self () ++ param "p" ""', { params: { p: "!" } }), "10.0.0.2!");
});

t.test("a spinning program leaves the host's event loop running, and can be stopped", async (t) => {
  const node = await open(t);
  const spin = "while true do () done";
  await t.rejects(node.run(spin, { signal: AbortSignal.timeout(20) }), { kind: "aborted" });
  await t.rejects(node.run(spin, { timeoutMs: 20 }), { kind: "timeout" });
  const controller = new AbortController();
  const running = (await open(t, { signal: controller.signal })).run(spin);
  setTimeout(() => controller.abort(), 20);
  await t.rejects(running, { kind: "aborted" });
  await node.close();
  await t.rejects(node.run("1"), { message: "the node is closed" });
});

t.test("nodes and JavaScript peers talk, and report what they do", async (t) => {
  const [network, prints, events] = [freshNetwork(), [], []];
  const server = await open(t, {
    ip: "10.0.0.1",
    network,
    onPrint: (text, { node }) => prints.push([node, text]),
    onEvent: (event) => events.push(event),
  });
  const peer = await (await open(t, { ip: "10.0.0.2", network })).openSocket(4000);
  const once = `${SOCKETS} let s = bound 80 in let Some (b, a) = receivefrom s in print a; sendto s (b ++ b) a`;
  for (const body of ["é", Buffer.from([255])]) {
    const served = server.run(once);
    peer.send(body, ["10.0.0.1", 80]);
    const doubled = typeof body === "string" ? body + body : Buffer.concat([body, body]);
    t.strictSame(await peer.receive(), {
      src: ["10.0.0.1", 80],
      dst: ["10.0.0.2", 4000],
      body: doubled,
    });
    await served;
    // The peer's node may remember the old socket for a moment.
    t.equal(await peer.receive({ timeoutMs: 50 }), undefined);
  }
  t.same(prints[0], ["10.0.0.1", '("10.0.0.2", 4000)']);
  t.same(
    events.slice(0, 3).map(({ type }) => type),
    ["listening", "receive", "send"],
  );
  t.has(server.traffic(), { sent: 2, received: 2 });
  t.throws(() => peer.send("x".repeat(65_508), ["a", 1]), /at most 65507/);
  t.throws(() => peer.send("x", ["a", 0]), /port from 1/);
  const waiting = peer.receive();
  await peer.close();
  t.equal(await waiting, undefined);
});

t.test("runs on one node share its ports", async (t) => {
  const node = await open(t, { ip: "10.0.0.1" });
  await node.openSocket(80);
  await t.rejects(node.run(`${SOCKETS} bound 80`), { kind: "environment", message: /in use/ });
  await node.run(`${SOCKETS} sendto (bound 1) "early" (self (), 2)`);
  t.same(await node.run(`${SOCKETS} receivefrom (bound 2)`), { Some: ["early", ["10.0.0.1", 1]] });
});

t.test("a whole system runs with one call", async (t) => {
  const prints = [];
  const result = await runProgram(join(root, "examples/echo.anr"), {
    onPrint: (text) => prints.push(text),
  });
  t.same(prints, ["echo hello"]);
  t.has(result, { value: undefined, shown: "()", exitStatus: 0 });
});

t.test("close leaves nothing open, whatever was going on", async (t) => {
  const program = `${SOCKETS} fork { sleep 999999 }; fork { while true do () done };
    let s = bound 80 in sendto s "held" ("nobody", 1); sendto s "delayed" ("slow", 1); ready (); echo s`;
  const script = `
    import { createNode } from "aneris";
    let ready;
    const started = new Promise((resolve) => (ready = resolve));
    const faults = { version: 1, links: [{ to: ["slow"], delay: "10m" }] };
    const node = await createNode({ ip: "a", network: "${freshNetwork()}", faults, externals: { ready } });
    node.run(${JSON.stringify(program)});
    (await node.openSocket(81)).receive({ timeoutMs: 999999 });
    await started;
    await node.close();
    await new Promise((resolve) => setTimeout(resolve, 20));
    console.log(process.getActiveResourcesInfo().filter((name) => /UDP|Immediate/.test(name)).length);`;
  t.has(await launch(process.execPath, ["--input-type=module", "-e", script]).done, {
    status: 0,
    stdout: "0\n",
  });
});
