import { Cons, listItems, listOf, NONE, type Value } from "../../../interpreter/values/value.js";
import { MAX_VALUE_BYTES } from "../codec/wire-codec.js";
import { WINDOW_SEGMENTS } from "./outbound.js";
import { SEGMENT_BYTES, type Segment } from "./packet.js";

/** A value, with room for what a message puts before it. */
const MAX_MESSAGE_BYTES = MAX_VALUE_BYTES + 64;

/** The receiving half of a link: puts segments in order, once each, and joins them into messages. */
export class Inbound {
  expected = 0;
  private readonly early = new Map<number, Segment>();
  /** The latest first. As a list that only grows, a checkpoint writes each part once. */
  private parts: Value = NONE;
  private partBytes = 0;

  get earlyBits(): number {
    if (this.early.size === 0) return 0;
    let bits = 0;
    // While a run of segments is being delivered, the one expected may itself be here.
    for (const seq of this.early.keys())
      if (seq > this.expected) bits |= 1 << (seq - this.expected - 1);
    return bits;
  }

  /** False if the segment is not the one expected, which the sender should hear of at once. */
  accept(segment: Segment, deliver: (message: string) => void): boolean {
    const { early } = this;
    const ahead = segment.seq - this.expected;
    if (ahead > 0 && ahead < WINDOW_SEGMENTS) early.set(segment.seq, segment);
    if (ahead !== 0) return false;
    const hadGap = early.size > 0;
    for (
      let next: Segment | undefined = segment;
      next;
      next = hadGap ? early.get(this.expected) : undefined
    ) {
      if (hadGap) early.delete(next.seq);
      this.expected++;
      this.append(next, deliver);
    }
    return !hadGap;
  }

  save(): Value {
    return listOf([this.expected, this.parts, this.partBytes]);
  }

  restore(saved: Value): void {
    [this.expected, this.parts, this.partBytes] = listItems(saved) as [number, Value, number];
  }

  /** No node sends a message past the limit, so nothing of one is kept. */
  private append({ bytes, isLast }: Segment, deliver: (message: string) => void): void {
    if (isLast && this.partBytes === 0) return deliver(bytes);
    this.partBytes += isLast ? bytes.length : SEGMENT_BYTES;
    const fits = this.partBytes <= MAX_MESSAGE_BYTES;
    this.parts = fits ? new Cons(bytes, this.parts) : NONE;
    if (!isLast) return;
    const parts = listItems(this.parts) as string[];
    this.parts = NONE;
    this.partBytes = 0;
    if (fits) deliver(parts.reverse().join(""));
  }
}
