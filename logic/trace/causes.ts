/** Which events can have led to a trace's failure. */
import { SYSTEM_IP } from "../../interpreter/reference/configurations/configuration.js";
import type { Trace, TraceEvent } from "./format.js";

/** These are a sender's events, but matter to whoever the message was for. */
const FATES: ReadonlySet<string> = new Set(["duplicate", "late", "damage", "drop"]);

const NODE_FAULTS: ReadonlySet<string> = new Set(["crash", "restart", "pause", "clock"]);

/** These failures are of one thread. */
const LOCAL_FAILURES: ReadonlySet<string> = new Set(["stuck", "deadlock", "exit"]);

/** These ips, and all that have any chain of sends, in either direction, to one of them. */
function connectedTo(ips: readonly string[], { messages }: Trace): Set<string> {
  const neighbours = new Map<string, Set<string>>();
  const link = (one: string, other: string): unknown =>
    neighbours.set(one, (neighbours.get(one) ?? new Set()).add(other));
  for (const { src, dst } of messages) {
    link(src.ip, dst.ip);
    link(dst.ip, src.ip);
  }
  const connected = new Set(ips);
  for (const ip of connected) for (const each of neighbours.get(ip) ?? []) connected.add(each);
  return connected;
}

/** A failure that looks at many nodes has all their events as causes, and those of their partners. */
function causesOfGlobalFailure(trace: Trace): number[] {
  const { events, failure, omittedEvents } = trace;
  if (!failure?.concerns?.length || omittedEvents > 0) return [...events.keys()];
  const nodes = connectedTo([SYSTEM_IP, ...failure.concerns, failure.node ?? SYSTEM_IP], trace);
  return [...events.keys()].filter((index) => nodes.has(events[index].node ?? SYSTEM_IP));
}

/**
 * Gives indices into `events`, in order: those of the failing node, those of any other node up to
 * a send that one of these received, and the faults of every message to or from such a node.
 */
export function causesOf(trace: Trace): number[] {
  const { events, messages, failure } = trace;
  if (failure?.node === undefined || !LOCAL_FAILURES.has(failure.kind))
    return causesOfGlobalFailure(trace);
  const nodes = new Set([failure.node]);
  const received = new Set<number>();
  const matters = (event: TraceEvent): boolean => {
    if (event.type === "send" && received.has(event.message)) nodes.add(event.node as string);
    if (event.type === "remote" && nodes.has(event.peer)) nodes.add(event.node as string);
    if (event.node !== undefined && nodes.has(event.node)) {
      if (event.type === "receive") received.add(event.message);
      return true;
    }
    return event.node === undefined;
  };
  const isCause = events.toReversed().map(matters).reverse();
  // What did not arrive is a cause too, though no chain of messages leads back to it.
  const missed = new Set<number | undefined>();
  for (const [index, event] of events.entries()) {
    if (NODE_FAULTS.has(event.type) || (event.type === "disk" && event.action === "revert")) {
      isCause[index] = true;
    } else if (FATES.has(event.type) && "copy" in event) {
      const { src, dst } = messages[event.message];
      if (nodes.has(src.ip) || nodes.has(dst.ip)) missed.add(event.message);
    }
  }
  return [...events.keys()].filter((index) => {
    const event = events[index];
    return isCause[index] || ("message" in event && missed.has(event.message));
  });
}
