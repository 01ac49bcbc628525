/** What `testProgram` says of scripts: their failures, their faults, and what it refuses. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { checkProgram, replayTrace, testProgram, viewTrace } from "../../../dist/lib/index.js";
import { aneris, scratch } from "../../support/command.js";

/** `scripts` has the text of each node's; a name with an extension is only a file. */
function nodesOf(t, scripts) {
  const fileOf = (name) => (/\.\D+$/.test(name) ? name : `${name}.js`);
  const folder = scratch(
    t,
    Object.fromEntries(Object.entries(scripts).map(([name, text]) => [fileOf(name), text])),
  );
  const names = Object.keys(scripts).filter((name) => fileOf(name) !== name);
  return Object.fromEntries(names.map((name) => [name, join(folder, fileOf(name))]));
}

const test = (t, scripts, { program, ...options } = {}) =>
  testProgram(program && { text: program }, {
    nodes: nodesOf(t, scripts),
    seed: 1,
    runs: 60,
    ...options,
  });

const UDP = `const assert = require("assert"), socket = require("dgram").createSocket("udp4");`;
const ECHO = `${UDP} socket.on("message", (body, from) => socket.send(body, from.port, from.address)).bind(7);`;

t.test("a node fails at its own line", async (t) => {
  for (const [a, message] of [
    [`\nsetTimeout(() => null.x, 1e7)`, /^uncaught exception: TypeError/],
    [`\n(async () => { await 0; throw new Error("no") })()`, /^unhandled rejection: Error: no/],
    [`\ntry { process.exit(3) } catch { process.exitCode = 0 }`, /exits with status 3/],
    [`import {\n} from "node:os"; if (true) require("x")`, /require is not defined/],
    [`\nimport { none } from "./b.mjs"`, /does not provide an export named 'none'/],
    [`\nrequire("thrower")()`, /deep/],
    [`${UDP} socket.bind(1);\nrequire("dgram").createSocket("udp4").bind(1)`, /bind EADDRINUSE/],
    [`${UDP}\nsocket.send("x", 1, "nowhere.test")`, /ENOTFOUND nowhere.test/],
    [`\nsetTimeout(() => { throw "text" })`, /uncaught exception: 'text'/],
  ]) {
    const others = {
      "b.mjs": "",
      "node_modules/thrower/index.js": `module.exports = () => { throw new Error("deep") }`,
    };
    const { failure } = await test(t, { a, ...others });
    t.match(failure, { message, node: "a", location: { file: /a\.js$/, line: 2 } }, a);
  }
  t.match((await test(t, { a: "process.exitCode = 2" })).failure.message, /status 2/);
  t.match((await test(t, { a: "await new Promise(() => {})" })).failure.message, /status 13/);
});

t.test("each node of each run starts afresh, and the host is left as it was", async (t) => {
  const a = `const assert = require("assert"), shared = require("./shared.cjs");
    assert.equal(shared.count++, 0); assert.equal(globalThis.mark, undefined); assert(!console.log.patched);
    Object.defineProperty(Array.prototype, Symbol.for("aneris test"), { value() {} });
    const own = (mark = Math.random()); console.log = Object.assign(() => {}, { patched: true });
    assert.equal(require("fs").existsSync(__dirname + "/x"), false); require("fs").writeFileSync(__dirname + "/x", "");
    setTimeout(() => assert.equal(mark, own), 5);`;
  const hostGlobals = () => [
    setTimeout,
    Date,
    Math.random,
    process.nextTick,
    process.emit,
    console.log,
    fetch,
    crypto,
  ];
  const before = hostGlobals();
  const nodes = nodesOf(t, { a, b: a, "shared.cjs": "exports.count = 0" });
  t.match(await testProgram(undefined, { nodes, runs: 20 }), { verdict: "ok", completed: 20 });
  hostGlobals().forEach((each, at) => t.equal(each, before[at]));
  t.equal(globalThis.mark, undefined);
  t.notOk(existsSync(join(nodes.a, "../x")));
});

