/**
 * One node's end of the transport: its links, and the greetings that open them.
 *
 * A node draws a random incarnation when it starts without state, and every packet names both
 * ends'. A link takes a peer's incarnation only from a greeting that echoes a nonce drawn since it
 * took the last one. So nothing sent to or by an earlier incarnation is ever accepted again.
 */
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { SERVICE_PORT } from "../../../interpreter/runtime/service.js";
import type { Address, Datagram } from "../../../interpreter/values/value.js";
import { CallLoss } from "../calls/caller.js";
import { TransportTimer } from "./alarm.js";
import { LinkStore } from "./link-store.js";
import { Link, type LinkHost } from "./link.js";
import { PacketWriter, parsePacket } from "./packet.js";
import type { Greeting, Packet } from "./packet.js";
import type { Hmac } from "./hmac.js";

/** Nodes that one node has ever talked to. A link cannot be forgotten while its peer may retry. */
export const MAX_PEERS = 65_536;

/** After this long without an answer, the user is told why nothing happens. */
const SILENCE_NOTICE_MS = 5000;

/** A ring visits every active link, so with thousands the alarm rests, and lets the program run. */
const LINKS_PER_MS_OF_REST = 500;

export type Trouble = "forged" | "malformed" | "otherProgram" | "rolledBack" | "crowded" | "silent";

export interface EndpointHost {
  readonly machine: Machine;
  readonly fingerprint: string;
  readonly hmac: Hmac | undefined;
  /** Blamed if the socket cannot be bound. */
  readonly site: number;
  freshId(): number;
  deliver(endpoint: Endpoint, link: Link, message: string): void;
  lose(endpoint: Endpoint, peer: string, loss: CallLoss): void;
  watches(endpoint: Endpoint, peer: string): boolean;
  complain(trouble: Trouble, peer: string): void;
}

export class Endpoint implements LinkHost {
  readonly incarnation: number;
  readonly store: LinkStore;
  private readonly address: Address;
  private readonly links = new Map<string, Link>();
  /** The links that have a timer running. */
  private readonly active = new Set<Link>();
  private readonly alarm: TransportTimer;
  private readonly packets = new PacketWriter();
  private isBound: boolean;
  private restsUntilMs = -Infinity;

  /** Goes on from what the cells of `home` hold. */
  constructor(
    private readonly host: EndpointHost,
    readonly home: Node,
    readonly ip: string,
  ) {
    const { machine } = host;
    this.address = { ip, port: SERVICE_PORT };
    this.store = new LinkStore(home);
    this.incarnation = this.store.incarnation(() => host.freshId());
    this.store.restore((peer) => this.linkTo(peer));
    this.alarm = new TransportTimer(machine, home, ip, host.site);
    this.isBound = machine.environment.bind(this.address, this.alarm.thread) !== undefined;
    this.announce();
  }

  get isQuiet(): boolean {
    for (const link of this.active) if (!link.outbound.isEmpty) return false;
    return true;
  }

  send(to: string, header: number, bytes: string, session: number | undefined): void {
    const link = this.linkTo(to);
    if (session !== undefined && session !== link.peer) return;
    link.send(header, bytes, this.nowMs, this.isBound);
    this.touch(link);
  }

  withdraw(to: string, header: number): boolean {
    return this.linkTo(to).outbound.withdraw(header);
  }

  receive({ src: { ip }, body }: Datagram): void {
    const { host } = this;
    const bytes = host.hmac ? host.hmac.open(ip, this.ip, body) : body;
    if (bytes === undefined) return host.complain("forged", ip);
    const packet = parsePacket(bytes);
    if (!packet) return host.complain("malformed", ip);
    if (this.links.size >= MAX_PEERS && !this.links.has(ip)) return host.complain("crowded", ip);
    const link = this.linkTo(ip);
    if (packet.type === "greeting") return this.greeted(link, packet);
    if (packet.from !== link.peer || packet.to !== this.incarnation) return this.greet(link);
    if (packet.expected > link.outbound.nextSeq) return host.complain("rolledBack", ip);
    const changes = packet.segment !== undefined || !link.outbound.isEmpty;
    link.receive(packet, this.nowMs);
    if (changes) this.store.markChanged(link);
    this.schedule(link);
  }

