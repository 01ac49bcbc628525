import type { Address, Datagram } from "../../interpreter/values/value.js";

/** `isOwn` says that one of this transport's sockets sent it, and not something outside. */
export type Receiver = (datagram: Datagram, isOwn: boolean) => void;

/** Real datagrams between logical addresses. Faults and checks wrap one transport in another. */
export interface Transport {
  /** Rejects with an `AnerisError` if the address cannot be had. */
  bind(address: Address, receive: Receiver): Promise<void>;
  /** Never fails: a datagram that cannot go is lost. Its source must be bound. */
  send(datagram: Datagram): void;
  /**
   * Stops receiving, and lets the address be bound again. The real socket closes now or, if it
   * still has datagrams to send or `lastSend` is given, later, without being waited for.
   */
  release(address: Address, lastSend?: Promise<void>): Promise<void>;
  /** Resolves when nothing that could still arrive is waiting to leave. */
  drained(): Promise<void>;
  /** Drops what is waiting, and closes every socket. */
  close(): Promise<void>;
}

/** Why a datagram was lost on this side of the wire. */
export type LocalLoss = "unreachable" | "overflow" | "refused";

export interface TransportObserver {
  listening(address: Address, real: Address): void;
  lost(datagram: Datagram, loss: LocalLoss): void;
}
