/**
 * The most direct of a failure's causes: back along the failing node to what it last received,
 * across to the sender of that, and so on.
 */
import type { Trace } from "../../../logic/trace/format.js";
import type { Flight, Flights } from "./flights.js";
import type { StepPeriod } from "./periods.js";

/** The chain runs along this node's lane, both ends included. */
export interface Stay extends StepPeriod {
  readonly node: string;
}

export interface Chain {
  readonly steps: ReadonlySet<number>;
  readonly flights: ReadonlySet<Flight>;
  readonly stays: readonly Stay[];
}

/** `node` is where the failure is, and `last` the step at which it shows. */
export function chainTo(
  { events }: Trace,
  all: Flights,
  node: string | undefined,
  last: number,
): Chain {
  const chain = { steps: new Set<number>(), flights: new Set<Flight>(), stays: [] as Stay[] };
  if (node === undefined) return chain;
  let stay = { node, start: last, end: last };
  chain.stays.push(stay);
  for (let step = Math.min(last, events.length - 1); step >= 0; step--) {
    const { type, node: owner } = events[step];
    const flight = all.at[step];
    const isReceipt = type === "receive" || (type === "remote" && flight?.end === step);
    const isOfNetwork = flight !== undefined && !isReceipt && flight.start !== step;
    if (owner !== stay.node || isOfNetwork) continue;
    chain.steps.add(step);
    stay.start = step;
    if (!flight) continue;
    // What the node sent in vain explains why it went on without an answer.
    if (flight.ending === "lost") for (const each of flight.steps) chain.steps.add(each);
    if (!isReceipt) continue;
    chain.flights.add(flight);
    for (const each of flight.steps) chain.steps.add(each);
    if (flight.start === undefined) break;
    stay = { node: flight.from, start: flight.start, end: flight.start };
    chain.stays.push(stay);
    step = Math.min(step, flight.start + 1);
  }
  return chain;
}
