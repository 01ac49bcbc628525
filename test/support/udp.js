import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { on, once } from "node:events";

/** A name for `--network` that no other test shares. */
export const freshNetwork = () => `test-${randomUUID()}`;

/** A plain `node:dgram` socket on loopback, as an outside program would have. */
export async function outsider(t) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  const messages = on(socket, "message");
  await once(socket, "listening");
  t.teardown(() => socket.close());
  return {
    port: socket.address().port,
    send: (body, port) => socket.send(body, Number(port), "127.0.0.1"),
    next: async () => (await messages.next()).value[0],
  };
}

/** Distinct ports that were free a moment ago. */
export async function freePorts(count) {
  const sockets = Array.from({ length: count }, () => createSocket("udp4").bind(0, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "listening")));
  const ports = sockets.map((socket) => socket.address().port);
  await Promise.all(sockets.map((socket) => once(socket.close(), "close")));
  return ports;
}

/** Defines `bound port`, a socket of this node, and `echo s`, which serves on one. */
export const SOCKETS = `
  let bound port = let s = socket () in socketbind s (self (), port); s
  let rec echo s = let Some (body, sender) = receivefrom s in sendto s body sender; echo s
  ;;
`;