t.test("names, broadcast and multicast", async (t) => {
  const listener = `${UDP} let heard = []; socket.bind(9, () => socket.addMembership(process.env.GROUP ?? "239.0.0.1"));
    socket.on("message", (body, from) => { heard.push(String(body)); assert(require("net").isIPv4(from.address)) });
    setTimeout(() => { throw new Error(heard.sort() + " at " + require("os").networkInterfaces().eth0[0].address) }, 100);`;
  const sender = `${UDP} setTimeout(() => socket.send("refused", 9, "255.255.255.255", (error) => {
    assert.equal(error.code, "EACCES"); socket.setBroadcast(true);
    for (const to of ["255.255.255.255", "10.0.0.255", "10.9.9.255", "239.0.0.1", "239.0.0.2"]) socket.send(to, 9, to);
    require("dns").lookup("10.0.0.7", (_, ip) => socket.send("direct", 9, ip)) }), 10)`;
  const { failure } = await test(t, { "10.0.0.7": listener, sender }, { faults: false });
  t.match(failure.message, "Error: 10.0.0.255,239.0.0.1,255.255.255.255,direct at 10.0.0.7");
});

t.test("each kind of fault reaches a script", async (t) => {
  const fails = async (scripts, options) => {
    t.equal((await test(t, scripts, { faults: false })).verdict, "ok");
    t.equal((await test(t, scripts, options)).verdict, "failed", JSON.stringify(options));
  };
  const punctual = {
    a: `const t = Date.now(); setTimeout(() => require("assert")(Date.now() - t < 105), 100)`,
  };
  await fails(punctual, { faults: { nodes: [{ node: "a", pause: "50ms", resume: "200ms" }] } });
  const comparer = `${UDP} setTimeout(() => socket.send(String(Date.now()), 7, "b"), 10_000)`;
  const b = `${UDP} socket.on("message", (body) => assert(Math.abs(body - Date.now()) < 5)).bind(7)`;
  await fails({ a: comparer, b }, { faults: false, clockSkewMs: 200 });
  await fails({ a: comparer, b }, { faults: false, clockDrift: 0.05 });
  const counter = (
    store,
  ) => `${UDP} const fs = require("fs"); let n = fs.existsSync("n") ? +fs.readFileSync("n") : 0;
    socket.on("message", (_, from) => { n++; ${store}; socket.send(String(n), from.port, from.address) }).bind(7)`;
  const client = `${UDP} let last = 0; const timer = setInterval(() => socket.send("", 7, "s"), 10);
    socket.on("message", (n) => { assert(+n > last); if ((last = +n) > 4) process.exit() })`;
  const crashing = { faults: false, crashes: 1, waitFor: ["client"] };
  await fails({ s: counter(""), client }, crashing);
  t.match(await test(t, { s: counter(`fs.writeFileSync("n", String(n))`), client }, crashing), {
    verdict: "ok",
    faults: ["crashes"],
  });
});

t.test("a crash can come between an answer and the write that follows it", async (t) => {
  const client = `${UDP} let last = 0; setInterval(() => socket.send("", 7, "s"), 10);
    socket.on("message", (n) => { assert(+n > last); if ((last = +n) > 4) process.exit() })`;
  for (const answer of [
    `send(); fs.promises.writeFile("n", n)`,
    `send(() => fs.writeFileSync("n", n))`,
  ]) {
    const s = `${UDP} const fs = require("fs"); let n = fs.existsSync("n") ? fs.readFileSync("n") : 0;
      socket.on("message", (_, from) => { n = String(+n + 1);
        const send = (then) => socket.send(n, from.port, from.address, then); ${answer} }).bind(7)`;
    const options = { faults: false, crashes: 1, waitFor: ["client"], runs: 300 };
    t.match(
      (await test(t, { s, client }, options)).story?.join("\n"),
      /s +sends "1".*\n.*s +crashes/,
      answer,
    );
  }
});

