/** `node:dgram` on the simulated network. A test compares it with the real one, call by call. */
import { errorMonitor, EventEmitter } from "node:events";
import { isIP } from "node:net";
import type { Span } from "../../../interpreter/diagnostics/source.js";
import { bytesFromText } from "../../../interpreter/values/bytes.js";
import { isMulticast, type Binding, type Peer } from "../port-table.js";
import {
  addressArgument,
  bufferArgument,
  numberArgument,
  portArgument,
  sliceArgument,
} from "./dgram-arguments.js";
import { lookup } from "./dns.js";
import { checkFunction, nodeError, systemError, type Listener } from "./errors.js";
import { running } from "./running.js";

/** Linux's default. */
const BUFFER_BYTES = 212_992;

interface SocketOptions {
  readonly type?: string;
  readonly reuseAddr?: boolean;
  readonly reusePort?: boolean;
  readonly recvBufferSize?: number;
  readonly sendBufferSize?: number;
  readonly lookup?: unknown;
  readonly signal?: AbortSignal;
}

const alreadyConnected = (): Error =>
  nodeError(Error, "ERR_SOCKET_DGRAM_IS_CONNECTED", "Already connected");
const notConnected = (): Error =>
  nodeError(Error, "ERR_SOCKET_DGRAM_NOT_CONNECTED", "Not connected");

class Socket extends EventEmitter {
  readonly type: string;
  readonly #process = running();
  readonly #binding: Binding;
  readonly #lookup: Listener;
  readonly #bufferBytes: Record<"Recv" | "Send", number>;
  #bindState: "unbound" | "binding" | "bound" = "unbound";
  #connectState: "no" | "connecting" | "connected" = "no";
  /** The kernel has a socket for it, even if binding that has failed. */
  #hasDescriptor = false;
  #isClosed = false;
  #isReferenced = true;
  /** What waits for the socket to be bound. */
  #queue: (() => void)[] | undefined = undefined;

