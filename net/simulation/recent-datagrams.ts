import type { Datagram } from "../../interpreter/values/value.js";

/** A loop that resends goes through a few datagrams: one for each peer, or its whole window. */
const MAX_REMEMBERED = 64;

/** Tells most bodies apart, at far less cost than comparing them. */
function sampleOf(body: string): number {
  const { length } = body;
  if (length === 0) return 0;
  const [middle, last] = [body.charCodeAt(length >> 1), body.charCodeAt(length - 1)];
  return ((length & 0x3fff) << 16) | (middle << 8) | last;
}

function isSame(one: Datagram, other: Datagram): boolean {
  return (
    one.dst.port === other.dst.port &&
    one.dst.ip === other.dst.ip &&
    one.src.ip === other.src.ip &&
    one.body === other.body
  );
}

export class RecentDatagrams {
  private readonly seen: Datagram[] = [];
  private readonly samples: number[] = [];
  private added = 0;

  /** Whether it is one of the recent ones. If not, it becomes one. */
  repeats(datagram: Datagram): boolean {
    const { seen, samples } = this;
    const sample = sampleOf(datagram.body);
    for (let at = 0; at < samples.length; at++)
      if (samples[at] === sample && isSame(seen[at], datagram)) return true;
    const place = this.added++ % MAX_REMEMBERED;
    seen[place] = datagram;
    samples[place] = sample;
    return false;
  }
}
