/** The datagrams of remote calls. The first byte holds the format's version and the packet's type. */
import { ByteReader, ByteWriter, Malformed } from "../codec/bytes.js";
import { FINGERPRINT_BYTES } from "../codec/code-table.js";

/** With its header and signature, a segment fits the smallest packet that IPv6 promises. */
export const SEGMENT_BYTES = 1180;

/** Of an incarnation or a nonce. 0 is never one. */
export const ID_BYTES = 6;

export const STAMP_BYTES = 2;

const VERSION_1 = 0xa0;
const Type = { greeting: 0, ack: 1, ping: 2, part: 3, last: 4 } as const;

/** Proves that an incarnation is alive now, by echoing the nonce that the other end chose. */
export interface Greeting {
  readonly type: "greeting";
  readonly fingerprint: string;
  readonly from: number;
  /** Asks for an echo, unless it is 0. */
  readonly nonce: number;
  readonly echo: number;
}

export interface Segment {
  readonly seq: number;
  readonly bytes: string;
  /** It ends a message. */
  readonly isLast: boolean;
}

/** From one incarnation to another. A `ping` asks for an `ack`. */
export interface StreamPacket {
  readonly type: "ack" | "ping" | "segment";
  readonly from: number;
  readonly to: number;
  /** Every earlier segment has arrived. */
  readonly expected: number;
  /** Bit n says that segment `expected + 1 + n` has too. */
  readonly early: number;
  /** When this packet left, and the same of the last segment received; 0 for none. */
  readonly stamp: number;
  readonly echo: number;
  readonly segment: Segment | undefined;
}

export type Packet = Greeting | StreamPacket;

export class PacketWriter {
  private readonly output = new ByteWriter(2 * SEGMENT_BYTES);

  format(packet: Packet): string {
    const { output } = this;
    if (packet.type === "greeting") {
      output.byte(VERSION_1 + Type.greeting).raw(packet.fingerprint);
      for (const id of [packet.from, packet.nonce, packet.echo]) output.fixed(id, ID_BYTES);
      return output.take();
    }
    const { type, segment } = packet;
    const code = type !== "segment" ? Type[type] : segment?.isLast ? Type.last : Type.part;
    output
      .byte(VERSION_1 + code)
      .fixed(packet.from, ID_BYTES)
      .fixed(packet.to, ID_BYTES);
    output.natural(packet.expected).natural(packet.early).fixed(packet.echo, STAMP_BYTES);
    if (segment) output.fixed(packet.stamp, STAMP_BYTES).natural(segment.seq).raw(segment.bytes);
    return output.take();
  }
}

function readPacket(input: ByteReader): Packet {
  const code = input.byte() - VERSION_1;
  if (code < 0 || code > Type.last) throw new Malformed("it is of no known type");
  const fingerprint = code === Type.greeting ? input.raw(FINGERPRINT_BYTES) : undefined;
  const from = input.fixed(ID_BYTES);
  const to = input.fixed(ID_BYTES);
  if (from === 0) throw new Malformed("it is from nobody");
  if (fingerprint !== undefined) {
    return { type: "greeting", fingerprint, from, nonce: to, echo: input.fixed(ID_BYTES) };
  }
  const expected = input.natural();
  const early = input.natural();
  const echo = input.fixed(STAMP_BYTES);
  if (code <= Type.ping) {
    const type = code === Type.ack ? "ack" : "ping";
    return { type, from, to, expected, early, stamp: 0, echo, segment: undefined };
  }
  const stamp = input.fixed(STAMP_BYTES);
  const seq = input.natural();
  const bytes = input.raw(Math.min(input.remaining, SEGMENT_BYTES));
  const segment = { seq, bytes, isLast: code === Type.last };
  return { type: "segment", from, to, expected, early, stamp, echo, segment };
}

/** `undefined` for anything that is not exactly one packet. */
export function parsePacket(bytes: string): Packet | undefined {
  const input = new ByteReader(bytes);
  try {
    const packet = readPacket(input);
    return input.remaining === 0 ? packet : undefined;
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

/** For traces. */
export function describePacket(bytes: string): string {
  const packet = parsePacket(bytes);
  const segment = packet?.type === "segment" ? ` ${packet.segment?.seq}` : "";
  return `<remote call ${packet?.type ?? "datagram"}${segment}>`;
}
