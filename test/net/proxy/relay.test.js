import { randomBytes } from "node:crypto";
import { networkInterfaces } from "node:os";
import t from "tap";
import { createProxy } from "../../../dist/lib/api/proxy.js";
import { peer, trio, until } from "./peers.js";

const addresses = Object.values(networkInterfaces()).flat();
const ipv6 = { skip: !addresses.some(({ address }) => address === "::1") && "there is no ::1" };

async function carriesEverySize(t, host, listen, maxBytes) {
  const { client, proxy } = await trio(t, { listen }, { host });
  for (const bytes of [0, 1, 1473, 9217, maxBytes]) {
    const body = randomBytes(bytes);
    t.ok(body.equals(await client.ask(body, proxy.port)), `${bytes} bytes`);
  }
}

t.test("IPv4, byte for byte", (t) => carriesEverySize(t, "127.0.0.1", 0, 65_507));
t.test("IPv6, byte for byte", ipv6, (t) => carriesEverySize(t, "::1", "[0::1]:0", 65_527));

t.test("from IPv6 to IPv4, what is too large is reported", ipv6, async (t) => {
  const warnings = [];
  const { proxy, stats } = await trio(t, { listen: "[::1]:0", onWarning: (w) => warnings.push(w) });
  const client = await peer(t, { host: "::1" });
  for (let n = 0; n < 2; n++) client.send(Buffer.alloc(65_527), proxy.port);
  t.equal(String(await client.ask("small", proxy.port)), "small");
  t.equal(stats().errors, 2);
  t.match(warnings, { length: 1, 0: /too large/ });
});

t.test("replies reach the right client", async (t) => {
  const { proxy, stats } = await trio(t, { faults: { delay: "0..10ms" } });
  const clients = await Promise.all(Array.from({ length: 40 }, () => peer(t)));
  for (let n = 0; n < 3; n++) for (const client of clients) client.send(client.address, proxy.port);
  await until(() => clients.flatMap(({ got }) => got).length === 120);
  t.ok(clients.every(({ got, address }) => got.join() === [address, address, address].join()));
  t.match(stats(), { clients: 40, links: { length: 80 }, total: { delivered: 240 } });
});

t.test("only the upstream can answer a client", async (t) => {
  const { server, client, proxy, stats } = await trio(t);
  await client.ask("first", proxy.port);
  (await peer(t)).send("stray", server.senders[0]);
  await until(() => stats().strays === 1);
  await client.ask("second", proxy.port);
  t.equal(client.got.join(), "first,second");
});

t.test("the client that has been idle longest makes room", async (t) => {
  const { server, client, proxy, stats } = await trio(t, { maxClients: 2 });
  const [second, third] = [await peer(t), await peer(t)];
  for (const next of [client, second, client, third, client]) await next.ask("x", proxy.port);
  t.match(stats(), { clients: 2, evicted: 1 });
  t.equal(server.senders[4], server.senders[0]);
  t.equal(String(await second.ask("back", proxy.port)), "back");
});

t.test("idle clients expire, and a datagram delayed for longer still arrives", async (t) => {
  const options = { idleTimeoutMs: 5, faults: { delay: "60ms" } };
  const { server, client, proxy, stats } = await trio(t, options, { echo: false });
  client.send("late", proxy.port);
  await until(() => server.got.length === 1 && stats().clients === 0);
  t.equal(String(server.got[0]), "late");
  t.ok(stats().expired >= 1);
});

t.test("rates measured on real sockets match the configured ones", async (t) => {
  const faults = { drop: 0.2, duplicate: 0.1 };
  const { server, client, stats, pump } = await trio(t, { faults });
  await pump(3000);
  const distinct = new Set(server.got.map(Number)).size;
  t.ok(Math.abs(distinct / 3000 - 0.8) < 0.03, "drop");
  t.ok(Math.abs(server.got.length / distinct - 1.1) < 0.025, "duplicate");
  t.ok(Math.abs(client.got.length / server.got.length - 0.88) < 0.04, "both, on the way back");
  t.match(stats().links[0], { from: client.address, to: server.address, dropped: 3000 - distinct });
});

t.test("a seed fixes which datagrams suffer, in both directions", async (t) => {
  const survivors = async (seed) => {
    const { client, pump } = await trio(t, { seed, faults: { drop: 0.3, duplicate: 0.2 } });
    await pump(200);
    return client.got.join();
  };
  t.equal(await survivors(7), await survivors(7));
  t.not(await survivors(7), await survivors(8));
});

t.test("a one-way partition holds until it heals, counted from setFaults", async (t) => {
  const { server, client, proxy, stats, pump } = await trio(t);
  proxy.setFaults({ partitions: [{ from: "upstream", oneWay: true }] });
  await pump(5);
  t.same([server.got.length, client.got.length, stats().total.droppedBy.partition], [5, 0, 5]);
  const cutAtMs = performance.now();
  proxy.setFaults({ partitions: [{ from: "client", heal: "80ms" }] });
  await until(() => pump(1).then(() => client.got.length > 0));
  t.ok(performance.now() - cutAtMs >= 80);
});

t.test("closing frees the port and the timers, and keeps the counts", async (t) => {
  const controller = new AbortController();
  const options = { faults: { delay: "1h" }, signal: controller.signal };
  const { client, proxy, stats } = await trio(t, options);
  client.send("never", proxy.port);
  await until(() => stats().total.delayed === 1);
  controller.abort();
  await until(() => stats().total.droppedBy.closed === 1);
  await proxy.close();
  t.equal((await trio(t, { listen: proxy.listen })).proxy.port, proxy.port);
});

t.test("bad options are refused", async (t) => {
  const { address } = await peer(t);
  const cases = [
    [{ upstream: undefined }, /needs an upstream/],
    [{ upstream: "127.0.0.1" }, /upstream address cannot be/],
    [{ upstream: 0 }, /upstream address cannot be/],
    [{ listen: "::1:53" }, /listen address cannot be/],
    [{ listen: address }, /own address/],
    [{ listen: address, upstream: 1 }, /port is in use/],
    [{ api: 65_536 }, /API address cannot be/],
    [{ maxClients: 60_001 }, /from 1 to 60000/],
    [{ faults: { drop: 2 } }, /\/drop must be <= 1/],
    [{ faults: { crash: 0.1 } }, /only in simulation/],
    [{ faults: { partitions: [{ from: "server" }] } }, /the address "server"/],
    [{ signal: AbortSignal.abort() }, /aborted/],
  ];
  for (const [options, message] of cases) {
    await t.rejects(createProxy({ upstream: address, ...options }), {
      name: "AnerisError",
      message,
    });
  }
});
