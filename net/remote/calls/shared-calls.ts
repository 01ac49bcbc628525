/**
 * Under `--ip`, every process runs the top level, and so makes its calls. They must take effect
 * once, and give all processes the same answer. So each goes by its content and by how often that
 * content has been sent before; the callee runs the first copy, and keeps the answer for the rest.
 */
import { createHash } from "node:crypto";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Processor } from "../../../interpreter/runtime/processor.js";
import { UNIT } from "../../../interpreter/values/value.js";
import { Kind } from "./messages.js";

/** The answers are kept for good, so a top level may make only this many calls. */
export const MAX_SHARED_CALLS = 100_000;

const MADE_CELL = "remote top-level calls";
const SERVED_CELL = "remote top-level answers";

function digest(bytes: string): string {
  return createHash("sha256").update(bytes, "latin1").digest("base64url").slice(0, 22);
}

/** Gives the count before it is raised. */
function increment({ cells }: Node, key: string): number {
  const count = (cells.get(key) as number | undefined) ?? 0;
  cells.set(key, count + 1);
  return count;
}

export function sharedCallBody(cpu: Processor, ip: string, payload: string): string {
  const { node } = cpu.thread;
  if (increment(node, MADE_CELL) >= MAX_SHARED_CALLS) {
    throw cpu.stuck(
      `under --ip, the system node may make at most ${MAX_SHARED_CALLS} remote calls`,
      "make them from a node, inside `start ip { ... }`",
    );
  }
  return `${Kind.sharedCall}${increment(node, `remote asked ${digest(`${ip} ${payload}`)}`)} ${payload}`;
}

/** False if the node already keeps as many answers as one top level can ask for. */
export function reserveAnswer(node: Node, cell: string): boolean {
  if (increment(node, SERVED_CELL) >= MAX_SHARED_CALLS) return false;
  node.cells.set(cell, UNIT);
  return true;
}

/** The payload, and the cell that holds `()` while the call runs and then its answer. */
export function parseSharedCall(body: string): { payload: string; cell: string } {
  return { payload: body.slice(body.indexOf(" ") + 1), cell: `remote answered ${digest(body)}` };
}
