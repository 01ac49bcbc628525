/** The departures from the undisturbed run that the network makes. */
import { isCall } from "../steps/calls.js";
import { changed, type TimedState } from "./state.js";
import { TimedSystem, type TimedEdge } from "./system.js";

/** `message` is about to arrive, and `deliver` makes it do so. */
export function networkFaults(
  system: TimedSystem,
  state: TimedState,
  message: number,
  deliver: (state: TimedState) => TimedEdge[],
): TimedEdge[] {
  const { network } = system;
  const datagram = system.datagramOf(message);
  const inFlight = state.inFlight.toSpliced(state.inFlight.indexOf(message), 1);
  const held = [...state.held, message].sort((a, b) => a - b);
  const late: TimedEdge = {
    next: changed(state, { inFlight, held }),
    notes: [{ delays: datagram }],
  };
  if (isCall(datagram)) return [late];
  const edges: TimedEdge[] = [{ next: changed(state, { inFlight }), notes: [{ loses: datagram }] }];
  if (network.model !== "fifo") edges.push(late);
  if (network.model === "aneris") edges.push(...deliver(changed(state, { held })));
  if (state.isolated >= 0 || datagram.src.ip === datagram.dst.ip) return edges;
  for (const { ip } of [datagram.src, datagram.dst]) {
    const isolated = network.slotOf(ip);
    const lost = state.inFlight.filter((each) => crosses(system, each, isolated));
    const next = changed(state, {
      isolated,
      inFlight: state.inFlight.filter((each) => !lost.includes(each)),
    });
    edges.push({
      next,
      notes: [{ isolates: ip }, ...lost.map((each) => ({ loses: system.datagramOf(each) }))],
    });
  }
  return edges;
}

/** The faults of a datagram that is not next, but that a preemption could bring forward. */
export function faultsAhead(system: TimedSystem, state: TimedState, message: number): TimedEdge[] {
  const { slot } = system.network.messages[message];
  const datagram = system.datagramOf(message);
  if (isCall(datagram)) return [];
  const inFlight = state.inFlight.toSpliced(state.inFlight.indexOf(message), 1);
  const held = [...state.held, message].sort((a, b) => a - b);
  const { model } = system.network;
  const edges: TimedEdge[] = model === "aneris" ? [{ next: changed(state, { held }) }] : [];
  // To hold it back only makes way for the next.
  if (!inFlight.some((each) => system.isFor(each, slot, datagram.dst.port))) return edges;
  edges.push({ next: changed(state, { inFlight }), notes: [{ loses: datagram }] });
  if (model !== "fifo")
    edges.push({ next: changed(state, { inFlight, held }), notes: [{ delays: datagram }] });
  return edges;
}

/** Remote calls are sent again until they get through, so a partition does not lose them. */
export function crosses(system: TimedSystem, message: number, isolated: number): boolean {
  if (isolated < 0) return false;
  const { slot, datagram } = system.network.messages[message];
  return (
    !isCall(datagram) &&
    (slot === isolated) !== (system.network.slotOf(datagram.src.ip) === isolated)
  );
}