t.test("a pass in which nothing was handled is loud", async (t) => {
  const s = `${UDP} socket.on("message", () => assert.fail()).bind(7)`;
  const sender = (to) => `${UDP} socket.send("x", 7, "${to}", () => socket.close())`;
  t.equal((await test(t, { s, c: sender("s") }, { waitFor: ["c"] })).verdict, "failed");
  t.match((await test(t, { s })).warnings, [/no datagram reached any node/]);
  for (const to of ["ss", "239.1.1.1"])
    t.match((await test(t, { s, c: sender(to) })).warnings, [`${to}:7, which no node ever bound`]);
});

t.test("a run is complete when its awaited nodes are, or when nothing is left", async (t) => {
  const client = `${UDP} socket.on("message", () => socket.close()).send("x", 7, "s")`;
  t.match(await test(t, { s: ECHO, client }), { verdict: "ok", completed: 60 });
  t.ok((await test(t, { s: ECHO, client }, { waitFor: ["client"] })).waiting > 0);
  const stuck = await test(
    t,
    { s: ECHO, client },
    { program: `wait_for "client"`, liveness: true },
  );
  t.match(stuck.failure, { kind: "liveness", node: "client", location: { file: /client\.js/ } });
  const lost = await test(t, { s: ECHO, client: client.replace(`"s"`, `"localhost"`) });
  t.match(lost.warnings.join(), /127\.0\.0\.1:7/);
});

t.test("a program adds clients and contracts", async (t) => {
  const ask = `let s = socket () in socketbind s (makeaddress (self ()) 1); sendto s "hi" (makeaddress "s" 7);
    match receivefrom s with Some (body, _) => assert (body = "ho") end`;
  t.match((await test(t, { s: ECHO }, { program: `start "c" { ${ask} }` })).failure, { node: "c" });
  t.match((await test(t, { s: ECHO }, { program: ask, ip: "c" })).failure, { node: "c" });
  const c = `${UDP} try {\nsocket.send("bad", 7, "s") } catch {}`;
  const program = `protocol (makeaddress "s" 7) (fun m -> m.body = "good")`;
  t.match((await test(t, { s: ECHO, c }, { program })).failure, {
    kind: "protocol",
    location: { line: 2, file: /c\.js/ },
  });
  const a = `const { expose, tuple } = require("aneris/simulator"); const log = []; let size = 0;
    expose("log", () => log); expose("size", () => ({ size, seen: new Map([[1, tuple(1, 2, 3)]]) }));
    setInterval(() => { log.push(0); if (log.length < 4) size++ }, 5)`;
  const invariant = `invariant "sized" (fun _ -> match (peek "a" "log", peek "a" "size") with
    (Some log, Some s) => List.length log = s.size && s.seen = [(1, (1, 2, 3))] | _ => true end)`;
  t.match((await test(t, { a }, { program: invariant })).story.join("\n"), /20ms +a +sets log/);
  const misnamed = test(
    t,
    { a: `require("aneris/simulator").begin("cuonter", 1)` },
    { program: `let c = spec "counter" 0 (fun _ _ -> [])` },
  );
  await t.rejects(misnamed, { kind: "usage", message: /no spec named "cuonter"/ });
});

t.test("what cannot be simulated is refused by name, even if it is caught", async (t) => {
  for (const [a, message] of [
    [`require("net").connect(1)`, /`net\.connect` cannot/],
    [`require("http").createServer()`, /`http\.createServer`/],
    [`require("child_process").execSync("true")`, /`child_process\.execSync`/],
    [`new (require("worker_threads").Worker)("")`, /`worker_threads\.Worker`/],
    [`require("dns").resolve4("a.test", () => {})`, /`dns\.resolve4`/],
    [`fetch("http://127.0.0.1:1")`, /`fetch`/],
    [`process.binding("udp_wrap")`, /`process\.binding`/],
  ])
    await t.rejects(test(t, { a: `try { ${a} } catch {}` }), { kind: "usage", message }, a);
  await t.rejects(test(t, { a: `require("./x.node")`, "x.node": "" }), {
    message: /native addon .*x\.node/,
  });
  await t.rejects(test(t, { a: "\nlet let" }), { kind: "syntax", location: { line: 2 } });
  await t.rejects(test(t, { a: "" }, { program: `start "a" { () }` }), { message: /both start a/ });
  await t.rejects(checkProgram({ text: "()" }, { nodes: { a: "a.js" } }), {
    message: /cannot search JavaScript/,
  });
  t.match(await aneris(["check", "--node", "a=a.js"]), {
    status: 2,
    stderr: /cannot search JavaScript/,
  });
});

