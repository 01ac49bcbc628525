/** What a modelled network and scheduler add to a machine's events. */
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import type { Act } from "../../interpreter/runtime/events.js";
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import type { ResolvedPartition } from "../faults/resolve.js";

/** The sides of a partition, as ips in text. */
export interface NamedSides {
  readonly from: readonly string[];
  readonly to: readonly string[];
  readonly oneWay: boolean;
}

/** A `datagram` is the very object that was sent, or one that an earlier event derived from it. */
export interface NetworkEventTypes {
  duplicate: { readonly datagram: Datagram; readonly copy: Datagram };
  late: { readonly datagram: Datagram; readonly delayMs: number };
  damage: { readonly datagram: Datagram; readonly damaged: Datagram };
  drop: { readonly datagram: Datagram; readonly reason: string };
  /** Comes just before the datagram is handed to its socket. */
  deliver: { readonly datagram: Datagram };
  partition: { readonly cut: ResolvedPartition | NamedSides };
  heal: { readonly cut: ResolvedPartition | NamedSides };
  pause: { readonly node: Node };
  resume: { readonly node: Node };
  crash: { readonly node: Node };
  restart: { readonly node: Node };
  clock: { readonly node: Node; readonly clock: NodeClock };
  /** The thread has been stopped though it could go on, or its timer is late by `lagMs`. */
  switch: { readonly thread: Thread; readonly lagMs?: number };
  random: Act & { readonly value: Int; readonly bound: Int };
}

declare module "../../interpreter/runtime/events.js" {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- it merges the two
  interface EventTypes extends NetworkEventTypes {}
}
