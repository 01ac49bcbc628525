/** What the simulator keeps for each node and thread. */
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Value } from "../../interpreter/values/value.js";
import type { Alarm } from "./clock.js";
import { Pace } from "./pace.js";

/** The computer that a node runs on. It outlives the node's crashes. */
export class Host {
  readonly pace = new Pace();
  /** Its threads run only while this is 0: each pause counts, and so does a rest. */
  holds = 0;
  /** Ready threads whose turn came while it was held. */
  held: Strand[] = [];
  /** Its ready threads, queued, held or stalled. */
  readyCount = 0;
  /** A rest that news would cut short, and the earliest time at which it may end. */
  doze: { readonly alarm: Alarm; readonly notBeforeMs: number } | undefined = undefined;
  strandCount = 0;
  /** Sends and receives begun so far. */
  socketOperations = 0;

  constructor(readonly ip: string) {}
}

export class Strand {
  /** The thread's id, except that it keeps counting over restarts. */
  readonly serial: number;
  /** Shared operations begun, and `rand`s drawn, so far. */
  operations = 0;
  draws = 0;
  /** It has forked since its last shared operation. */
  hasForked = false;
  /** For how long it has been stalled since it last woke. */
  stalledMs = 0;
  lastBody: Value | undefined = undefined;
  /** The locks that it has asked for and not released. */
  locks: Value[] | undefined = undefined;
  private cachedName: string | undefined = undefined;

  constructor(
    readonly thread: Thread,
    readonly host: Host,
  ) {
    this.serial = host.strandCount++;
  }

  /** The same in runs that differ elsewhere. */
  get name(): string {
    return (this.cachedName ??= `${this.host.ip} thread ${this.serial}`);
  }
}

export function strandOf(thread: Thread): Strand {
  return thread.scheduling as Strand;
}
