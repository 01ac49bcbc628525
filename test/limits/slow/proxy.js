/** The proxy's limits that take long to reach, in a heap of 64 MiB. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import t from "tap";
import { startProxy } from "../running-proxy.js";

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
