import type { Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import { whereabouts } from "../../interpreter/runtime/backtrace.js";
import { threadNotes } from "../../interpreter/runtime/ending.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { MAIN_THREAD } from "../../interpreter/runtime/thread.js";
import { bytesToText } from "../../interpreter/values/bytes.js";

/**
 * Blames the first node that should have returned and has not: the top level, or a `wait_for`
 * node. One that is down for good has no main thread, and is excused.
 */
export function findLaggard(machine: Machine, isQuiet: boolean): Diagnostic | undefined {
  const { root, program } = machine;
  const [main, ...others] = [root, ...[...root.awaited.keys()].map((ip) => machine.node(ip))]
    .flatMap((node) => [...(node?.threads ?? [])])
    .filter(({ id }) => id === MAIN_THREAD);
  if (!main) return undefined;
  const node = bytesToText(main.node.ip);
  return {
    kind: "liveness",
    message: isQuiet
      ? `node ${node} waits for ever, though the faults have stopped`
      : `node ${node} does not finish, though the faults have stopped`,
    span: whereabouts(program, main),
    node,
    thread: main.id,
    notes: threadNotes(machine, others),
    hint: isQuiet
      ? "a lost datagram stays lost: set a timeout with `settimeout`, and send again"
      : "look for a retry that nobody answers any more; if the run is only long, raise --max-steps or --max-time",
  };
}
