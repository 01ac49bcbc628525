/**
 * Finds the nodes that contracts tie together. Two nodes *share* a contract if one evaluation reads
 * both, or if both use one spec or one token. Then the order of their steps can matter to a verdict,
 * though they may never talk.
 */
import { Machine } from "../../interpreter/runtime/machine.js";
import { ROOT_NODE, type Node } from "../../interpreter/runtime/node.js";
import {
  WATCHER_KINDS,
  type Callback,
  type Declaration,
  type WatcherKind,
} from "./declarations.js";
import { CLOCK, parseLabelName, type Dependency } from "./sandbox.js";

export type SharingListener = (oneIp: string, otherIp: string) => void;

function ipOf(machine: Machine, source: Dependency): string | undefined {
  if (typeof source !== "string") return machine.nodes[source.home].ip;
  if (source === CLOCK) return undefined;
  if (source.startsWith("label ")) return parseLabelName(source)[0];
  return source.replace(/^(disk|\w+ \d+) /, "");
}

/** The nodes that an evaluation has depended on, but for the system node. */
export function nodesRead(
  machine: Machine,
  { node }: Callback,
  reads: readonly Dependency[],
): string[] {
  const ips = node.index === ROOT_NODE ? [] : [node.ip];
  for (const source of reads) {
    const ip = ipOf(machine, source);
    if (ip !== undefined && ip !== machine.root.ip && !ips.includes(ip)) ips.push(ip);
  }
  return ips;
}

export class Sharing {
  /** By spec or token, the first node that has used it. */
  private readonly firstUsers = new Map<string, string>();

  constructor(
    private readonly machine: Machine,
    private readonly listener: SharingListener,
  ) {}

  noteUse(subject: string, ip: string): void {
    if (ip === this.machine.root.ip) return;
    const first = this.firstUsers.get(subject);
    if (first === undefined) this.firstUsers.set(subject, ip);
    else this.listener(first, ip);
  }

  /** An invariant gives the same answer whoever's step has set it off. Other contracts judge `actor`. */
  noteEvaluation(callback: Callback, reads: readonly Dependency[], actor: Node | undefined): void {
    const ips = nodesRead(this.machine, callback, reads);
    const isWatcher = WATCHER_KINDS.includes((callback as Declaration).kind as WatcherKind);
    if (!isWatcher && actor && actor.index !== ROOT_NODE) ips.push(actor.ip);
    for (let at = 1; at < ips.length; at++) this.listener(ips[0], ips[at]);
  }
}
