import { join } from "node:path";
import t from "tap";
import { REPORT_BURST } from "../../../dist/lib/cli/violation-log.js";
import { createNode, runProgram } from "../../../dist/lib/index.js";
import { aneris, root, scratch, startAneris } from "../../support/command.js";
import { freshNetwork, outsider } from "../../support/udp.js";

const onLoopback = () => ["--ip", "10.0.0.1", "--net", "local", "--network", freshNetwork()];

/** A node, and `next(type)`, which waits for its next event of that type. */
async function nodeWith(t, options) {
  const events = [];
  const waiting = [];
  const onEvent = (event) => {
    events.push(event);
    for (const { type, resolve } of waiting) if (type === event.type) resolve(event);
  };
  const node = await createNode({
    ip: "10.0.0.1",
    net: "local",
    network: freshNetwork(),
    onEvent,
    ...options,
  });
  t.teardown(() => node.close());
  return {
    node,
    events,
    next: (type) => new Promise((resolve) => waiting.push({ type, resolve })),
  };
}

t.test("each example passes, and its twin is caught", async (t) => {
  for (const [name, output, kind] of [
    ["addition", /^42\n$/, "protocol"],
    ["ping-pong", /^pong 1\npong 2\n$/, "protocol"],
    ["lock-server", /^(10.0.0.[23] has the lock\n){2}$/, "ownership"],
    ["two-phase-commit", /^(commit|abort)\n$/, "invariant"],
  ]) {
    for (const options of [
      { strict: true, faults: { version: 1, duplicate: 0.5 } },
      { contracts: "off" },
    ]) {
      let printed = "";
      await runProgram(join(root, `examples/${name}.anr`), {
        ...options,
        onPrint: (text) => (printed += `${text}\n`),
      });
      t.match(printed, output, name);
    }
    await t.rejects(runProgram(join(root, `examples/broken/${name}.anr`), { onPrint() {} }), {
      kind,
    });
  }
});

t.test("tokens cross between processes, which say once what they cannot check", async (t) => {
  const network = freshNetwork();
  const args = (ip) => ["run", "examples/lock-server.anr", "--network", network, "--ip", ip];
  const server = startAneris(t, args("10.0.0.1"));
  await server.output(/listens/);
  const clients = await Promise.all(["10.0.0.2", "10.0.0.3"].map((ip) => aneris(args(ip))));
  t.match(clients, [
    { status: 0, stdout: "10.0.0.2 has" },
    { status: 0, stdout: "10.0.0.3 has" },
  ]);
  for (const { stderr } of [...clients, await server.stop()]) {
    t.same(stderr.match(/warning.*/g).length, 1);
    t.match(stderr, /cannot check: that tokens are unique across processes/);
  }
});

t.test("stray packets are dropped, counted and reported at a limited rate", async (t) => {
  const text = `let a = makeaddress "10.0.0.1" 80 let rec spin x = spin (x :: x)
    let rec grow s = findFrom s 0 "?"; grow (s ++ s) ;;
    protocol a (fun m -> if m.body = "loop" then spin [] else if m.body = "grow" then grow "x"
      else if m.body = "stuck" then 1 else m.body = "ok");
    carries a (fun m -> []);
    let s = socket () in socketbind s a;
    match receivefrom s with Some (body, _) => body | None => () end`;
  const node = startAneris(t, ["run", "-e", text, ...onLoopback()], {
    env: { NODE_OPTIONS: "--max-old-space-size=256" },
  });
  const [, port] = await node.output(/listens on 127.0.0.1:(\d+)/);
  const socket = await outsider(t);
  const strays = [
    Buffer.from([0xff, 0, 0x1b]),
    Buffer.alloc(60_000),
    "",
    "loop",
    "grow",
    "stuck",
    ..."0123456789",
  ];
  for (const body of [...strays, "ok"]) socket.send(body, port);
  const { status, stdout, stderr } = await node.done;
  t.same([status, stdout], [0, '"ok"\n']);
  t.match(stderr, `${strays.length} dropped (broke a contract)`);
  const reports = stderr.match(/warning\[protocol\]: a datagram from outside/g).length;
  t.ok(reports >= REPORT_BURST && reports < strays.length / 2);
  t.notMatch(stderr, "\x1b");
});

