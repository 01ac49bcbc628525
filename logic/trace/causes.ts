/** Which events can have led to a trace's failure. */
import type { Trace, TraceEvent } from "./format.js";

/** These are a sender's events, but matter to whoever the message was for. */
const FATES: ReadonlySet<string> = new Set(["duplicate", "late", "damage", "drop"]);

const NODE_FAULTS: ReadonlySet<string> = new Set(["crash", "restart", "pause", "clock"]);

/** These failures are of one thread. The others look at many nodes, so all of those are causes. */
const LOCAL_FAILURES: ReadonlySet<string> = new Set(["stuck", "deadlock", "exit"]);

/**
 * Gives indices into `events`, in order: those of the failing node, those of any other node up to
 * a send that one of these received, and the faults of every message to or from such a node.
 */
export function causesOf({ events, messages, failure }: Trace): number[] {
  if (failure?.node === undefined || !LOCAL_FAILURES.has(failure.kind)) return [...events.keys()];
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
