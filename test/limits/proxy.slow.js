import { connect } from "node:net";
import t from "tap";
import { UdpSocket } from "../../dist/net/udp/udp-socket.js";
import { outsider } from "../support/udp.js";
import { startProxy } from "./running-proxy.js";
import { MIB } from "./trial.js";

async function statusOf(url, body) {
  const reply = await fetch(url, { method: "POST", body });
  await reply.arrayBuffer();
  return reply.status;
}

t.test("the API's sizes and counts", async (t) => {
  const { api } = await startProxy(t);
  const proxy = (name) => JSON.stringify({ name, listen: "127.0.0.1:0", upstream: "127.0.0.1:9" });
  const latency = (name, latency) =>
    JSON.stringify({ name, type: "latency", attributes: { latency } });
  const toxics = "/proxies/default/toxics";
  const cases = [
    ["/proxies", proxy("n".repeat(256)), 201],
    ["/proxies", proxy("n".repeat(257)), 400],
    ["/proxies", proxy("padded").padEnd(MIB), 201],
    ["/proxies", proxy("padded").padEnd(MIB + 1), 413],
    ["/proxies", "[".repeat(MIB / 2) + "]".repeat(MIB / 2), 400],
    ["/populate", `[${"{},".repeat(300_000)}{}]`, 400],
    [toxics, latency("longest", 2 ** 30 - 1), 200],
    [toxics, latency("longer", 2 ** 30), 400],
    ...Array.from({ length: 64 }, (_, n) => [toxics, latency(`t${n}`, 1), n < 63 ? 200 : 400]),
    ["/populate", `[${Array.from({ length: 253 }, (_, n) => proxy(`p${n}`))}]`, 201],
    ["/proxies", proxy("one too many"), 400],
  ];
  for (const [path, body, status] of cases) {
    t.equal(await statusOf(api + path, body), status, `${path} ${body.slice(0, 40)}`);
  }
});

t.test("the 513th connection is closed", async (t) => {
  const { port } = new URL((await startProxy(t)).api);
  const answers = [];
  while (answers.length < 513) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    t.teardown(() => socket.destroy());
    // An unfinished request follows, which keeps the connection from closing as idle.
    socket.write("GET /version HTTP/1.1\r\nHost: localhost\r\n\r\nGET /");
    const heard = (event) => new Promise((resolve) => socket.once(event, () => resolve(event)));
    answers.push(await Promise.race([heard("data"), heard("close")]));
  }
  t.equal(answers.indexOf("close"), 512);
});

t.test(
  "the table has the 40 busiest links, and clients past the limit are forgotten",
  async (t) => {
    const proxy = await startProxy(t, "--max-clients", "40");
    for (let count = 0; count < 41; count++) {
      (await outsider(t)).send("hello", proxy.port);
      await proxy.upstream.next();
    }
    const { stderr } = await proxy.stop();
    t.equal(stderr.match(/^ +\S+ -> /gm).length, 40);
    t.match(stderr, /includes 1 more link[^]*evicted 1/);
  },
);

t.test("a socket queues 65,536 sends", async (t) => {
  const udp = await UdpSocket.bind({ host: "127.0.0.1", port: 0, onMessage: () => {} });
  // Loopback takes every datagram at once, so a system that takes none is played here.
  let queued = 0;
  Object.assign(udp.socket, { send: () => queued++, getSendQueueCount: () => queued });
  const body = Buffer.alloc(1);
  const taken = Array.from({ length: 65_537 }, () => udp.send(body, udp.port, udp.host));
  t.same([queued, taken.indexOf(false)], [65_536, 65_536]);
  queued = 0;
  t.ok(udp.send(body, udp.port, udp.host), "and takes more once they have left");
  queued = 0;
  await udp.close();
});
