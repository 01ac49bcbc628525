/** A socket that JavaScript holds on a node, with the rules of a program's own sockets. */
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { dequeue, enqueue } from "../../interpreter/runtime/socket-buffer.js";
import { MAX_BODY_BYTES, MAX_PORT } from "../../interpreter/values/address.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import { addressToJs, messageToJs, type JsAddress, type Message } from "./events.js";
import { stringFromJs } from "./js-values.js";
import type { HostedNetwork } from "../live/network.js";

export interface PeerSocket extends AsyncIterable<Message> {
  readonly address: JsAddress;
  /** Like `sendto`: it does not wait, and a datagram that cannot go is lost. Throws if it breaks a contract. */
  send(body: string | Uint8Array, to: JsAddress): void;
  /** The oldest message; `undefined` after `timeoutMs`, or once the socket is closed. */
  receive(options?: { readonly timeoutMs?: number }): Promise<Message | undefined>;
  close(): Promise<void>;
}

export function addressFromJs(address: JsAddress): Address {
  const [ip, port = 0] = Array.isArray(address) ? address : [];
  if (typeof ip === "string" && Number.isInteger(port) && port >= 1 && port <= MAX_PORT) {
    return { ip: bytesFromText(ip), port };
  }
  throw usageError(`an address is [ip, port], with a port from 1 to ${MAX_PORT}`);
}

export class Peer implements PeerSocket {
  readonly address: JsAddress;
  private readonly inbox = { buffer: new Queue<Datagram>(), bufferedBytes: 0 };
  private readonly receivers = new Set<(datagram?: Datagram) => void>();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly src: Address,
    private readonly network: HostedNetwork,
    private readonly onClose: () => void,
  ) {
    this.address = addressToJs(src);
  }

  async bind(): Promise<void> {
    await this.network.bind(this.src, (datagram) => {
      const [receiver] = this.receivers;
      if (!receiver && !enqueue(this.inbox, datagram))
        return this.network.lost(datagram, "overflow");
      this.network.traffic.received++;
      receiver?.(datagram);
    });
    this.network.peers.set(this.src, true);
  }

  send(text: string | Uint8Array, to: JsAddress): void {
    if (this.closing) throw usageError("the socket is closed");
    if (typeof text !== "string" && !(text instanceof Uint8Array)) {
      throw usageError("a message's body is a string or a Uint8Array");
    }
    const datagram = { src: this.src, dst: addressFromJs(to), body: stringFromJs(text) };
    if (datagram.body.length > MAX_BODY_BYTES) {
      throw usageError(
        `a datagram holds at most ${MAX_BODY_BYTES} bytes, not ${datagram.body.length}`,
      );
    }
    this.network.contractMonitor?.peerSends(datagram);
    if (this.network.wants("send")) this.network.report({ type: "send", ...messageToJs(datagram) });
    this.network.traffic.sent++;
    this.network.send(datagram);
  }

  async receive({ timeoutMs }: { readonly timeoutMs?: number } = {}): Promise<Message | undefined> {
    const datagram = dequeue(this.inbox) ?? (this.closing ? undefined : await this.next(timeoutMs));
    if (datagram) this.network.contractMonitor?.peerHas("received", datagram);
    const message = datagram && messageToJs(datagram);
    if (message) this.network.report({ type: "receive", ...message });
    return message;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Message> {
    for (let message = await this.receive(); message; message = await this.receive()) yield message;
  }

  close(): Promise<void> {
    for (const receiver of this.receivers) receiver();
    this.onClose();
    if (!this.closing) this.network.peers.delete(this.src);
    return (this.closing ??= this.network.release(this.src));
  }

  private next(timeoutMs: number | undefined): Promise<Datagram | undefined> {
    return new Promise((resolve) => {
      const receiver = (datagram?: Datagram): void => {
        clearTimeout(timer);
        this.receivers.delete(receiver);
        resolve(datagram);
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(() => receiver(), timeoutMs);
      this.receivers.add(receiver);
    });
  }
}
