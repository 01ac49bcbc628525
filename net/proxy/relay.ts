/**
 * Carries datagrams between the clients of one listening socket and one upstream server.
 *
 * Each client gets a session with a socket of its own towards the server, so the port to which a
 * reply comes says whose it is, and payloads are never touched. Sessions stand in a line by last
 * activity: the front is the next to expire, and the one to evict when there are too many.
 */
import type { RemoteInfo } from "node:dgram";
import { isIP } from "node:net";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { WaitingLine, type Waiter } from "../../interpreter/values/queue.js";
import { plainIp } from "../addresses/resolve-host.js";
import type { FaultInjector, FaultyLink } from "../faults/injector.js";
import type { Faults } from "../faults/resolve.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { bindErrorCode, UdpSocket } from "../udp/udp-socket.js";
import { isLoopback, loopbackLike, type HostPort } from "./socket-address.js";

export const DEFAULT_IDLE_TIMEOUT_MS = 60_000;
export const DEFAULT_MAX_CLIENTS = 4096;
/** Each client takes a port. */
export const MAX_CLIENTS = 60_000;

/** What binding any free port says when no descriptor is left, and when no port is. */
const EXHAUSTED: readonly unknown[] = ["EMFILE", "EADDRINUSE"];

/** When descriptors or ports run out, only this share of the sessions stays. */
const SHARE_KEPT_WHEN_EXHAUSTED = 0.9;

/** A relay sees only numeric addresses and its two roles, so any other name would never match. */
export function refuseUnknownNames({ rules, cuts }: Faults): void {
  const unknown = [...rules, ...cuts]
    .flatMap(({ from, to }) => [...(from?.names ?? []), ...(to?.names ?? [])])
    .find((name) => isIP(name) === 0 && name !== "client" && name !== "upstream");
  if (unknown === undefined) return;
  throw usageError(
    `no link of the proxy can have the address ${JSON.stringify(unknown)}`,
    'write "client", "upstream" or a numeric address',
  );
}

export interface RelayCounts {
  /** Clients forgotten for being idle, and to make room for others. */
  expired: number;
  evicted: number;
  /** Datagrams that came to a client's socket from somewhere other than the upstream. */
  strays: number;
  /** Datagrams that the system would not send, and sockets that it would not open. */
  errors: number;
}

export interface RelayOptions {
  readonly listen: HostPort;
  /** Until it has one, the relay drops all datagrams. */
  readonly upstream: HostPort | undefined;
  readonly idleTimeoutMs: number;
  readonly maxClients: number;
  readonly injector: FaultInjector;
  readonly counts: RelayCounts;
  readonly nextRandom: () => SeededRandom;
  readonly onError: (error: Error) => void;
}

interface Session extends Waiter {
  readonly key: string;
  readonly client: RemoteInfo;
  readonly outward: FaultyLink;
  readonly homeward: FaultyLink;
  activeAtMs: number;
  isOver: boolean;
  socket: UdpSocket | undefined;
  /** Binding ends within the same turn of the event loop, so little waits for it. */
  opening: Promise<void> | undefined;
  readonly waiting: Uint8Array[];
}

export class Relay {
  upstream: HostPort | undefined;
  private listener!: UdpSocket;
  private readonly sessions = new Map<string, Session>();
  private readonly byActivity = new WaitingLine();
  private readonly closings = new Set<Promise<void>>();
  private expiryTimer: NodeJS.Timeout | undefined = undefined;

  static async open(options: RelayOptions): Promise<Relay> {
    const relay = new Relay(options);
    relay.listener = await UdpSocket.bind({
      ...options.listen,
      onMessage: (body, from) => {
        if (!relay.upstream) return void options.counts.errors++;
        const session = relay.sessionOf(from);
        relay.touch(session);
        options.injector.send(session.outward, body);
      },
      onError: relay.fail,
    });
    return relay;
  }

  private constructor(private readonly options: RelayOptions) {
    this.upstream = options.upstream;
  }

  get address(): HostPort {
    return { host: this.listener.host, port: this.listener.port };
  }

  get clients(): number {
    return this.sessions.size;
  }

  async close(): Promise<void> {
    this.track(this.listener.close());
    clearTimeout(this.expiryTimer);
    this.options.injector.discardDelayed();
    for (const session of this.sessions.values()) this.end(session);
    await Promise.all(this.closings);
  }

  private sessionOf(client: RemoteInfo): Session {
    const key = `${client.port} ${client.address}`;
    return this.sessions.get(key) ?? this.begin(key, client);
  }