  /** The alarm has rung; the first time, because the socket is bound. */
  ring(): undefined {
    const { nowMs } = this;
    this.isBound = true;
    this.alarm.wait();
    let nextMs = Infinity;
    for (const link of this.active) {
      if (link.dueAtMs <= nowMs) this.tick(link, nowMs);
      if (link.dueAtMs === Infinity) this.active.delete(link);
      else nextMs = Math.min(nextMs, link.dueAtMs);
    }
    const restMs = Math.floor(this.active.size / LINKS_PER_MS_OF_REST);
    this.restsUntilMs = restMs > 0 ? this.nowMs + restMs : -Infinity;
    this.ringBy(nextMs);
    return undefined;
  }

  announce(): void {
    for (const link of this.links.values()) {
      link.announce(this.nowMs);
      this.schedule(link);
    }
  }

  /** Sends the acknowledgements that are still owed, so that no peer goes on retrying. */
  takeLeave(): void {
    for (const link of this.active) link.acknowledge(this.nowMs);
  }

  stop(): void {
    this.alarm.stop();
  }

  transmit(link: Link, packet: Packet): void {
    const { hmac, machine } = this.host;
    const bytes = this.packets.format(packet);
    const body = hmac ? hmac.sign(this.ip, link.ip, bytes) : bytes;
    machine.environment.send({ src: this.address, dst: { ip: link.ip, port: SERVICE_PORT }, body });
  }

  greet(link: Link, nonce = link.nonce, echo = 0): void {
    const { fingerprint } = this.host;
    this.transmit(link, { type: "greeting", fingerprint, from: this.incarnation, nonce, echo });
  }

  deliver(link: Link, message: string): void {
    this.host.deliver(this, link, message);
  }

  watches(link: Link): boolean {
    return this.host.watches(this, link.ip);
  }

  private get nowMs(): number {
    return this.host.machine.environment.now();
  }

  private tick(link: Link, nowMs: number): void {
    const { outbound, pacing } = link;
    const { nextSeq } = outbound;
    link.tick(nowMs);
    if (outbound.nextSeq !== nextSeq) this.store.markChanged(link);
    const isSilent = nowMs - pacing.silentSinceMs > SILENCE_NOTICE_MS;
    if (isSilent && this.watches(link)) this.host.complain("silent", link.ip);
  }

  private greeted(link: Link, { fingerprint, from, nonce, echo }: Greeting): void {
    const { host } = this;
    const isLive = echo === link.nonce;
    if (fingerprint !== host.fingerprint) {
      // The link stays as it is, for the right program may come back with its state.
      if (isLive) host.lose(this, link.ip, CallLoss.otherProgram);
      else host.complain("otherProgram", link.ip);
      if (nonce !== 0) this.greet(link, this.watches(link) ? link.nonce : 0, nonce);
      return;
    }
    const isNew = from !== link.peer;
    if (nonce !== 0) this.greet(link, isNew && !isLive ? link.nonce : 0, nonce);
    if (!isNew || !isLive) return;
    const current = link.peer === 0 ? link : this.replace(link);
    current.nonce = host.freshId();
    current.open(from, this.nowMs);
    this.touch(current);
  }

  private replace(old: Link): Link {
    old.outbound.withdrawAll();
    this.links.delete(old.ip);
    this.active.delete(old);
    this.host.lose(this, old.ip, CallLoss.restarted);
    return this.linkTo(old.ip);
  }

  private linkTo(ip: string): Link {
    let link = this.links.get(ip);
    if (link) return link;
    link = new Link(this, ip, this.host.freshId(), this.store.backlog(ip));
    this.links.set(ip, link);
    return link;
  }

  private touch(link: Link): void {
    this.store.markChanged(link);
    this.schedule(link);
  }

  private schedule(link: Link): void {
    this.active.add(link);
    if (this.isBound) this.ringBy(link.dueAtMs);
  }

  private ringBy(atMs: number): void {
    this.alarm.ringBy(Math.max(atMs, this.restsUntilMs));
  }
}
