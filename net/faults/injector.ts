import type { SeededRandom } from "../random/seeded-random.js";
import { DelayQueue } from "./delay-queue.js";
import { applyDamage } from "./fate.js";
import { countArrival, countDrop, countFate, LinkTable, type Counts } from "./link-counts.js";
import { FaultModel } from "./model.js";
import type { Faults } from "./resolve.js";
import type { LinkEnd } from "./selector.js";

/** One direction between two endpoints. It is cheap to make, and cheaper to keep. */
export interface FaultyLink {
  readonly from: LinkEnd;
  readonly to: LinkEnd;
  readonly counts: Counts;
  readonly random: SeededRandom;
  /** Really sends one copy, and must not throw; `false` says that there was no room for it. */
  readonly deliver: (body: Uint8Array) => boolean | void;
}

interface Delayed {
  readonly link: FaultyLink;
  readonly body: Uint8Array;
}

function deliver(link: FaultyLink, body: Uint8Array): void {
  if (link.deliver(body) === false) countDrop(link.counts, "overflow");
  else link.counts.delivered++;
}

/** Acts out the fault model on real datagrams, in real time that starts when it is made. */
export class FaultInjector {
  readonly links = new LinkTable();
  /** The paths of the plan's entries that have acted. */
  readonly acted = new Set<string>();
  private readonly model: FaultModel;
  private readonly queue = new DelayQueue<Delayed>(({ link, body }) => deliver(link, body));
  private readonly startedMs = performance.now();

  constructor(
    faults: Faults,
    private readonly random: SeededRandom,
  ) {
    this.model = new FaultModel(faults, random, ({ path }) => this.acted.add(path));
  }

  /** The time as the plan counts it. */
  get elapsedMs(): number {
    return performance.now() - this.startedMs;
  }

  /** With a `random` of its own, a link's fates do not depend on the timing of other links. */
  link(
    from: LinkEnd,
    to: LinkEnd,
    deliver: FaultyLink["deliver"],
    random = this.random,
  ): FaultyLink {
    return { from, to, counts: this.links.of(from, to), random, deliver };
  }

  /** Copies with no delay are delivered before this returns. `body` must not change afterwards. */
  send(link: FaultyLink, body: Uint8Array): void {
    countArrival(link.counts, body.length);
    if (this.model.isIdle && this.queue.size === 0) return deliver(link, body);
    const nowMs = performance.now();
    // Or this datagram could overtake overdue ones, though no fault told it to.
    if (this.queue.size > 0) this.queue.releaseDue(nowMs);
    this.model.drawFrom(link.random);
    const fate = this.model.decide(link.from, link.to, body.length, nowMs - this.startedMs);
    countFate(link.counts, fate);
    for (const copy of fate.copies) {
      const arriving = applyDamage(body, copy);
      if (copy.delayMs === 0) deliver(link, arriving);
      else if (!this.queue.add(nowMs + copy.delayMs, { link, body: arriving })) {
        countDrop(link.counts, "overflow");
      }
    }
  }

  /** Datagrams that are already delayed keep their fate. */
  change(faults: Faults): void {
    this.model.change(faults);
  }

  /** Resolves once no datagram is delayed. Until then a timer keeps the process alive. */
  drained(): Promise<void> {
    return this.queue.emptied();
  }

  /** Drops what is still delayed. */
  discardDelayed(): void {
    this.queue.clear(({ link }) => countDrop(link.counts, "closed"));
  }
}
