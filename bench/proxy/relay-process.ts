/** One contender, in a process of its own. It tells its port, then its usage whenever asked. */
import { createSocket, type Socket, type SocketOptions } from "node:dgram";
import { once } from "node:events";
import { createProxy } from "../../lib/api/proxy.js";

export type Contender = "aneris" | "plain" | "tuned";

export interface Usage {
  readonly cpuMs: number;
  readonly heldBytes: number;
}

const HOST = "127.0.0.1";

/** What one would write by hand: no faults, counts, expiry or error handling. */
async function handWritten(upstreamPort: number, options: SocketOptions): Promise<number> {
  const listener = createSocket(options);
  const sockets = new Map<string, Socket>();
  listener.on("message", (body, client) => {
    const key = `${client.address}:${client.port}`;
    let socket = sockets.get(key);
    if (!socket) {
      socket = createSocket(options);
      socket.on("message", (reply) => listener.send(reply, client.port, client.address));
      sockets.set(key, socket.bind(0, HOST));
    }
    socket.send(body, upstreamPort, HOST);
  });
  const listening = once(listener, "listening");
  listener.bind(0, HOST);
  await listening;
  return listener.address().port;
}

async function start(contender: Contender, upstream: number): Promise<number> {
  if (contender === "aneris") return (await createProxy({ upstream })).port;
  const lookup: SocketOptions["lookup"] = (address, _options, found) => found(null, address, 4);
  return handWritten(upstream, { type: "udp4", ...(contender === "tuned" && { lookup }) });
}

process.on("disconnect", () => process.exit());
process.on("message", (collect: boolean) => {
  if (collect) for (let pass = 0; pass < 2; pass++) globalThis.gc?.();
  const { user, system } = process.cpuUsage();
  const { heapUsed, external } = process.memoryUsage();
  process.send?.({ cpuMs: (user + system) / 1000, heldBytes: heapUsed + external });
});
process.send?.(await start(process.argv[2] as Contender, Number(process.argv[3])));
