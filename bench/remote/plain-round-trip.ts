/** The same exchange by hand: `serve` prints its port, and `ask PORT CALLS` its milliseconds. */
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";

const LOOPBACK = "127.0.0.1";

async function bound(): Promise<Socket> {
  const socket = createSocket("udp4").bind(0, LOOPBACK);
  await once(socket, "listening");
  return socket;
}

async function serve(): Promise<number> {
  const socket = await bound();
  socket.on("message", (body, { port }) =>
    socket.send(`${Number(body.toString()) + 1}`, port, LOOPBACK),
  );
  return socket.address().port;
}

async function ask(port: number, calls: number): Promise<void> {
  const socket = await bound();
  let startedMs = 0;
  socket.on("message", (body) => {
    const count = Number(body.toString());
    if (count === calls) startedMs = performance.now();
    if (count < 2 * calls) return socket.send(`${count}`, port, LOOPBACK);
    console.log(performance.now() - startedMs);
    process.exit();
  });
  socket.send("0", port, LOOPBACK);
}

const [role, port, calls] = process.argv.slice(2);
if (role === "serve") console.log(await serve());
else await ask(role === "ask" ? Number(port) : await serve(), Number(calls));
