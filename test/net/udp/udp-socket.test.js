import { Socket } from "node:dgram";
import t from "tap";
import { MAX_QUEUED_SEND_BYTES, UdpSocket } from "../../../dist/net/udp/udp-socket.js";

const host = "127.0.0.1";

async function open(t, options) {
  const socket = await UdpSocket.bind({ host, port: 0, onMessage() {}, ...options });
  t.teardown(() => socket.close());
  return socket;
}

t.test("a burst sent just before closing arrives whole", async (t) => {
  const seen = [];
  let done;
  const all = new Promise((resolve) => (done = resolve));
  const receiver = await open(t, { onMessage: (body) => seen.push(body[0]) === 50 && done() });
  const sender = await open(t);
  const numbers = [...Array(50).keys()];
  for (const n of numbers) sender.send(Uint8Array.of(n), receiver.port, host);
  await sender.close();
  await all;
  t.same(seen, numbers);
  t.equal(sender.send(Uint8Array.of(0), receiver.port, host), false);
});

t.test("failed sends are reported, and never thrown", async (t) => {
  const codes = [];
  const socket = await open(t, { onError: (error) => codes.push(error.code) });
  socket.send(Buffer.alloc(1), 0, host);
  socket.send(Buffer.alloc(65_508), socket.port, host);
  await socket.close();
  t.same(codes, ["ERR_SOCKET_BAD_PORT", "EMSGSIZE"]);
});

t.test("only sends that the system has not taken count against the queue", async (t) => {
  const socket = await open(t);
  const body = Buffer.alloc(60_000);
  let allTaken = true;
  for (let bytes = 0; bytes <= MAX_QUEUED_SEND_BYTES; bytes += body.length) {
    allTaken &&= socket.send(body, socket.port, host);
  }
  t.ok(allTaken);
  t.capture(Socket.prototype, "getSendQueueSize", () => MAX_QUEUED_SEND_BYTES);
  let takenBytes = 0;
  while (takenBytes <= MAX_QUEUED_SEND_BYTES && socket.send(body, socket.port, host)) {
    takenBytes += body.length;
  }
  t.ok(takenBytes <= MAX_QUEUED_SEND_BYTES, "a stalled system is given no more than the limit");
});

t.test("a failure to bind names its cause", async (t) => {
  const { port } = await open(t);
  await t.rejects(open(t, { port }), {
    kind: "environment",
    message: `cannot listen on 127.0.0.1:${port}: the port is in use`,
  });
  await t.rejects(open(t, { host: "nonsense" }), { message: /not a usable IP address/ });
});
