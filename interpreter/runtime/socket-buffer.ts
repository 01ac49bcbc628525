import type { Datagram, Socket } from "../values/value.js";

/** A receive buffer holds this much; more is dropped, as UDP drops it. */
export const MAX_BUFFERED_DATAGRAMS = 16_384;
const MAX_BUFFERED_BYTES = 8 * 2 ** 20;

type Buffered = Pick<Socket, "buffer" | "bufferedBytes">;

/** False if there is no room. */
export function enqueue(socket: Buffered, datagram: Datagram): boolean {
  const bytes = socket.bufferedBytes + datagram.body.length;
  if (socket.buffer.length >= MAX_BUFFERED_DATAGRAMS || bytes > MAX_BUFFERED_BYTES) return false;
  socket.buffer.push(datagram);
  socket.bufferedBytes = bytes;
  return true;
}

export function dequeue(socket: Buffered): Datagram | undefined {
  const datagram = socket.buffer.shift();
  if (datagram) socket.bufferedBytes -= datagram.body.length;
  return datagram;
}
