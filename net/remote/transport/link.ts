/**
 * Two streams of numbered segments, between this incarnation of a node and one of a peer. A
 * segment counts once, so duplicates and replays do nothing, and no answer need be cached: it is
 * kept only until it is acknowledged, which the next call does in passing.
 */
import { listItems, listOf, type Value } from "../../../interpreter/values/value.js";
import { Inbound } from "./inbound.js";
import { Outbound, WINDOW_SEGMENTS, type Backlog, type SentSegment } from "./outbound.js";
import { ACK_DELAY_MS, Pacing, PING_MS, stampAt } from "./pacing.js";
import type { StreamPacket } from "./packet.js";

/** Often enough that a long message keeps the sender's window moving. */
const SEGMENTS_PER_ACK = WINDOW_SEGMENTS / 4;

export interface LinkHost {
  readonly incarnation: number;
  transmit(link: Link, packet: StreamPacket): void;
  greet(link: Link): void;
  deliver(link: Link, message: string): void;
  /** Whether a restart of this peer would leave a call waiting. */
  watches(link: Link): boolean;
}

export class Link {
  /** The peer's incarnation, or 0 until it has answered a greeting. */
  peer = 0;
  readonly outbound: Outbound;
  readonly pacing = new Pacing();
  private readonly inbound = new Inbound();
  private retryAtMs = Infinity;
  private ackAtMs = Infinity;
  private unacknowledged = 0;
  private echo = 0;
  private isAnnouncing = false;

  /** `nonce` is what an incarnation must echo to become this link's peer, or replace it. */
  constructor(
    private readonly host: LinkHost,
    readonly ip: string,
    public nonce: number,
    backlog: Backlog,
  ) {
    this.outbound = new Outbound(backlog);
  }

  get dueAtMs(): number {
    return Math.min(this.retryAtMs, this.ackAtMs);
  }

  /** With `canTransmit` false, the socket is not yet bound. */
  send(header: number, bytes: string, nowMs: number, canTransmit: boolean): void {
    const wasEmpty = this.outbound.isEmpty;
    const canLeave = canTransmit && this.peer !== 0;
    this.outbound.add(header, bytes, canLeave);
    if (canLeave) this.fillWindow(nowMs);
    if (!wasEmpty) return;
    this.pacing.startAfresh(nowMs);
    if (canTransmit && !canLeave) this.host.greet(this);
    this.retryAtMs = canTransmit ? nowMs + this.pacing.delayMs(nowMs) : nowMs;
  }

  open(peer: number, nowMs: number): void {
    this.peer = peer;
    this.fillWindow(nowMs);
    this.restartClock(nowMs);
  }

  receive({ type, expected, early, stamp, echo, segment }: StreamPacket, nowMs: number): void {
    const { outbound, pacing } = this;
    if (echo !== 0) pacing.measure(echo, nowMs);
    const inFlight = outbound.window.length;
    const overtaken = outbound.acknowledge(expected, early);
    const hasProgressed = outbound.window.length < inFlight;
    let mustAcknowledge = type === "ping";
    if (segment) {
      this.echo = stamp;
      this.ackAtMs = Math.min(this.ackAtMs, nowMs + ACK_DELAY_MS);
      this.unacknowledged++;
      mustAcknowledge =
        !this.inbound.accept(segment, (message) => this.host.deliver(this, message)) ||
        this.unacknowledged >= SEGMENTS_PER_ACK;
    }
    for (const lost of overtaken) this.transmit("segment", lost, nowMs);
    this.fillWindow(nowMs);
    if (mustAcknowledge) this.transmit("ack", undefined, nowMs);
    const earlierMs = hasProgressed ? Infinity : this.retryAtMs;
    this.restartClock(nowMs);
    if (!outbound.isEmpty) this.retryAtMs = Math.min(this.retryAtMs, earlierMs);
  }

  tick(nowMs: number): void {
    if (nowMs >= this.retryAtMs) this.retry(nowMs);
    if (nowMs >= this.ackAtMs) this.acknowledge(nowMs);
  }

  /** Sends the acknowledgement that is owed, if one is. */
  acknowledge(nowMs: number): void {
    if (this.unacknowledged > 0) this.transmit("ack", undefined, nowMs);
  }

  /** Pings the peer now, which may have given up retrying often, or may have restarted. */
  announce(nowMs: number): void {
    this.isAnnouncing = true;
    this.pacing.startAfresh(nowMs);
    this.retryAtMs = nowMs;
  }

  save(): Value {
    return listOf([this.peer, this.outbound.save(), this.inbound.save()]);
  }

  restore(saved: Value): void {
    const [peer, outbound, inbound] = listItems(saved) as Value[];
    this.peer = peer as number;
    this.outbound.restore(outbound);
    this.inbound.restore(inbound);
  }

  private restartClock(nowMs: number): void {
    this.pacing.startAfresh(nowMs);
    this.retryAtMs = nowMs + (this.outbound.isEmpty ? PING_MS : this.pacing.delayMs(nowMs));
  }

  /** Only the oldest segment is sent again. Its acknowledgement shows which others were lost. */
  private retry(nowMs: number): void {
    const { outbound, pacing, isAnnouncing } = this;
    this.isAnnouncing = false;
    this.retryAtMs = Infinity;
    if (outbound.isEmpty && (this.peer === 0 || !(isAnnouncing || this.host.watches(this)))) return;
    if (this.peer === 0) this.host.greet(this);
    else if (outbound.isEmpty) this.transmit("ping", undefined, nowMs);
    else if (outbound.window.length === 0) this.fillWindow(nowMs);
    else this.transmit("segment", outbound.window[0], nowMs);
    pacing.countAttempt();
    this.retryAtMs = nowMs + Math.max(pacing.delayMs(nowMs), outbound.isEmpty ? PING_MS : 0);
  }

  private fillWindow(nowMs: number): void {
    for (let next = this.outbound.cut(); next; next = this.outbound.cut()) {
      this.transmit("segment", next, nowMs);
    }
  }

  private transmit(
    type: StreamPacket["type"],
    segment: SentSegment | undefined,
    nowMs: number,
  ): void {
    const { host, inbound, echo } = this;
    if (segment) this.outbound.markSent(segment);
    this.ackAtMs = Infinity;
    this.unacknowledged = this.echo = 0;
    host.transmit(this, {
      type,
      from: host.incarnation,
      to: this.peer,
      expected: inbound.expected,
      early: inbound.earlyBits,
      stamp: stampAt(nowMs),
      echo,
      segment,
    });
  }
}
