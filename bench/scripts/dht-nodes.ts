import { packagePath } from "../../lib/files/package-root.js";
import type { NodeScript } from "../../logic/trace/format.js";

const COUNT = 10;

/** Ten nodes that each know two others. The first announces, and the last seeks. */
export function dhtNodes(seconds: number, notBeforeSeconds = 0): Record<string, NodeScript> {
  const ip = (index: number): string => `10.0.0.${(index % COUNT) + 1}`;
  const script = packagePath("bench", "scripts", "dht.js");
  const env = { ANNOUNCER: ip(0), NOT_BEFORE: String(notBeforeSeconds) };
  const nodes: Record<string, NodeScript> = {};
  for (let index = 0; index < COUNT; index++) {
    const role = index === 0 ? "announcer" : index === COUNT - 1 ? "seeker" : "peer";
    nodes[ip(index)] = { script, env, args: [role, String(seconds), ip(index + 1), ip(index + 4)] };
  }
  return nodes;
}
