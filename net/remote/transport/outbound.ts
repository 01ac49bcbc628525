import { listItems, listOf, Pair, type Value } from "../../../interpreter/values/value.js";
import { SEGMENT_BYTES, type Segment } from "./packet.js";

/** Segments on their way to one peer at a time. An acknowledgement has a bit for each. */
export const WINDOW_SEGMENTS = 32;

export interface SentSegment extends Segment {
  /** Its place among all the transmissions so far; 0 before its first. */
  sentAs: number;
}

const NO_SEGMENTS: readonly SentSegment[] = [];

/** Where the messages that wait for room in the window are kept, besides in memory. */
export interface Backlog {
  set(header: number, bytes: string): void;
  delete(header: number): void;
}

/** The sending half of a link: cuts messages into segments, and keeps each until it has arrived. */
export class Outbound {
  readonly window: SentSegment[] = [];
  nextSeq = 0;
  /** The message that is being cut, and how much of it has been. */
  private message = "";
  private offset = 0;
  private readonly waiting = new Map<number, string>();
  /** Kept, since a new iterator would step over every entry that has been deleted. */
  private readonly oldestWaiting = this.waiting.entries();
  private transmissions = 0;

  constructor(private readonly backlog: Backlog) {}

  get isEmpty(): boolean {
    return this.window.length === 0 && this.message === "" && this.waiting.size === 0;
  }

  /** Unless it can leave at once, the message waits, and can still be withdrawn. */
  add(header: number, bytes: string, canLeave: boolean): void {
    const isNext = this.message === "" && this.waiting.size === 0;
    if (canLeave && isNext && this.window.length < WINDOW_SEGMENTS) {
      this.message = bytes;
    } else {
      this.waiting.set(header, bytes);
      this.backlog.set(header, bytes);
    }
  }

  withdraw(header: number): boolean {
    if (!this.waiting.delete(header)) return false;
    this.backlog.delete(header);
    return true;
  }

  withdrawAll(): void {
    for (const header of this.waiting.keys()) this.withdraw(header);
  }

  /** The next new segment, if there is one and the window has room for it. */
  cut(): SentSegment | undefined {
    if (this.window.length >= WINDOW_SEGMENTS) return undefined;
    if (this.message === "") {
      if (this.waiting.size === 0) return undefined;
      const [header, bytes] = this.oldestWaiting.next().value as [number, string];
      this.withdraw(header);
      this.message = bytes;
    }
    const bytes = this.message.slice(this.offset, (this.offset += SEGMENT_BYTES));
    const isLast = this.offset >= this.message.length;
    if (isLast) {
      this.message = "";
      this.offset = 0;
    }
    const segment = { seq: this.nextSeq++, bytes, isLast, sentAs: 0 };
    this.window.push(segment);
    return segment;
  }

  markSent(segment: SentSegment): void {
    segment.sentAs = ++this.transmissions;
  }

  /** Drops what has arrived. Gives the segments that one sent after them has overtaken. */
  acknowledge(expected: number, early: number): readonly SentSegment[] {
    const { window } = this;
    let latest = 0;
    while (window.length > 0 && window[0].seq < expected) {
      latest = Math.max(latest, (window.shift() as SentSegment).sentAs);
    }
    if (window.length === 0 || window[0].seq > expected) return NO_SEGMENTS;
    // Early segments are not dropped: a receiver that crashes forgets them.
    const hasArrived = (index: number): boolean => index > 0 && ((early >>> (index - 1)) & 1) === 1;
    window.forEach(({ sentAs }, index) => {
      if (hasArrived(index)) latest = Math.max(latest, sentAs);
    });
    return window.filter(({ sentAs }, index) => sentAs < latest && !hasArrived(index));
  }

  save(): Value {
    const window = listOf(this.window.map(({ bytes, isLast }) => new Pair(bytes, isLast)));
    return listOf([this.nextSeq, window, this.message, this.offset]);
  }

  restore(saved: Value): void {
    const [nextSeq, window, message, offset] = listItems(saved) as [number, Value, string, number];
    const segments = listItems(window) as Pair[];
    segments.forEach(({ first, second }, index) => {
      const seq = nextSeq - segments.length + index;
      this.window.push({ seq, bytes: first as string, isLast: second as boolean, sentAs: 0 });
    });
    Object.assign(this, { nextSeq, message, offset });
  }
}
