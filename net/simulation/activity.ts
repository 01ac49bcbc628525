import type { Role } from "../../interpreter/core/roles.js";
import { accessedValue } from "../../interpreter/values/resources.js";
import { Socket, type Value } from "../../interpreter/values/value.js";
import type { Task } from "./host.js";

/**
 * Notes whether an operation that is about to happen does anything, which is how a thread that only
 * polls is told from one that works. Gives whether it changes the heap.
 */
export function noteActivity(task: Task, role: Role, operands: readonly Value[]): boolean {
  const [target, expected] = operands;
  switch (role) {
    case "receive":
      task.hasActed ||= target instanceof Socket && target.buffer.length > 0;
      task.isServing = true;
      break;
    case "write":
    case "compare-and-swap": {
      const found = accessedValue(operands);
      const changes =
        role === "write" ? found !== operands[operands.length - 1] : found === expected;
      task.hasWritten ||= role === "write";
      task.hasActed ||= changes || role !== "write";
      task.host.pace.hasProgressed ||= changes;
      return changes;
    }
    case "acquire":
      task.heldLocks++;
      break;
    case "release":
      task.heldLocks--;
      break;
    // `Simulation.send` notes a send, once it has happened.
    case "send":
    case "socket-option":
    case "disk-read":
      break;
    default:
      task.hasActed = true;
  }
  return false;
}
