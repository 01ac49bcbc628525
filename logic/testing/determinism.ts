/**
 * Scripts and externals can read what the simulator does not control. So each of their runs keeps a
 * *trail*, a hash of every datagram that it sends, by which a repeat is compared with it.
 */
import { grouped } from "../../interpreter/diagnostics/counts.js";
import { formatLocation, locate } from "../../interpreter/diagnostics/source.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { formatDuration } from "../../net/time/duration.js";
import type { Recording } from "../trace/assemble.js";

/** Of a longer run, only the beginning is compared, and how it ends. */
const MAX_TRAIL = 1_000_000;

/** A failing run went otherwise when it was repeated, so it is no counterexample. */
export class Divergence extends Error {}

export function keepTrail(machine: Machine): number[] {
  const trail: number[] = [];
  machine.listen((event) => {
    if (event.type !== "send" || trail.length >= MAX_TRAIL) return;
    const { src, dst, body } = event.datagram;
    let hash = (machine.environment.now() * 1000) ^ (src.port << 16) ^ dst.port;
    for (const text of [src.ip, dst.ip, body])
      for (let at = 0; at < text.length; at++)
        hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    trail.push(hash >> 2);
  });
  return trail;
}

/** The index of the first datagram that differs, if one does. */
export function firstDifference(
  one: readonly number[],
  other: readonly number[],
): number | undefined {
  for (let at = 0; at < Math.max(one.length, other.length); at++)
    if (one[at] !== other[at]) return at;
  return undefined;
}

/** Says where two runs part, by a recording of one of them. */
export function describeParting(
  index: number | undefined,
  { entries, omittedEvents }: Recording,
): string {
  const sends = omittedEvents > 0 ? [] : entries.filter(({ detail }) => detail.type === "send");
  const event = sends[index ?? Infinity] ?? sends.at(-1);
  const place = event?.span ? `, at ${formatLocation(locate(event.span))}` : "";
  const sent = event
    ? `, which ${event.node} sends after ${formatDuration(event.time)}${place}`
    : "";
  if (index !== undefined && (index < sends.length || omittedEvents > 0))
    return `the runs part at datagram ${grouped(index + 1)}${sent}`;
  return event
    ? `the runs part after datagram ${grouped(sends.length)}${sent}`
    : "the runs part before any datagram is sent";
}
