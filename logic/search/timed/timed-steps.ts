/** Writes the edges of a path down as the steps of a counterexample. */

import { StepWriter, type CounterexampleStep } from "../counterexample.js";
import { isCall } from "../steps/calls.js";
import { TimedSystem, type Leg } from "./system.js";

export function writeTimedSteps(
  { executor, network }: TimedSystem,
  legs: readonly Leg[],
): CounterexampleStep[] {
  const writer = new StepWriter(executor, network);
  const { steps } = writer;
  /** The messages that have been sent, less one for each receipt. */
  const unreceived: number[] = [];
  let timeMs = 0;
  for (const { from, edge } of legs) {
    const { notes = [], elapsedMs, transition } = edge;
    steps.push(...notes);
    if (edge.losesAll)
      for (const message of new Set(unreceived)) {
        const { datagram } = network.messages[message];
        if (!isCall(datagram) && from.inFlight.includes(message)) steps.push({ loses: datagram });
      }
    if (elapsedMs) steps.push({ timeMs: (timeMs += elapsedMs) });
    if (!transition) continue;
    executor.runner.trueMs = executor.assumptions.needsClock ? timeMs : 0;
    writer.write(from.world, transition);
    const received = unreceived.indexOf(transition.move.message);
    if (received >= 0) unreceived.splice(received, 1);
    unreceived.push(...transition.sent);
  }
  return steps;
}
