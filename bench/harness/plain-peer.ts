/**
 * A request and its reply by hand on `node:dgram`, to measure against.
 *
 *     plain-peer STYLE serve              prints its port
 *     plain-peer STYLE ask TRIPS [PORT]   prints the milliseconds of TRIPS, after as many to warm up
 *
 * Without a port, the client starts a server in its own process.
 */
import { createSocket, type Socket, type SocketOptions } from "node:dgram";
import { once } from "node:events";
import { LOOPBACK } from "../../net/addresses/addressing.js";

interface Style {
  readonly first: Buffer | string;
  readonly answer: (request: Buffer) => Buffer | string;
  readonly next: (reply: Buffer) => Buffer | string;
  readonly lookup?: SocketOptions["lookup"];
}

const BODY = Buffer.from("0123456789abcdef");
const ECHO: Style = { first: BODY, answer: (request) => request, next: () => BODY };

const STYLES: Readonly<Record<string, Style>> = {
  /** As `udp/echo.anr`. */
  echo: ECHO,
  /** The same, but it bypasses the resolver as aneris does. */
  tuned: { ...ECHO, lookup: (address, _options, found) => found(null, address, 4) },
  /** As `remote/small-call.anr`. */
  increment: {
    first: "0",
    answer: (request) => `${Number(request.toString()) + 1}`,
    next: (reply) => `${Number(reply.toString())}`,
  },
};

async function bound({ lookup }: Style): Promise<Socket> {
  const socket = createSocket({ type: "udp4", lookup });
  const listening = once(socket, "listening");
  socket.bind(0, LOOPBACK);
  await listening;
  return socket;
}

async function serve(style: Style): Promise<number> {
  const socket = await bound(style);
  socket.on("message", (body, from) => socket.send(style.answer(body), from.port, from.address));
  return socket.address().port;
}

async function ask(style: Style, trips: number, port: number): Promise<void> {
  const socket = await bound(style);
  let [done, startedMs] = [0, 0];
  socket.on("message", (body) => {
    if (++done === trips) startedMs = performance.now();
    if (done < 2 * trips) return socket.send(style.next(body), port, LOOPBACK);
    console.log(performance.now() - startedMs);
    process.exit();
  });
  socket.send(style.first, port, LOOPBACK);
}

const [name, role, trips, port] = process.argv.slice(2);
const style = STYLES[name];
if (role === "serve") console.log(await serve(style));
else await ask(style, Number(trips), port ? Number(port) : await serve(style));
