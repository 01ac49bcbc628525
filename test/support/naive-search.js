/** An exhaustive search with no cleverness, over the reference semantics: the oracle for others. */
import {
  ConfigurationKeys,
  messageKey,
} from "../../dist/interpreter/reference/configurations/canonical-key.js";
import {
  hasEnded,
  initialConfiguration,
} from "../../dist/interpreter/reference/configurations/configuration.js";
import { successors } from "../../dist/interpreter/reference/configurations/steps.js";
import { bytesToText } from "../../dist/interpreter/values/bytes.js";

const MAX_COPIES = 2;

function copies(soup, message) {
  return soup.filter((other) => messageKey(other) === messageKey(message)).length;
}

/**
 * Left alone, the network has endless states. Two bounds end that and lose no behaviour: a buffer
 * holds one message, as a delivery can always wait until just before its receive; and where
 * messages can be duplicated, a third copy is dropped at once, as it can always be made again.
 */
function* boundedSuccessors(configuration, duplicates) {
  const { soup } = configuration;
  const surplus = duplicates && soup.find((message) => copies(soup, message) > MAX_COPIES);
  for (const step of successors(configuration)) {
    if (surplus) {
      if (step.rule === "MESSAGE-DROP" && step.message === surplus) yield step;
    } else if (step.rule === "MESSAGE-DUPLICATE") {
      if (duplicates && copies(soup, step.message) < MAX_COPIES) yield step;
    } else if (step.rule === "MESSAGE-DELIVER") {
      const { sockets } = step.configuration.nodes.get(step.message.dst.ip);
      if (sockets.every(({ buffer }) => buffer.length <= 1)) yield step;
    } else {
      yield step;
    }
  }
}

/**
 * Visits every configuration of a loaded program, and gives:
 *
 * - `outcomes`: the distinct standard outputs of the runs that end, sorted.
 * - `stuck`: some run reaches a stuck thread. Runs in which that thread is never picked go on.
 * - `deadlocked`: some run reaches a point where every thread is parked at a lock or a monitor.
 * - `states`, and `complete`, which is false if there were more than `maxStates`.
 */
export function naiveSearch(program, { duplicates = true, maxStates = 200_000, inputs } = {}) {
  const keys = new ConfigurationKeys();
  const pending = [initialConfiguration(program, inputs)];
  const seen = new Set([keys.of(pending[0])]);
  const outcomes = new Set();
  let [stuck, deadlocked] = [false, false];
  while (pending.length > 0 && seen.size <= maxStates) {
    const configuration = pending.pop();
    if (hasEnded(configuration)) outcomes.add(bytesToText(configuration.output));
    else deadlocked ||= configuration.threads.every(({ parkedAt }) => parkedAt);
    for (const step of boundedSuccessors(configuration, duplicates)) {
      if (step.kind === "stuck") {
        stuck = true;
        continue;
      }
      const key = keys.of(step.configuration);
      if (!seen.has(key)) pending.push(step.configuration);
      seen.add(key);
    }
  }
  return {
    outcomes: [...outcomes].sort(),
    stuck,
    deadlocked,
    states: seen.size,
    complete: pending.length === 0,
  };
}
