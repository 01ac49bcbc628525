// Makes three deposits, and asks again until each is answered. Usage: client.js HOST
import assert from "node:assert";
import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { operation } from "aneris/simulator";

const socket = createSocket("udp4");

function deposit(amount) {
  const id = randomUUID();
  const ask = () =>
    socket.send(JSON.stringify({ id, amount }), Number(process.env.PORT ?? 4000), process.argv[2]);
  const retries = setInterval(ask, 200);
  ask();
  return new Promise((resolve) => {
    socket.on("message", function onAnswer(body) {
      const answer = JSON.parse(body);
      if (answer.id !== id) return;
      clearInterval(retries);
      socket.off("message", onAnswer);
      resolve(answer.balance);
    });
  });
}

let paid = 0;
for (const amount of [10, 20, 30]) {
  const balance = await operation("account", { Deposit: amount }, () => deposit(amount));
  paid += amount;
  if (!process.env.SHARED) assert.equal(balance, paid);
}
console.log(`paid ${paid}`);
socket.close();