  constructor(given: string | SocketOptions, listener?: unknown) {
    super();
    const options: SocketOptions = typeof given === "object" && given ? given : { type: given };
    const { type, signal, lookup: own = lookup } = options;
    checkFunction(own, "lookup");
    if (type !== "udp4" && type !== "udp6")
      throw nodeError(
        TypeError,
        "ERR_SOCKET_BAD_TYPE",
        "Bad socket type specified. Valid types are: udp4, udp6",
      );
    this.type = type;
    this.#lookup = own;
    this.#bufferBytes = {
      Recv: 2 * (options.recvBufferSize ?? 0) || BUFFER_BYTES,
      Send: 2 * (options.sendBufferSize ?? 0) || BUFFER_BYTES,
    };
    this.#binding = {
      family: type === "udp4" ? 4 : 6,
      reuses: Boolean(options.reuseAddr || options.reusePort),
      groups: new Set(),
      address: type === "udp4" ? "0.0.0.0" : "::",
      port: 0,
      peer: undefined,
      mayBroadcast: false,
      hearsOwnMulticast: true,
      listenerAt: this.#process.here(),
      receive: (body, { address, port }) => {
        if (!this.#isClosed)
          this.emit("message", body, { ...this.#describe({ address, port }), size: body.length });
      },
    };
    if (typeof listener === "function") this.on("message", listener as Listener);
    const abort = (): unknown => this.#isClosed || this.close();
    if (signal?.aborted) abort();
    else signal?.addEventListener("abort", abort, { once: true });
  }

  override on(event: string | symbol, listener: Listener): this {
    if (event === "message") this.#binding.listenerAt = this.#process.here();
    return super.on(event, listener);
  }

  bind(...values: unknown[]): this {
    this.#checkOpen();
    if (this.#bindState !== "unbound")
      throw nodeError(Error, "ERR_SOCKET_ALREADY_BOUND", "Socket is already bound");
    this.#bindState = "binding";
    const [first, second] = values;
    const callback = values.at(-1);
    if (typeof callback === "function") this.#whenBound(() => callback.call(this), "error");
    const { port, address, fd } = (
      typeof first === "object" && first ? first : { port: first, address: second }
    ) as Record<string, unknown>;
    if (fd) this.#process.refuse("binding a socket to a file descriptor");
    const host = (typeof address !== "function" && address) || this.#binding.address;
    this.#resolve(host, (error, ip) => {
      if (this.#isClosed) return;
      this.#hasDescriptor ||= !error && isIP(ip) === this.#binding.family;
      const failure = error ?? this.#process.sockets.bind(this.#binding, ip, Number(port) & 0xffff);
      this.#bindState = failure ? "unbound" : "bound";
      this.#updateReference();
      if (failure) this.emit("error", failure);
      else this.emit("listening");
    });
    return this;
  }

  connect(port: unknown, second?: unknown, third?: unknown): void {
    const to = portArgument(port);
    const [given = "", callback] = typeof second === "function" ? ["", second] : [second, third];
    const address = addressArgument(given);
    if (this.#connectState !== "no") throw alreadyConnected();
    this.#connectState = "connecting";
    this.#onceBound(() => {
      if (callback) this.once("connect", callback as Listener);
      this.#resolve(address, (error, ip) => {
        if (this.#isClosed) return;
        const failure =
          error ??
          (isIP(ip) === this.#binding.family
            ? undefined
            : systemError("EINVAL", "connect", address, to));
        this.#connectState = failure ? "no" : "connected";
        if (!failure) this.#binding.peer = { address: ip, port: to };
        this.#process.nextTick(() => {
          if (!failure) this.emit("connect");
          else if (!callback) this.emit("error", failure);
          else {
            this.off("connect", callback as Listener);
            (callback as Listener)(failure);
          }
        });
      });
    });
  }

  disconnect(): void {
    if (this.#connectState !== "connected") throw notConnected();
    this.#checkOpen();
    this.#connectState = "no";
    this.#binding.peer = undefined;
  }

  send(data: unknown, ...values: unknown[]): void {
    const { peer } = this.#binding;
    const isSliced = peer
      ? typeof values[1] === "number"
      : values[3] || (values[2] && typeof values[2] !== "function");
    const whole = isSliced ? sliceArgument(data, values[0], values[1]) : data;
    const rest = isSliced ? values.slice(2) : values;
    if (peer && isSliced && ((rest[0] && typeof rest[0] !== "function") || rest[1]))
      throw alreadyConnected();
    if (peer && !isSliced && (values[2] || values[3])) throw alreadyConnected();
    const parts = Array.isArray(whole)
      ? whole.map((each) => bufferArgument(each, "buffer list arguments"))
      : [bufferArgument(whole)];
    const port = peer?.port ?? portArgument(rest[0]);
    const last = peer ? rest[0] : typeof rest[1] === "function" ? rest[1] : rest[2];
    const callback = typeof last === "function" ? (last as Listener) : undefined;
    const address = peer || rest[1] === callback ? "" : addressArgument(rest[1] ?? "");
    this.#checkOpen();
    const at = this.#process.here();
    if (peer) return this.#transmit(parts, peer, undefined, callback, at);
    this.#onceBound(() => {
      this.#checkOpen();
      this.#resolve(address, (error, ip) => {
        if (!error) return this.#transmit(parts, { address: ip, port }, address, callback, at);
        this.#process.perform({ type: "stray", to: { ip: bytesFromText(address), port } });
        this.#process.nextTick(() => (callback ? callback(error) : this.emit("error", error)));
      });
    });
  }

  sendto(
    data: unknown,
    offset: unknown,
    length: unknown,
    port: unknown,
    address: unknown,
    callback?: unknown,
  ): void {
    const numbers = Object.entries({ offset, length, port }).map(([name, value]) =>
      numberArgument(name, value),
    );
    this.send(data, ...numbers, addressArgument(address), callback);
  }

  close(callback?: unknown): this {
    if (typeof callback === "function") this.on("close", callback as Listener);
    if (this.#queue) {
      this.#queue.push(() => this.close());
      return this;
    }
    this.#checkOpen();
    this.#isClosed = true;
    this.#process.sockets.release(this.#binding);
    this.#updateReference();
    this.#process.nextTick(() => this.emit("close"));
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#isClosed) await new Promise((resolve) => this.close(resolve));
  }

  address(): object {
    const binding = this.#bound("getsockname");
    const { port, peer } = binding;
    return this.#describe({
      address: peer ? this.#process.sockets.sourceFor(binding, peer.address) : binding.address,
      port,
    });
  }

  remoteAddress(): object {
    this.#checkOpen();
    if (!this.#binding.peer) throw notConnected();
    return this.#describe(this.#binding.peer);
  }

  ref(): this {
    this.#isReferenced = true;
    return this.#updateReference();
  }

  unref(): this {
    this.#isReferenced = false;
    return this.#updateReference();
  }

  setBroadcast(flag: unknown): void {
    this.#bound("setBroadcast").mayBroadcast = Boolean(flag);
  }

  setTTL(ttl: unknown): number {
    return this.#hops("setTTL", ttl, 1);
  }

  setMulticastTTL(ttl: unknown): number {
    return this.#hops("setMulticastTTL", ttl, 0);
  }

  setMulticastLoopback(flag: unknown): unknown {
    this.#bound("setMulticastLoopback").hearsOwnMulticast = Boolean(flag);
    return flag;
  }

  setMulticastInterface(address: unknown): void {
    this.#checkOpen();
    if (!isIP(addressArgument(address).replace(/%.*/, "")))
      throw systemError("EINVAL", "setMulticastInterface");
  }

  addMembership(group: string): void {
    const { groups } = this.#member("addMembership", group);
    if (groups.has(group)) throw systemError("EADDRINUSE", "addMembership");
    groups.add(group);
  }

  dropMembership(group: string): void {
    if (!this.#member("dropMembership", group).groups.delete(group))
      throw systemError("EADDRNOTAVAIL", "dropMembership");
  }

  addSourceSpecificMembership(): void {
    this.#process.refuse("source-specific multicast");
  }

  dropSourceSpecificMembership(): void {
    this.#process.refuse("source-specific multicast");
  }

  getRecvBufferSize(): number {
    return this.#bufferSize("Recv");
  }

  getSendBufferSize(): number {
    return this.#bufferSize("Send");
  }

  setRecvBufferSize(size: number): void {
    this.#setBufferSize("Recv", size);
  }

  setSendBufferSize(size: number): void {
    this.#setBufferSize("Send", size);
  }

  getSendQueueSize(): number {
    return 0;
  }

  getSendQueueCount(): number {
    return 0;
  }

  #checkOpen(): void {
    if (this.#isClosed) throw nodeError(Error, "ERR_SOCKET_DGRAM_NOT_RUNNING", "Not running");
  }

  #bound(syscall: string): Binding {
    this.#checkOpen();
    if (!this.#hasDescriptor) throw systemError("EBADF", syscall);
    return this.#binding;
  }

  #hops(syscall: string, given: unknown, least: number): number {
    const ttl = numberArgument("ttl", given);
    if (ttl < least || ttl > 255) throw systemError("EINVAL", syscall);
    this.#bound(syscall);
    return ttl;
  }

  #member(syscall: string, group: string): Binding {
    this.#checkOpen();
    if (!group)
      throw nodeError(
        TypeError,
        "ERR_MISSING_ARGS",
        'The "multicastAddress" argument must be specified',
      );
    if (isIP(group) && this.#binding.port === 0) {
      this.#hasDescriptor = true;
      this.#process.sockets.bind(this.#binding, this.#binding.address, 0);
    }
    if (!isMulticast(group)) throw systemError("EINVAL", syscall);
    return this.#binding;
  }

  #bufferSize(side: "Recv" | "Send"): number {
    if (this.#hasDescriptor) return this.#bufferBytes[side];
    const syscall = `uv_${side.toLowerCase()}_buffer_size`;
    const message = `Could not get or set buffer size: ${syscall} returned EBADF (bad file descriptor)`;
    throw Object.assign(nodeError(Error, "ERR_SOCKET_BUFFER_SIZE", message), {
      name: "SystemError",
      syscall,
    });
  }

  #setBufferSize(side: "Recv" | "Send", size: number): void {
    if (size >>> 0 !== size)
      throw nodeError(
        TypeError,
        "ERR_SOCKET_BAD_BUFFER_SIZE",
        "Buffer size must be a positive integer",
      );
    this.#bufferSize(side);
    // Linux doubles it.
    this.#bufferBytes[side] = 2 * size;
  }

  #updateReference(): this {
    this.#process.loop.setReferenced(
      this,
      this.#isReferenced && this.#bindState === "bound" && !this.#isClosed,
    );
    return this;
  }

  #describe({ address, port }: Peer): object {
    const isV6 = this.#binding.family === 6;
    return {
      address: isV6 && isIP(address) === 4 ? `::ffff:${address}` : address,
      family: isV6 ? "IPv6" : "IPv4",
      port,
    };
  }

  #resolve(host: unknown, then: (error: Error | undefined, ip: string) => void): void {
    const { family } = this.#binding;
    this.#lookup(
      host || (family === 4 ? "127.0.0.1" : "::1"),
      family,
      (error: Error | null, ip: string) =>
        then(
          error ?? undefined,
          family === 6 && ip !== host && isIP(ip) === 4 ? `::ffff:${ip}` : ip,
        ),
    );
  }

  /** Unless binding fails first. */
  #whenBound(action: () => void, failure: string | symbol, onFailure?: () => void): void {
    const forget = (): void => {
      this.off("listening", onListening).off(failure, onError);
    };
    const onListening = (): void => (forget(), action());
    const onError = (): void => (forget(), onFailure?.());
    this.on("listening", onListening).on(failure, onError);
  }

  /** Binds to any port if need be. */
  #onceBound(action: () => void): void {
    if (this.#bindState === "unbound") this.bind({ port: 0 });
    if (this.#bindState === "bound") return action();
    if (!this.#queue) {
      const queue = (this.#queue = []);
      const take = (): (() => void)[] => ((this.#queue = undefined), queue);
      this.#whenBound(() => take().forEach((each) => each()), errorMonitor, take);
    }
    this.#queue.push(action);
  }

  #transmit(
    parts: Buffer[],
    to: Peer,
    asked: string | undefined,
    callback: Listener | undefined,
    at: Span | undefined,
  ): void {
    if (this.#isClosed) return;
    const body = Buffer.concat(parts);
    // It was addressed while the socket was still connecting.
    const isMisaddressed = this.#binding.peer && asked !== undefined;
    const code = isMisaddressed
      ? "EISCONN"
      : this.#process.sockets.send(this.#binding, body, to, at);
    if (!callback) return;
    const port = asked === undefined ? undefined : to.port;
    this.#process.nextTick(() =>
      code ? callback(systemError(code, "send", asked, port)) : callback(null, body.length),
    );
  }
}

export const DGRAM = {
  Socket,
  createSocket: (type: string | SocketOptions, listener?: unknown): Socket =>
    new Socket(type, listener),
};
