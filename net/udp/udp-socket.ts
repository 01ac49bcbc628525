/**
 * One bound UDP socket. `dgram-as-promised` creates, binds and closes it, but datagrams bypass its
 * promises: `recv` loses whatever arrives between two calls, and a promise for each send is slow.
 */
import type { RemoteInfo, Socket, SocketOptions } from "node:dgram";
import { DgramAsPromised, type SocketAsPromised } from "dgram-as-promised";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { formatHostPort } from "../../interpreter/values/host-port.js";

/** Asked of the system, which may grant less; it absorbs bursts while JavaScript is busy. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
/** macOS refuses any datagram larger than the send buffer, which by default holds 9,216 bytes. */
const SEND_BUFFER_BYTES = 2 ** 20;
const SMALLEST_BUFFER_BYTES = 2 ** 17;

/** Sends that the system has not yet taken; past either limit a datagram is lost. */
const MAX_QUEUED_SENDS = 65_536;
export const MAX_QUEUED_SEND_BYTES = 16 * 2 ** 20;

/** How long `close` waits for queued sends to leave. */
const CLOSE_GRACE_MS = 1000;

export interface UdpSocketOptions {
  /** A numeric IPv4 or IPv6 address, never a name. */
  readonly host: string;
  /** 0 lets the system choose. */
  readonly port: number;
  readonly onMessage: (body: Buffer, from: RemoteInfo) => void;
  /** Hears of each failed send or receive. The socket stays usable. */
  readonly onError?: (error: NodeJS.ErrnoException) => void;
}

const BIND_PROBLEMS: Readonly<Record<string, readonly [reason: string, hint: string]>> = {
  EADDRINUSE: ["the port is in use", "stop the program that holds it, or choose another port"],
  EADDRNOTAVAIL: ["this machine has no such address", "use one that it has, such as 127.0.0.1"],
  EACCES: ["permission is denied", "ports below 1024 need privileges; choose a higher one"],
  EAFNOSUPPORT: ["this machine has no IPv6", "use an IPv4 address"],
  EINVAL: ["it is not a usable IP address", "write it in numbers, such as 127.0.0.1 or ::1"],
  EMFILE: ["too many files and sockets are open", "raise the limit with `ulimit -n`"],
};

/** Words a failure to bind; its `cause` is the system's error, with the `code`. */
export function bindError(host: string, port: number, cause: unknown): AnerisError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  const [reason, hint] = BIND_PROBLEMS[code] ?? [message];
  const error = new AnerisError({
    kind: "environment",
    message: `cannot listen on ${formatHostPort(host, port)}: ${reason}`,
    hint,
  });
  return Object.defineProperty(error, "cause", { value: cause });
}

export function bindErrorCode(error: unknown): string | undefined {
  return ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code;
}

/** Linux caps a request that is too large, but other systems refuse it. */
function growBuffer(setSize: (bytes: number) => void, wantedBytes: number): void {
  for (let bytes = wantedBytes; bytes >= SMALLEST_BUFFER_BYTES; bytes /= 2) {
    try {
      return setSize(bytes);
    } catch {
      continue;
    }
  }
}

export class UdpSocket {
  /** Where the socket really listens. */
  readonly host: string;
  readonly port: number;

  private readonly socket: Socket;
  /** Upper bounds on what is queued: its size at the last look, and all that was sent since. */
  private queuedSends = 0;
  private queuedBytes = 0;
  private closing: Promise<void> | undefined = undefined;

  /** Rejects with an `AnerisError` of kind `environment`; see `bindError`. */
  static async bind(options: UdpSocketOptions): Promise<UdpSocket> {
    const { host, port } = options;
    const family = host.includes(":") ? 6 : 4;
    const lookup: SocketOptions["lookup"] = (address, _options, found) =>
      found(null, address, family);
    const promised = DgramAsPromised.createSocket({ type: `udp${family}`, lookup });
    try {
      await promised.bind({ address: host, port, exclusive: true });
    } catch (error) {
      await promised.close();
      throw bindError(host, port, error);
    }
    return new UdpSocket(promised, options);
  }

  private constructor(
    private readonly promised: SocketAsPromised,
    private readonly options: UdpSocketOptions,
  ) {
    const socket = (this.socket = promised.socket);
    ({ address: this.host, port: this.port } = socket.address());
    socket.on("message", options.onMessage);
    socket.on("error", (error) => options.onError?.(error));
    growBuffer((bytes) => socket.setRecvBufferSize(bytes), RECEIVE_BUFFER_BYTES);
    growBuffer((bytes) => socket.setSendBufferSize(bytes), SEND_BUFFER_BYTES);
  }

  /**
   * Never throws. `host` is numeric and of the socket's family, and `body` must not change
   * afterwards. False means that the datagram is known at once to be lost; if the system refuses it
   * later, `onOutcome` gets an error in place of the socket's `onError`.
   */
  send(
    body: Uint8Array,
    port: number,
    host: string,
    onOutcome?: (error: Error | null) => void,
  ): boolean {
    if (this.closing || this.isQueueFull(body.length)) return false;
    this.queuedSends++;
    this.queuedBytes += body.length;
    try {
      // A callback costs a turn of the tick queue, so there is one only if someone listens.
      this.socket.send(body, port, host, onOutcome ?? (this.options.onError && this.confirm));
      return true;
    } catch (error) {
      this.confirm(error as Error);
      return false;
    }
  }

  /** Stops receiving at once, lets queued sends leave, then frees the port. Safe to repeat. */
  close(): Promise<void> {
    return (this.closing ??= this.drainAndClose());
  }

  /** Most sends leave at once, so the real queue is asked only when it could be full. */
  private isQueueFull(bytes: number): boolean {
    if (!this.couldBeFull(bytes)) return false;
    this.queuedSends = this.socket.getSendQueueCount();
    this.queuedBytes = this.socket.getSendQueueSize();
    return this.couldBeFull(bytes);
  }

  private couldBeFull(bytes: number): boolean {
    return this.queuedSends >= MAX_QUEUED_SENDS || this.queuedBytes + bytes > MAX_QUEUED_SEND_BYTES;
  }

  private readonly confirm = (error: Error | null): void => {
    if (error) this.options.onError?.(error);
  };

  private async drainAndClose(): Promise<void> {
    this.socket.off("message", this.options.onMessage);
    const deadlineMs = performance.now() + CLOSE_GRACE_MS;
    while (this.socket.getSendQueueCount() > 0 && performance.now() < deadlineMs) {
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
    await this.promised.close();
  }
}
