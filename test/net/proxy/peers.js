import { setTimeout as sleep } from "node:timers/promises";
import { formatHostPort } from "../../../dist/interpreter/values/host-port.js";
import { createProxy } from "../../../dist/lib/api/proxy.js";
import { UdpSocket } from "../../../dist/net/udp/udp-socket.js";

export async function until(holds) {
  while (!(await holds())) await sleep(1);
}

/** A loopback socket that keeps what it gets and, if told to, echoes it. */
export async function peer(t, { host = "127.0.0.1", echo = false } = {}) {
  const got = [];
  const senders = [];
  const onMessage = (body, from) => {
    got.push(body);
    senders.push(from.port);
    if (echo) socket.send(body, from.port, host);
  };
  const socket = await UdpSocket.bind({ host, port: 0, onMessage });
  t.teardown(() => socket.close());
  const send = (body, port) => socket.send(Buffer.from(body), Number(port), host);
  const ask = async (body, port) => {
    const before = got.length;
    send(body, port);
    await until(() => got.length > before);
    return got[before];
  };
  const { port } = socket;
  return { port, address: formatHostPort(host, port), got, senders, send, ask, socket };
}

/** A client, a proxy and an echo server. */
export async function trio(t, options = {}, { host, echo = true } = {}) {
  const [server, client] = [await peer(t, { host, echo }), await peer(t, { host })];
  const proxy = await createProxy({ upstream: server.address, seed: 1, ...options });
  t.teardown(() => proxy.close());
  const stats = () => proxy.stats()[0];
  /** Sends the numbers below `count`, paced so that no buffer overflows, and waits for calm. */
  const pump = async (count) => {
    const inward = () => stats().links.find((link) => link.from === client.address)?.received ?? 0;
    const before = inward();
    for (let n = 1; n <= count; n++) {
      client.send(`${n - 1}`, proxy.port);
      if (n % 25 === 0 || n === count) await until(() => inward() === before + n);
    }
    await until(() => {
      const { received, duplicated, delivered, dropped } = stats().total;
      return (
        received + duplicated === delivered + dropped &&
        delivered === server.got.length + client.got.length &&
        received === inward() + (echo ? server.got.length : 0)
      );
    });
  };
  return { server, client, proxy, stats, pump };
}
