/**
 * `echo.anr` by hand on `node:dgram`. With a port and a count it is the client, else the server.
 * With `tuned` first, it bypasses the resolver as aneris does.
 */
import { createSocket, type SocketOptions } from "node:dgram";

const HOST = "127.0.0.1";
const [style, port, trips] = process.argv.slice(2);
const passThrough: SocketOptions["lookup"] = (address, _options, found) => found(null, address, 4);
const socket = createSocket({ type: "udp4", lookup: style === "tuned" ? passThrough : undefined });

if (port === undefined) {
  socket.on("message", (body, from) => socket.send(body, from.port, from.address));
  socket.on("listening", () => console.log(socket.address().port));
} else {
  const [serverPort, count, body] = [Number(port), Number(trips), Buffer.from("0123456789abcdef")];
  let [done, startedMs] = [0, 0];
  socket.on("listening", () => socket.send(body, serverPort, HOST));
  socket.on("message", () => {
    if (++done === count) startedMs = performance.now();
    if (done < 2 * count) return socket.send(body, serverPort, HOST);
    console.log(performance.now() - startedMs);
    socket.close();
  });
}
socket.bind(0, HOST);
