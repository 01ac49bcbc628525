// The same account, which remembers its answers and gives a repeated request the same one.
import { createSocket } from "node:dgram";
import { expose } from "aneris/simulator";

let balance = 0;
const answers = new Map();
const socket = createSocket("udp4");
expose("balance", () => balance);

socket.on("message", (body, client) => {
  const { id, amount } = JSON.parse(body);
  if (!answers.has(id)) answers.set(id, JSON.stringify({ id, balance: (balance += amount) }));
  socket.send(answers.get(id), client.port, client.address);
});
socket.bind(Number(process.env.PORT ?? 4000));