t.test("no real datagram leaves, however the module is reached", async (t) => {
  const real = createSocket("udp4").bind(0, "127.0.0.1");
  t.teardown(() => real.close());
  await once(real, "listening");
  const { port } = real.address();
  const a = `import dgram from "dgram"; import { createRequire } from "module";
    for (const each of [dgram, await import("node:dgram"), createRequire(import.meta.url)("dgram"), process.getBuiltinModule("dgram")])
      each.createSocket("udp4").send("leaked", ${port}, "127.0.0.1");`;
  const first = once(real, "message");
  t.equal((await test(t, { a })).verdict, "ok");
  real.send("the host's", port, "127.0.0.1");
  t.equal(String((await first)[0]), "the host's");
});

t.test("a failure that does not repeat is no verdict", async (t) => {
  const key = `require("crypto").generateKeySync("hmac", { length: 64 }).export()`;
  const a = `${UDP} socket.send("same", 7, "s");\nsocket.send(${key}, 7, "s"); setTimeout(() => assert.fail("odd"), 9)`;
  t.match(await test(t, { s: ECHO, a }, { faults: false }), {
    verdict: "unknown",
    reason: "nondeterministic",
    divergence: /failed with ".*odd".* part at datagram \d, which a sends after .*a\.js:2:/,
  });
});

t.test("a trace replays, is drawn, and tells when the script is mended", async (t) => {
  const text = `\ufeff${UDP} let n = 0;\r\nsocket.on("message", () => assert(n++ === 0 || Math.random() > 2)).bind(7)`;
  const nodes = nodesOf(t, { s: text, c: `${UDP} socket.send("x", 7, "s")` });
  const [trace, coverage] = ["../trace.json", "../lcov.info"].map((name) => join(nodes.s, name));
  t.match(await testProgram(undefined, { nodes, seed: 1, trace, coverage }), {
    shrunk: { faults: 1, switches: 0 },
  });
  t.match(readFileSync(coverage, "utf8"), /SF:.*s\.js\nFN:2,/);
  t.match(await replayTrace(trace), { verdict: "failed", exact: true, warnings: [] });
  t.match(await replayTrace(trace, { shrink: true, trace }), { verdict: "failed" });
  t.match(await viewTrace(trace, { format: "text" }), /duplicates/);
  writeFileSync(nodes.s, text.replace("> 2", "< 2"));
  t.match(await replayTrace(trace), { verdict: "ok", changed: [nodes.s] });
  t.match(await replayTrace(trace, { recorded: true }), { verdict: "failed", exact: true });
});

t.test("externals answer at once or by a promise, and are needed for a replay", async (t) => {
  const externals = {
    twice: (n) => 2 * n,
    later: (n) => new Promise((done) => setImmediate(done, n + 1)),
    broken: () => Promise.reject(new Error("no")),
  };
  const run = (text, more) => testProgram({ text }, { externals, runs: 5, ...more });
  t.match(await run("assert (later (twice 2) = 5 && now () = 0)"), { verdict: "ok", completed: 5 });
  t.match((await run("\nbroken ()")).failure, {
    message: /`broken` failed: no/,
    location: { line: 2 },
  });
  const { trace } = await run("assert (later 1 = 1)", { trace: join(scratch(t), "trace.json") });
  await t.rejects(replayTrace(trace), { message: /calls the external/ });
  t.match(await replayTrace(trace, { externals }), { verdict: "failed", exact: true });
  let calls = 0;
  t.match(await run("assert (count () > 0)", { externals: { count: () => calls++ } }), {
    reason: "nondeterministic",
  });
});
