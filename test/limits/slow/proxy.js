/** The proxy's limits that take long to reach, in a heap of 64 MiB unless they need more. */
import { spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import t from "tap";
import { aneris, bin, launch, startAneris } from "../../support/command.js";
import { outsider } from "../../support/udp.js";
import { startProxy, startProxyIn } from "../running-proxy.js";
import { capped, MIB } from "../trial.js";

const statsOf = async ({ api }) => (await fetch(`${api}/proxies/default/stats`)).json();

/** Sends in bursts that the system's buffer holds, each once the proxy has counted the last. */
async function flood(t, proxy, count, bytes) {
  const socket = createSocket("udp4");
  t.teardown(() => socket.close());
  const body = Buffer.alloc(bytes);
  const burst = Math.min(200, Math.ceil(100_000 / bytes));
  for (let received = 0; received < count; received = (await statsOf(proxy)).total.received) {
    for (let sent = 0; sent < burst; sent++) socket.send(body, proxy.port, "127.0.0.1");
  }
  return (await statsOf(proxy)).total;
}

t.test("a request that is never finished is closed after 30 s", async (t) => {
  const { api } = await startProxy(t);
  const startedMs = performance.now();
  const socket = connect(new URL(api).port, "127.0.0.1").resume();
  socket.write("POST /proxies HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{");
  await once(socket, "close");
  const seconds = (performance.now() - startedMs) / 1000;
  t.ok(seconds >= 30 && seconds < 40, `after ${seconds} s`);
});

for (const [count, bytes, held] of [
  [101_000, 1, 100_000],
  [1200, 65_507, 1024],
]) {
  t.test(`${held} delayed datagrams of ${bytes} bytes are held`, async (t) => {
    const { received, droppedBy } = await flood(
      t,
      await startProxy(t, "--delay", "1h"),
      count,
      bytes,
    );
    t.equal(received - droppedBy.overflow, held);
  });
}

t.test("4,096 clients are remembered, and 10,000 links counted", async (t) => {
  const proxy = await startProxy(t);
  for (const ports = new Set(); ports.size < 5100;) {
    const socket = createSocket("udp4");
    socket.send("x", proxy.port, "127.0.0.1");
    await proxy.upstream.next();
    ports.add(socket.address().port);
    socket.close();
  }
  const { clients, links } = await statsOf(proxy);
  t.equal(clients, 4096);
  // Each client takes two links, of which only one has carried anything.
  t.equal(links.length, 5000 + 1);
});

t.test("a client is forgotten after 60 s of silence", async (t) => {
  const proxy = await startProxy(t);
  const startedMs = performance.now();
  (await outsider(t)).send("x", proxy.port);
  await proxy.upstream.next();
  while ((await statsOf(proxy)).clients > 0) await sleep(250);
  const seconds = (performance.now() - startedMs) / 1000;
  t.ok(seconds >= 60 && seconds < 65, `after ${seconds} s`);
  t.has(await statsOf(proxy), { expired: 1 });
});

async function boundTo(t, host) {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4").bind(0, host);
  t.teardown(() => socket.close());
  await once(socket, "listening");
  return socket;
}

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === "::1");

t.test("the largest datagrams", { skip: !hasIpv6 && "there is no IPv6" }, async (t) => {
  for (const [host, written, largest, errors] of [
    ["::1", "[::1]", 65_527, 0],
    ["127.0.0.1", "127.0.0.1", 65_507, 1],
  ]) {
    const [client, upstream] = [await boundTo(t, "::1"), await boundTo(t, host)];
    const args = [
      "proxy",
      "--listen",
      "[::1]:0",
      "--upstream",
      `${written}:${upstream.address().port}`,
      "--json",
    ];
    const proxy = startAneris(t, args, { env: capped(64) });
    const [, port] = await proxy.output(/listening on \[::1\]:(\d+)/);
    // No IPv6 client can send more than IPv6 carries, but it can send more than IPv4 does.
    if (errors > 0) client.send(Buffer.alloc(largest + 1), Number(port), "::1");
    client.send(Buffer.alloc(largest), Number(port), "::1");
    t.equal((await once(upstream, "message"))[0].length, largest);
    t.has(JSON.parse((await proxy.stop()).stdout).proxies[0], { errors });
  }
});

