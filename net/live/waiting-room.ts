import type { Address, Datagram } from "../../interpreter/values/value.js";
import { Queue } from "../../interpreter/values/queue.js";
import { AddressMap } from "../addresses/address-map.js";

/** How long a datagram waits for its socket to be bound: time enough to start a process. */
export const HOLD_MS = 5000;
export const MAX_HELD_DATAGRAMS = 16_384;
export const MAX_HELD_BYTES = 8 * 2 ** 20;

const POLL_MS = 20;

/** Node reads this many datagrams from a socket in one turn; more could overflow its buffer. */
const RELEASES_PER_TURN = 16;

/** Asking about a destination reads a file, so thousands of them must take turns. */
const DESTINATIONS_PER_REVIEW = 128;

interface Held {
  readonly datagram: Datagram;
  readonly untilMs: number;
  /** It also went out at once, in case an outside program is listening, so it is not lost. */
  readonly isSpare: boolean;
}

export interface Doorway {
  isBound(address: Address): boolean;
  letThrough(datagram: Datagram): void;
  expired(datagram: Datagram): void;
  /** Called after datagrams have left the room, for either reason. */
  changed(): void;
}

/** Keeps datagrams for sockets that are not yet bound, so that start-up order does not matter. */
export class WaitingRoom {
  private readonly queues = new AddressMap<Queue<Held>>();
  /** How many that are not spares each source has here. */
  private readonly owed = new AddressMap<number>();
  private unreviewed: Queue<Held>[] = [];
  private count = 0;
  private bytes = 0;
  private timer: NodeJS.Timeout | undefined;
  private immediate: NodeJS.Immediate | undefined;

  constructor(private readonly doorway: Doorway) {}

  get owesAny(): boolean {
    return this.owed.size > 0;
  }

  owes(source: Address): boolean {
    return this.owed.get(source) !== undefined;
  }

  holdsFor(destination: Address): boolean {
    return this.count > 0 && this.queues.get(destination) !== undefined;
  }

  /** False if there is no room. */
  add(datagram: Datagram, isSpare: boolean): boolean {
    const { src, dst, body } = datagram;
    // Spares may fill only half the room, so that they never crowd out the others.
    const share = isSpare ? 0.5 : 1;
    if (this.count >= MAX_HELD_DATAGRAMS * share) return false;
    if (this.bytes + body.length > MAX_HELD_BYTES * share) return false;
    const queue = this.queues.get(dst) ?? this.queues.set(dst, new Queue());
    queue.push({ datagram, untilMs: performance.now() + HOLD_MS, isSpare });
    this.count++;
    this.bytes += body.length;
    if (!isSpare) this.owed.set(src, (this.owed.get(src) ?? 0) + 1);
    this.timer ??= setInterval(this.review, POLL_MS);
    return true;
  }

  /** Something answers from this address, so the spares for it are not needed. */
  dropSpares(destination: Address): void {
    const queue = this.queues.get(destination);
    while (queue?.peek()?.isSpare) this.take(queue);
  }

  reviewSoon(): void {
    if (this.count > 0) this.immediate ??= setImmediate(this.review);
  }

  clear(): void {
    for (const queue of [...this.queues.values()]) this.expire(queue, Infinity);
    this.review();
  }

  private readonly review = (): void => {
    clearImmediate(this.immediate);
    this.immediate = undefined;
    if (this.unreviewed.length === 0) this.unreviewed = [...this.queues.values()];
    for (const queue of this.unreviewed.splice(0, DESTINATIONS_PER_REVIEW)) {
      if (queue.length === 0) continue;
      if (!this.doorway.isBound((queue.peek() as Held).datagram.dst)) {
        this.expire(queue, performance.now());
        continue;
      }
      for (let left = RELEASES_PER_TURN; left > 0 && queue.length > 0; left--) {
        this.doorway.letThrough(this.take(queue).datagram);
      }
      if (queue.length > 0) this.reviewSoon();
    }
    if (this.count === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
    this.doorway.changed();
  };

  private expire(queue: Queue<Held>, nowMs: number): void {
    while (queue.length > 0 && (queue.peek() as Held).untilMs <= nowMs) {
      const { datagram, isSpare } = this.take(queue);
      if (!isSpare) this.doorway.expired(datagram);
    }
  }

  private take(queue: Queue<Held>): Held {
    const held = queue.shift() as Held;
    const { src, dst, body } = held.datagram;
    if (queue.length === 0) this.queues.delete(dst);
    this.count--;
    this.bytes -= body.length;
    if (held.isSpare) return held;
    const owed = (this.owed.get(src) as number) - 1;
    if (owed > 0) this.owed.set(src, owed);
    else this.owed.delete(src);
    return held;
  }
}