t.test("a stray that comes before the declaration is dropped then", async (t) => {
  let arrived;
  const pause = () => new Promise((resolve) => (arrived = resolve));
  const { node, next } = await nodeWith(t, { externals: { pause } });
  const listening = next("listening");
  const result = node.run(`let a = makeaddress (self ()) 80 in let s = socket () in socketbind s a;
    pause (); protocol a (fun m -> m.body = "ok"); receivefrom s`);
  const [, port] = (await listening).real;
  const socket = await outsider(t);
  for (const body of ["junk", "ok"]) socket.send(body, port);
  while (!arrived || node.traffic().received < 2) await new Promise(setImmediate);
  arrived();
  t.equal((await result).Some[0], "ok");
});

t.test("the flags", async (t) => {
  const text = `let a = makeaddress (self ()) 80 in let s = socket () in socketbind s a;
    sometimes "never" (fun _ -> false); note 7; List.iter (fun _ -> sendto s "" a) (List.init 50 (fun n -> n))`;
  const run = (...flags) => aneris(["run", "-e", text, ...onLoopback(), "--strict", ...flags]);
  t.match(await run(), { status: 1, stderr: /error\[protocol\].*has no protocol/ });
  const warned = await run("--contracts", "warn", "-v");
  t.match(warned, {
    status: 0,
    stderr: /note +10.0.0.1 7.*"never" was never true.*contract violations: 50/s,
  });
  t.ok(warned.stderr.match(/warning\[protocol\]/g).length < 10);
  t.match(await aneris(["run", "-e", 'schema "absent.json"']), {
    status: 2,
    stderr: /absent.json/,
  });
});

t.test("an embedder's protocols bind programs, peers and outsiders", async (t) => {
  const folder = scratch(t, { "s.json": '{ "type": "array" }' });
  const protocols = {
    80: ({ body }) => body.startsWith("ok"),
    "10.0.0.1:81": { type: "integer" },
    82: join(folder, "s.json"),
  };
  const { node, next, events } = await nodeWith(t, { protocols });
  const listening = next("listening");
  const peer = await node.openSocket(80);
  t.throws(() => peer.send("no", ["10.0.0.1", 80]), { kind: "protocol" });
  t.throws(() => peer.send("[]", ["10.0.0.1", 81]), { message: /must be integer \(type\)/ });
  t.throws(() => peer.send("1", ["10.0.0.1", 82]), { message: /must be array/ });

  const [, port] = (await listening).real;
  const socket = await outsider(t);
  for (const body of ["junk", Buffer.from([0xff]), "ok 1"]) socket.send(body, port);
  t.match(await peer.receive(), { body: "ok 1" });
  t.equal(node.traffic().dropped.contract, 2);

  const sending = (body) =>
    node.run(`let s = socket () in socketbind s (self (), 9); sendto s "${body}" (self (), 80)`);
  await t.rejects(sending("no"), { kind: "protocol", location: { line: 1 } });
  await sending("ok 2");
  t.match(await peer.receive(), { body: "ok 2" });
  await t.rejects(node.run("protocol (self (), 80) (fun _ -> true)"), /already has a protocol/);
  t.same(
    events.filter(({ type }) => type === "violation").map(({ outcome }) => outcome),
    ["failed", "failed", "failed", "dropped", "dropped", "failed", "failed"],
  );
  for (const bad of [{ nowhere: () => true }, { 80: { type: "intger" } }, { 80: 7 }, []]) {
    await t.rejects(createNode({ protocols: bad }), { kind: /usage|config/ });
  }
});

t.test("a peer obeys a running program's contracts, tokens included", async (t) => {
  const { node, next } = await nodeWith(t, {});
  const peer = await node.openSocket(4000);
  const listening = next("listening");
  const result = node.run(`let a = makeaddress (self ()) 80 in
    protocol a (fun m -> m.body <> "bad"); carries a (fun m -> [m.body]); mint "key";
    let s = socket () in socketbind s a; receivefrom s; burn "key"; 1`);
  const { address } = await listening;
  t.throws(() => peer.send("bad", address), { kind: "protocol" });
  t.throws(() => peer.send("forged", address), { kind: "ownership" });
  peer.send("key", address);
  t.equal(await result, 1);
});

t.test("a thread that keeps a costly invariant busy starves no other", async (t) => {
  const text = `let r = ref 0 let rec count n = n = 0 || count (n - 1) let rec spin _ = r <- !r + 1; spin () ;;
    invariant "costly" (fun _ -> !r >= 0 && count 5000000);
    fork { spin () }; sleep 1; exit (if !r < 100 then 0 else 1)`;
  t.equal((await runProgram({ text })).exitStatus, 0);
});