const linux = { skip: process.platform !== "linux" && "this needs Linux" };

t.test("a full receive buffer drops datagrams uncounted", linux, async (t) => {
  const proxy = await startProxy(t, "--drop", "1");
  const socket = await boundTo(t, "127.0.0.1");
  const body = Buffer.alloc(60_000);
  proxy.child.kill("SIGSTOP");
  for (let count = 0; count < 400; count++) {
    await new Promise((resolve) => socket.send(body, proxy.port, "127.0.0.1", resolve));
  }
  proxy.child.kill("SIGCONT");
  await sleep(2000);
  const { total, errors } = await statsOf(proxy);
  const grantedBytes = Math.min(
    4 * MIB,
    Number(readFileSync("/proc/sys/net/core/rmem_max", "utf8")),
  );
  // Linux doubles what it grants, to allow for its own bookkeeping.
  const share = (total.received * body.length) / grantedBytes;
  t.ok(share >= 1 && share <= 2.1, `${total.received} were held`);
  t.same([errors, total.droppedBy.overflow ?? 0], [0, 0]);
});

t.test("60,000 clients are remembered", linux, async (t) => {
  // Since all is dropped, no client takes a file or a port.
  const proxy = await startProxyIn(
    256,
    t,
    "--max-clients",
    "60000",
    "--drop",
    "1",
    "--idle-timeout",
    "1h",
  );
  for (let count = 0; count < 60_001; count++) {
    const socket = createSocket("udp4").bind(0, `127.1.${count >> 8}.${count & 255}`);
    await new Promise((resolve) => socket.send("x", proxy.port, "127.0.0.1", resolve));
    socket.close();
    if (count % 200 === 0) while ((await statsOf(proxy)).total.received <= count);
  }
  t.has(await statsOf(proxy), { clients: 60_000, evicted: 1 });
  t.match(await aneris(["proxy", "--api", "0", "--max-clients", "60001"]), {
    status: 2,
    stderr: /60,?000/,
  });
});

/** In a network of its own that has 50 ports to give out, 200 clients each ask once. */
const FEW_PORTS = `ip link set lo up && echo 40000 40049 > /proc/sys/net/ipv4/ip_local_port_range && exec "$@"`;
const isolated = (...words) => ["-rn", "sh", "-c", FEW_PORTS, "sh", ...words];
const CLIENTS = `import { spawn } from "node:child_process"; import { createSocket } from "node:dgram"; import { once } from "node:events";
  const server = createSocket("udp4").bind(1000, "127.0.0.1");
  server.on("message", (body, { port }) => server.send(body, port, "127.0.0.1"));
  const words = "proxy --listen 127.0.0.1:1001 --upstream 127.0.0.1:1000 --json".split(" ");
  const proxy = spawn(process.execPath, [${JSON.stringify(bin)}, ...words], { stdio: ["ignore", "inherit", "pipe"] });
  await once(proxy.stderr, "data");
  try {
    for (let port = 2000; port < 2200; port++) {
      const client = createSocket("udp4").bind(port, "127.0.0.1").unref();
      client.send("x", 1001, "127.0.0.1");
      await once(client, "message", { signal: AbortSignal.timeout(10000) });
    }
  } finally { proxy.kill(); server.close(); }`;

const canIsolate = spawnSync("unshare", isolated("true")).status === 0;

t.test(
  "new clients are served when ports run out",
  { skip: !canIsolate && "this needs unshare and ip" },
  async (t) => {
    const words = isolated(process.execPath, "--input-type=module", "-e", CLIENTS);
    const { stdout } = await launch("unshare", words, { env: capped(64) }).done;
    const [stats] = JSON.parse(stdout).proxies;
    t.has(stats, { errors: 0, total: { delivered: 400 } });
    t.ok(stats.evicted >= 150);
  },
);
