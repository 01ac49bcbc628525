/**
 * The one fault model. It has no clock and does no I/O: told of a datagram and the time, it draws
 * that datagram's fate, which the proxy and real nodes act out and the simulator also records.
 *
 * A partition is asked first. Then each matching rule acts in turn, and independently, on what the
 * rules before it left: losses compound, delays add up, and each duplication adds one copy. Only
 * burst loss and rate limits remember anything, and only they pay for looking up the link.
 */
import type { SeededRandom } from "../random/seeded-random.js";
import { DROPPED, UNDISTURBED, type Copy, type Fate } from "./fate.js";
import type { Rate } from "./quantities.js";
import type { Burst, FaultRule, Faults, PlanEntry, ResolvedPartition } from "./resolve.js";
import type { LinkEnd } from "./selector.js";

/** Links remembered for each rule. Past this, those that have been idle longest start afresh. */
export const MAX_LINK_STATES = 65_536;

interface LinkState {
  lostLast: boolean | undefined;
  busyUntilMs: number;
}

/** Forgets by generations, which bounds memory with no bookkeeping for each datagram. */
class LinkStates {
  private young = new Map<string, LinkState>();
  private old: Map<string, LinkState> | undefined = undefined;

  of(from: LinkEnd, to: LinkEnd): LinkState {
    const key = linkKey(from, to);
    let state = this.young.get(key);
    if (state) return state;
    state = this.old?.get(key) ?? { lostLast: undefined, busyUntilMs: 0 };
    if (this.young.size === MAX_LINK_STATES / 2) [this.old, this.young] = [this.young, new Map()];
    this.young.set(key, state);
    return state;
  }
}

export function linkKey(from: LinkEnd, to: LinkEnd): string {
  return `${from.port} ${to.port} ${from.ip.length} ${from.ip}${to.ip}`;
}

function crosses(cut: ResolvedPartition, from: LinkEnd, to: LinkEnd): boolean {
  return cut.from.has(from) && (cut.to ? cut.to.has(to) : !cut.from.has(to));
}

/** `onAct` hears of each partition that stops the datagram. */
export function isCutOff(
  cuts: readonly ResolvedPartition[],
  from: LinkEnd,
  to: LinkEnd,
  nowMs: number,
  onAct?: (entry: PlanEntry) => void,
): boolean {
  let isStopped = false;
  for (let index = 0; index < cuts.length; index++) {
    const cut = cuts[index];
    if (nowMs < cut.startMs || nowMs >= cut.endMs) continue;
    if (!crosses(cut, from, to) && (cut.oneWay || !crosses(cut, to, from))) continue;
    isStopped = true;
    onAct?.(cut);
  }
  return isStopped;
}

function covers(rule: FaultRule, from: LinkEnd, to: LinkEnd): boolean {
  return (!rule.from || rule.from.has(from)) && (!rule.to || rule.to.has(to));
}

/** How long the datagram takes to get through, or -1 if too many wait before it. */
function queueUp(
  link: LinkState,
  rate: Rate,
  queueMs: number,
  bytes: number,
  nowMs: number,
): number {
  const waitMs = Math.max(0, link.busyUntilMs - nowMs);
  if (waitMs > queueMs) return -1;
  const passageMs = waitMs + Math.max(1, bytes) * rate.msPerByte;
  link.busyUntilMs = nowMs + passageMs + rate.msPerDatagram;
  return passageMs;
}

type Draft = { -readonly [Field in keyof Copy]: Copy[Field] };

export class FaultModel {
  private states: Map<FaultRule, LinkStates> | undefined = undefined;

  constructor(
    private faults: Faults,
    private random: SeededRandom,
    /** Hears of each rule or partition that changes a datagram's fate. */
    private readonly onAct?: (entry: PlanEntry) => void,
  ) {}

  /** Takes all further draws from `random`. */
  drawFrom(random: SeededRandom): void {
    this.random = random;
  }

  /** True if `decide` would leave every datagram alone. */
  get isIdle(): boolean {
    return this.faults.rules.length === 0 && this.faults.cuts.length === 0;
  }