  private touch(session: Session): void {
    session.activeAtMs = performance.now();
    if (session.behind === undefined) return;
    this.byActivity.leave(session);
    this.byActivity.join(session);
  }

  private begin(key: string, client: RemoteInfo): Session {
    const { injector, maxClients, nextRandom } = this.options;
    const upstream = this.upstream as HostPort;
    this.evictDownTo(maxClients - 1);
    const near = { ip: plainIp(client.address), port: client.port, role: "client" };
    const far = { ip: upstream.host, port: upstream.port, role: "upstream" };
    const reply = (body: Uint8Array): boolean =>
      this.listener.send(body, client.port, client.address);
    const session: Session = {
      key,
      client,
      outward: injector.link(near, far, (body) => this.forward(session, body), nextRandom()),
      homeward: injector.link(far, near, reply, nextRandom()),
      activeAtMs: performance.now(),
      isOver: false,
      socket: undefined,
      opening: undefined,
      waiting: [],
      ahead: undefined,
      behind: undefined,
    };
    this.sessions.set(key, session);
    this.byActivity.join(session);
    this.expiryTimer ??= setTimeout(this.expire, this.options.idleTimeoutMs);
    return session;
  }

  /** A delayed datagram can outlive its session; it then begins another, to hear the reply. */
  private forward(origin: Session, body: Uint8Array): boolean {
    const session = origin.isOver ? this.sessionOf(origin.client) : origin;
    const upstream = this.upstream as HostPort;
    this.touch(session);
    if (session.socket) return session.socket.send(body, upstream.port, upstream.host);
    session.waiting.push(body);
    session.opening ??= this.connect(session);
    return true;
  }

  private async connect(session: Session): Promise<void> {
    const { host, port } = this.upstream as HostPort;
    try {
      const socket = await this.bindFor(session).catch(async (error: Error) => {
        if (!EXHAUSTED.includes(bindErrorCode(error)) || session.isOver) throw error;
        await this.makeRoom();
        return this.bindFor(session);
      });
      session.socket = socket;
      for (const body of session.waiting.splice(0)) socket.send(body, port, host);
    } catch (error) {
      this.fail(error as Error);
      this.end(session);
    }
  }

  private async makeRoom(): Promise<void> {
    const { socket } = this.byActivity.first as Session;
    if (!socket) return;
    this.evictDownTo(Math.floor(this.sessions.size * SHARE_KEPT_WHEN_EXHAUSTED));
    await socket.close();
  }

  private bindFor(session: Session): Promise<UdpSocket> {
    const { injector, counts } = this.options;
    const upstream = this.upstream as HostPort;
    const isLocal = isLoopback(upstream.host);
    const anywhere = upstream.host.includes(":") ? "::" : "0.0.0.0";
    const onMessage = (body: Buffer, from: RemoteInfo): void => {
      // A server that listens on every address may answer from another loopback one.
      if (from.port !== upstream.port || !(isLocal || from.address === upstream.host)) {
        counts.strays++;
        return;
      }
      if (!session.isOver) this.touch(session);
      injector.send(session.homeward, body);
    };
    const host = isLocal ? loopbackLike(upstream.host) : anywhere;
    return UdpSocket.bind({ host, port: 0, onMessage, onError: this.fail });
  }

  private evictDownTo(count: number): void {
    while (this.sessions.size > count) {
      this.end(this.byActivity.first as Session);
      this.options.counts.evicted++;
    }
  }

  private readonly expire = (): void => {
    this.expiryTimer = undefined;
    for (let first; (first = this.byActivity.first as Session | undefined);) {
      const leftMs = first.activeAtMs + this.options.idleTimeoutMs - performance.now();
      if (leftMs > 0) {
        this.expiryTimer = setTimeout(this.expire, Math.ceil(leftMs));
        return;
      }
      this.end(first);
      this.options.counts.expired++;
    }
  };

  private end(session: Session): void {
    if (session.isOver) return;
    session.isOver = true;
    this.sessions.delete(session.key);
    this.byActivity.leave(session);
    const closing = session.socket?.close() ?? session.opening?.then(() => session.socket?.close());
    if (closing) this.track(closing);
  }

  private track(closing: Promise<void>): void {
    this.closings.add(closing);
    void closing.then(() => this.closings.delete(closing));
  }

  private readonly fail = (error: Error): void => {
    this.options.counts.errors++;
    this.options.onError(error);
  };
}
