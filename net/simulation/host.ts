/** What the simulator keeps for each node and thread. */
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import { Queue } from "../../interpreter/values/queue.js";
import type { Datagram, Value } from "../../interpreter/values/value.js";
import type { Alarm } from "./clock.js";
import { Pace } from "./pace.js";
import type { RecentFrames } from "./recent-frames.js";

/** The computer that a node runs on. It outlives the node's crashes. */
export class Host {
  readonly pace = new Pace();
  /** Its threads run only while this is 0: each pause counts, and so does a rest. */
  holds = 0;
  /** The threads that wait for a turn, and whether the host itself does. */
  readonly readyTasks = new Queue<Task>();
  isQueued = false;
  /** Its ready threads, whether running, queued or stalled. */
  readyCount = 0;
  /** A rest that news would cut short, and the earliest time at which it may end. */
  interruptibleRest: { readonly alarm: Alarm; readonly notBeforeMs: number } | undefined =
    undefined;
  /** Of the order of its operations, and of what it drew and was sent. */
  fingerprint = 0;
  threadCount = 0;
  /** Sends, receives and syncs begun so far, and the crashes that have come of them. */
  crashOccasions = 0;
  crashes = 0;
  /** Its last such operation was a send with changes unsynced; or was a sync. */
  isExposed = false;
  hasJustSynced = false;
  /** It is drawn when first needed. */
  hasClock = false;
  clock: NodeClock | undefined = undefined;
  /** The latest datagram was one that it had had before. */
  hasRepeat = false;
  /** Goes up with whatever a polling thread could notice. */
  changes = 0;
  /** The polling threads whose timers are left out, with their periods. */
  readonly parked = new Map<Thread, number>();

  constructor(readonly ip: string) {}

  mix(word: number): void {
    const product = Math.imul(this.fingerprint ^ word, 0x9e3779b1);
    this.fingerprint = product ^ (product >>> 15);
  }

  /** Tells most datagrams apart without reading all of them. */
  mixSent({ body, dst }: Datagram): void {
    const ends = body.charCodeAt(0) | (body.charCodeAt(body.length - 1) << 8);
    this.mix((ends | (dst.ip.charCodeAt(dst.ip.length - 1) << 16)) ^ (body.length << 20));
  }
}

export class Task {
  /** The thread's id, except that it keeps counting over restarts. */
  readonly serial: number;
  /** Shared operations begun, `rand`s drawn, and timers that have come due, so far. */
  operations = 0;
  draws = 0;
  timers = 0;
  /** It has forked since its last shared operation. */
  hasForked = false;
  /** In this turn. Running out of fuel is worth telling of only then. */
  hasWritten = false;
  /** For how long it has been stalled since it last woke. */
  stalledMs = 0;
  recentFrames: RecentFrames | undefined = undefined;
  /** It receives datagrams, so what it computes is for one of those. */
  isServing = false;
  /** Since its last wait: it has done more than to look; the locks taken, less those released. */
  hasActed = false;
  heldLocks = 0;
  /** The run's steps when its timer was last set. */
  timerSetAtSteps = 0;
  /** At its last timed wait. */
  framesAtWait: readonly Value[] | undefined = undefined;
  changesAtWait = 0;

  private cachedName: string | undefined = undefined;

  constructor(
    readonly thread: Thread,
    readonly host: Host,
  ) {
    this.serial = host.threadCount++;
  }

  /** The same in runs that differ elsewhere. */
  get name(): string {
    return (this.cachedName ??= `${this.host.ip} thread ${this.serial}`);
  }
}

export function taskOf(thread: Thread): Task {
  return thread.scheduling as Task;
}