  /** Rules that are in both the old and the new faults keep their state. */
  change(faults: Faults): void {
    this.faults = faults;
    for (const rule of this.states?.keys() ?? []) {
      if (!faults.rules.includes(rule)) this.states?.delete(rule);
    }
  }

  /** `nowMs` counts from the start of the plan. */
  decide(from: LinkEnd, to: LinkEnd, bytes: number, nowMs: number): Fate {
    const { cuts, rules } = this.faults;
    if (isCutOff(cuts, from, to, nowMs, this.onAct)) return DROPPED.partition;
    let copies: Draft[] | undefined;
    for (let index = 0; index < rules.length; index++) {
      const rule = rules[index];
      if (nowMs < rule.startMs || nowMs >= rule.endMs) continue;
      if (!covers(rule, from, to) && !(rule.bothWays && covers(rule, to, from))) continue;
      if (!this.happens(rule.probability)) continue;
      if (this.happens(rule.drop)) return this.lose(rule, DROPPED.drop);
      let waitMs = 0;
      if (rule.burst || rule.rate) {
        const link = this.statesOf(rule).of(from, to);
        if (rule.burst && this.isLostInBurst(link, rule.burst))
          return this.lose(rule, DROPPED.burst);
        if (rule.rate) waitMs = queueUp(link, rule.rate, rule.rateQueueMs, bytes, nowMs);
        if (waitMs < 0) return this.lose(rule, DROPPED.rate);
      }
      copies = this.disturb(copies, rule, bytes, waitMs);
    }
    return copies ? { copies } : UNDISTURBED;
  }

  private lose(rule: FaultRule, fate: Fate): Fate {
    this.onAct?.(rule);
    return fate;
  }

  /** `undefined` stands for one untouched copy, so that the usual case allocates nothing. */
  private disturb(
    earlier: Draft[] | undefined,
    rule: FaultRule,
    bytes: number,
    waitMs: number,
  ): Draft[] | undefined {
    let copies = earlier;
    if (this.happens(rule.duplicate)) {
      (copies ??= [{ delayMs: 0 }]).push({ ...copies[0] });
      this.onAct?.(rule);
    }
    const count = copies ? copies.length : 1;
    for (let index = 0; index < count; index++) {
      const delayMs = waitMs + this.between(rule.minDelayMs, rule.maxDelayMs);
      const reorder = this.happens(rule.reorder);
      const truncate = this.happens(rule.truncate);
      const corrupt = this.happens(rule.corrupt);
      if (delayMs === 0 && !reorder && !((truncate || corrupt) && bytes > 0)) continue;
      const copy = (copies ??= [{ delayMs: 0 }])[index];
      this.onAct?.(rule);
      copy.delayMs += delayMs;
      if (reorder) {
        copy.delayMs += this.between(rule.reorderWindowMs / 2, rule.reorderWindowMs);
        copy.reordered = true;
      }
      let length = copy.truncateTo ?? bytes;
      if (truncate && length > 0) length = copy.truncateTo = this.random.below(length);
      if (corrupt && length > 0) copy.flipBit = this.random.below(length * 8);
    }
    return copies;
  }

  private isLostInBurst(link: LinkState, burst: Burst): boolean {
    const { lostLast } = link;
    const next = lostLast ? burst.afterLoss : burst.afterDelivery;
    return (link.lostLast = this.happens(lostLast === undefined ? burst.atFirst : next));
  }

  private statesOf(rule: FaultRule): LinkStates {
    let states = (this.states ??= new Map()).get(rule);
    if (!states) this.states.set(rule, (states = new LinkStates()));
    return states;
  }

  private happens(probability: number): boolean {
    return probability > 0 && (probability >= 1 || this.random.chance(probability));
  }

  /** In whole microseconds, which keeps recorded fates short. */
  private between(minMs: number, maxMs: number): number {
    if (minMs === maxMs) return minMs;
    return Math.round((minMs + this.random.fraction() * (maxMs - minMs)) * 1000) / 1000;
  }
}
