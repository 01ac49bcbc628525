import { formatHostPort } from "../../interpreter/values/host-port.js";
import type { FaultDropReason, Fate } from "./fate.js";
import { linkKey } from "./model.js";
import type { LinkEnd } from "./selector.js";

/** Links counted one by one; all later ones share the row from `*` to `*`. */
export const MAX_COUNTED_LINKS = 10_000;

/** Once nothing is in flight, `received + duplicated = delivered + dropped`. */
export interface Counts {
  /** Datagrams that entered the link, and their size. */
  received: number;
  bytes: number;
  /** Copies that left it. */
  delivered: number;
  dropped: number;
  /** `overflow` is a full queue; `closed` is being still delayed when the link went away. */
  droppedBy: Record<FaultDropReason | "overflow" | "closed", number>;
  duplicated: number;
  delayed: number;
  reordered: number;
  corrupted: number;
  truncated: number;
}

export interface LinkCounts extends Counts {
  readonly from: string;
  readonly to: string;
}

function noCounts(): Counts {
  return {
    received: 0,
    bytes: 0,
    delivered: 0,
    dropped: 0,
    droppedBy: { drop: 0, burst: 0, rate: 0, partition: 0, overflow: 0, closed: 0 },
    duplicated: 0,
    delayed: 0,
    reordered: 0,
    corrupted: 0,
    truncated: 0,
  };
}

export function countDrop(counts: Counts, reason: keyof Counts["droppedBy"]): void {
  counts.dropped++;
  counts.droppedBy[reason]++;
}

export function countArrival(counts: Counts, bytes: number): void {
  counts.received++;
  counts.bytes += bytes;
}

/** Leaves `delivered` to whoever delivers. */
export function countFate(counts: Counts, { dropped, copies }: Fate): void {
  if (dropped) return countDrop(counts, dropped);
  counts.duplicated += copies.length - 1;
  for (const copy of copies) {
    if (copy.delayMs > 0) counts.delayed++;
    if (copy.reordered) counts.reordered++;
    if (copy.flipBit !== undefined) counts.corrupted++;
    if (copy.truncateTo !== undefined) counts.truncated++;
  }
}

function addInto<Numbers extends object>(total: Numbers, part: Numbers): void {
  for (const name of Object.keys(total) as (keyof Numbers)[]) {
    if (typeof total[name] === "number") (total[name] as number) += part[name] as number;
    else addInto(total[name] as object, part[name] as object);
  }
}

export function sumCounts(parts: readonly Counts[]): Counts {
  const total = noCounts();
  for (const part of parts) addInto(total, part);
  return total;
}

export class LinkTable {
  private readonly links = new Map<string, LinkCounts>();

  /** The live counts of a link, which a caller may keep so as to look them up only once. */
  of(from: LinkEnd, to: LinkEnd): LinkCounts {
    const key = linkKey(from, to);
    const known = this.links.get(key);
    if (known) return known;
    if (this.links.size >= MAX_COUNTED_LINKS) return this.links.get("") ?? this.add("", "*", "*");
    return this.add(key, formatHostPort(from.ip, from.port), formatHostPort(to.ip, to.port));
  }

  /** A copy of the links that have carried something, in order of first use. */
  snapshot(): LinkCounts[] {
    return [...this.links.values()]
      .filter((link) => link.received > 0)
      .map((link) => ({ ...link, droppedBy: { ...link.droppedBy } }));
  }

  private add(key: string, from: string, to: string): LinkCounts {
    const counts = { from, to, ...noCounts() };
    this.links.set(key, counts);
    return counts;
  }
}
