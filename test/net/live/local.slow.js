import { chmodSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { aneris, scratch, startAneris } from "../../support/command.js";
import { freePorts, freshNetwork, outsider, SOCKETS } from "../../support/udp.js";

const echoNode = (ip, network) => ["run", "examples/echo.anr", "--ip", ip, "--network", network];
const oneNode = (ip, network, text) => [
  "run",
  "--ip",
  ip,
  "--network",
  network,
  "-e",
  SOCKETS + text,
];

async function startEcho(t, network, options) {
  const server = startAneris(t, echoNode("10.0.0.1", network), options);
  const [, port] = await server.output(/listens on 127\.0\.0\.1:(\d+)/);
  return { ...server, port };
}

t.test("two processes find each other, also after either restarts", async (t) => {
  const network = freshNetwork();
  const ask = () => aneris(echoNode("10.0.0.2", network));
  for (const signal of ["SIGKILL", "SIGTERM", "SIGINT"]) {
    const server = await startEcho(t, network);
    t.has(await ask(), { status: 0, stdout: "echo hello\n" });
    t.has(await ask(), { status: 0, stdout: "echo hello\n" });
    await server.stop(signal);
  }
});

t.test("a running client reaches a server that has restarted", async (t) => {
  const network = freshNetwork();
  const text = `let s = bound 1 in settimeout s 0 20000;
    while true do sendto s "" ("server", 80); print (receivefrom s) done`;
  const client = startAneris(t, oneNode("client", network, text));
  for (const name of ["first", "second"]) {
    const reply = `let s = bound 80 in while true do let Some (_, a) = receivefrom s in sendto s "${name}" a done`;
    const server = startAneris(t, oneNode("server", network, reply));
    t.ok(await client.output(new RegExp(`Some \\("${name}", \\("server", 80\\)\\)`)));
    await server.stop("SIGKILL");
  }
});

t.test("start-up order does not matter, and a sender that has gone is still known", async (t) => {
  const network = freshNetwork();
  const text =
    'let s = bound 80 in sendto s "a" ("b", 80); sendto s "b" ("b", 80); print "sent"; receivefrom s';
  const sender = startAneris(t, oneNode("a", network, text));
  await sender.output(/sent/);
  const receiver = await aneris(
    oneNode("b", network, "let s = bound 80 in let a = receivefrom s in [a; receivefrom s]"),
  );
  t.equal(receiver.stdout, '[Some ("a", ("a", 80)); Some ("b", ("a", 80))]\n');

  const paused = startAneris(t, oneNode("c", network, "receivefrom (bound 80)"));
  await paused.output(/listens/);
  paused.child.kill("SIGSTOP");
  await aneris(oneNode("d", network, 'sendto (bound 80) "bye" ("c", 80)'));
  t.match(await paused.stop("SIGCONT"), { stdout: 'Some ("bye", ("d", 80))\n' });
});

t.test("a burst within one process is not lost, even to a node that binds late", async (t) => {
  const text = `${SOCKETS}
    start "a" { let s = bound 1 in for n = 1 to 3000 do sendto s (i2s n) ("b", 1) done };
    start "b" { sleep 10; let s = bound 1 in
      for n = 1 to 3000 do assert (receivefrom s = Some (i2s n, ("a", 1))) done }`;
  t.has(await aneris(["run", "-e", text, "--timeout", "60s"]), { status: 0 });
});

t.test("a plain dgram script talks to a node, byte for byte", async (t) => {
  const script = await outsider(t);
  const { port } = await startEcho(t, freshNetwork());
  for (const body of [Buffer.alloc(0), Buffer.from([0, 255, 128]), Buffer.alloc(65_502, 7)]) {
    script.send(body, port);
    t.ok((await script.next()).equals(Buffer.concat([Buffer.from("echo "), body])));
  }
});

t.test("loopback addresses stand for themselves", async (t) => {
  const [script, [port]] = [await outsider(t), await freePorts(1)];
  const text = `let s = bound ${port} in sendto s "hi" ("127.0.0.1", ${script.port}); receivefrom s`;
  const node = startAneris(t, oneNode("127.0.0.1", freshNetwork(), text));
  t.equal(String(await script.next()), "hi");
  script.send("back", port);
  t.equal((await node.done).stdout, `Some ("back", ("127.0.0.1", ${script.port}))\n`);
  t.match(await aneris(oneNode("127.0.0.1", freshNetwork(), `bound ${script.port}`)), {
    status: 2,
    stderr: /the port is in use/,
  });
});

t.test("an address is in use within its network only, and a whole system is private", async (t) => {
  const network = freshNetwork();
  const { child } = await startEcho(t, network);
  t.match(await aneris(echoNode("10.0.0.1", network)), {
    status: 2,
    stderr: `10.0.0.1:80: the port is in use by process ${child.pid}`,
  });
  t.ok(await startEcho(t, freshNetwork()));
  t.match(await aneris([...echoNode("10.0.0.2", freshNetwork()), "--timeout", "300ms"]), {
    status: 3,
  });
  const env = { TMPDIR: scratch(t) };
  t.has(await aneris(["run", "examples/echo.anr"], { env }), { status: 0 });
  t.same(readdirSync(env.TMPDIR), []);
});

t.test("an unreachable peer is a lost message, and is counted", async (t) => {
  const text = `${SOCKETS} start "a" { let s = bound 1 in settimeout s 0 1000;
    print (sendto s "x" ("nobody", 1)); print (receivefrom s) }`;
  t.match(await aneris(["run", "-e", text]), {
    status: 0,
    stdout: "1\nNone\n",
    stderr: /1 dropped \(no socket at that address\)/,
  });
});

t.test("a sender that nobody hears is told so once, while it runs", async (t) => {
  const text = `${SOCKETS} start "a" { let s = bound 1 in
    for _ = 1 to 17000 do sendto s "x" ("nobody", 1) done; receivefrom s }`;
  const running = startAneris(t, ["run", "-e", text]);
  await running.output(/warning: a datagram for nobody:1 was lost: is anything listening/);
  t.equal((await running.stop()).stderr.match(/warning/g).length, 1);
});

t.test("a damaged registry is mended, and one that others can change is refused", async (t) => {
  const [env, network] = [{ TMPDIR: scratch(t) }, freshNetwork()];
  await (await startEcho(t, network, { env })).stop("SIGKILL");
  const folder = join(env.TMPDIR, readdirSync(env.TMPDIR)[0]);
  for (const name of readdirSync(folder)) writeFileSync(join(folder, name), "{");
  await startEcho(t, network, { env });
  t.has(await aneris(echoNode("10.0.0.2", network), { env }), { status: 0 });
  chmodSync(folder, 0o777);
  t.match(await aneris(echoNode("10.0.0.2", network), { env }), {
    status: 2,
    stderr: /other users/,
  });
});

t.test("faults apply between processes, which still see true addresses", async (t) => {
  const network = freshNetwork();
  const node = (ip) => [
    "run",
    "examples/transfer.anr",
    "--ip",
    ip,
    "--network",
    network,
    "--seed",
    "3",
  ];
  const faults = ["--drop", "0.4", "--duplicate", "0.3", "--delay", "0ms..10ms"];
  const receiver = startAneris(t, [...node("10.0.0.2"), ...faults]);
  t.match(await aneris([...node("10.0.0.1"), ...faults]), { status: 0, stderr: /injected fault/ });
  t.ok(await receiver.output(/^Every chunk arrives once/));
});
