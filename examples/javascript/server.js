// An account that takes deposits over UDP. It has a bug: a request that arrives twice counts twice.
import { createSocket } from "node:dgram";

let balance = 0;
const socket = createSocket("udp4");

socket.on("message", (body, client) => {
  const { id, amount } = JSON.parse(body);
  balance += amount;
  socket.send(JSON.stringify({ id, balance }), client.port, client.address);
});
socket.bind(Number(process.env.PORT ?? 4000));
