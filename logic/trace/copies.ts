/** Says which send a datagram is a copy of. */
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { addressKey } from "../../interpreter/values/address.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { preview } from "../../interpreter/values/show.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import { describePacket } from "../../net/remote/transport/packet.js";
import { hash32 } from "./fingerprint.js";
import type { TraceAddress, TraceMessage } from "./format.js";
import type { ValueWording } from "./value-wording.js";

/** Sends that can still be recognised by their content; older ones are forgotten. */
const MAX_MATCHED_SENDS = 100_000;

export interface CopyOf {
  readonly message: TraceMessage;
  readonly copy: number;
}

/** The sends of one content that have not arrived, oldest first; and the last that has. */
interface Alike {
  readonly pending: Set<TraceMessage>;
  arrived?: TraceMessage;
}

function addressOf({ ip, port }: Address): TraceAddress {
  return { ip: bytesToText(ip), port };
}

function contentKey({ src, dst, body }: Datagram): string {
  return `${body.length} ${hash32(body)} ${addressKey(src)} ${addressKey(dst)}`;
}

/**
 * A simulated datagram is known by its identity. One that crossed a real socket is a new object,
 * and is taken to be the oldest send of that content that has not yet arrived.
 */
export class Copies {
  private readonly known = new WeakMap<Datagram, CopyOf>();
  private readonly duplicates = new WeakMap<TraceMessage, number>();
  private young = new Map<string, Alike>();
  private old = new Map<string, Alike>();
  private youngSends = 0;
  private maxSends = MAX_MATCHED_SENDS;

  constructor(private readonly wording: ValueWording) {}

  /** For a small heap. */
  rememberAtMost(sends: number): void {
    this.maxSends = Math.min(this.maxSends, sends);
  }

  sent(datagram: Datagram): TraceMessage {
    const { src, dst, body } = datagram;
    const message = {
      src: addressOf(src),
      dst: addressOf(dst),
      body: dst.port === SERVICE_PORT ? describePacket(body) : preview(body),
      bytes: body.length,
      value: dst.port === SERVICE_PORT ? undefined : this.wording.message(body),
    };
    this.known.set(datagram, { message, copy: 0 });
    if (++this.youngSends > this.maxSends / 2) {
      [this.old, this.young, this.youngSends] = [this.young, new Map(), 1];
    }
    const key = contentKey(datagram);
    const alike = this.young.get(key) ?? { pending: new Set() };
    this.young.set(key, alike);
    alike.pending.add(message);
    return message;
  }

  byIdentity(datagram: Datagram): CopyOf | undefined {
    return this.known.get(datagram);
  }

  /** Gives a further copy if every such send has arrived, and nothing if there was none. */
  byContent(datagram: Datagram): CopyOf | undefined {
    const key = contentKey(datagram);
    const [older, newer] = [this.old.get(key), this.young.get(key)];
    const alike = older?.pending.size ? older : (newer ?? older);
    if (!alike) return undefined;
    const [message] = alike.pending;
    if (!message) return alike.arrived && this.duplicate(alike.arrived, datagram);
    alike.pending.delete(message);
    alike.arrived = message;
    return this.alias(datagram, { message, copy: 0 });
  }

  /** A later arrival of the same content must be another send's. */
  lose(datagram: Datagram, message: TraceMessage): void {
    const key = contentKey(datagram);
    for (const sends of [this.old, this.young]) sends.get(key)?.pending.delete(message);
  }

  duplicate(message: TraceMessage, datagram: Datagram): CopyOf {
    const copy = (this.duplicates.get(message) ?? 0) + 1;
    this.duplicates.set(message, copy);
    return this.alias(datagram, { message, copy });
  }

  alias(datagram: Datagram, copy: CopyOf): CopyOf {
    this.known.set(datagram, copy);
    return copy;
  }
}
