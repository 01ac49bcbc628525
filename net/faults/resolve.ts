/** Turns a plan into numbers and selectors, once, for any number of models to share. */
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { DURATION_HINT } from "../time/duration.js";
import type { Addresses, Duration, FaultPlan, LinkRule, NodeRule, Partition } from "./plan.js";
import { RANGE_HINT, RATE_HINT, toMs, toRangeMs, toRate, type Rate } from "./quantities.js";
import { PATTERN_HINT, Selector } from "./selector.js";

export const DEFAULT_REORDER_WINDOW_MS = 50;
const DEFAULT_BURST_LENGTH = 5;
const DEFAULT_RATE_QUEUE_MS = 1000;

/** From `startMs` up to, but not including, `endMs`, which may be `Infinity`. */
export interface Period {
  readonly startMs: number;
  readonly endMs: number;
}

/** A two-state chain: the chance of loss for a link's first datagram, and after each outcome. */
export interface Burst {
  readonly atFirst: number;
  readonly afterLoss: number;
  readonly afterDelivery: number;
}

/** Where a fault stands in its plan, as in `/links/0`, and how it is written there. */
export interface PlanEntry {
  readonly path: string;
  readonly fields: object;
}

export const CRASH_RATE_PATH = "/crash";

export interface FaultRule extends Period, PlanEntry {
  /** `undefined` stands for everyone. */
  readonly from: Selector | undefined;
  readonly to: Selector | undefined;
  readonly bothWays: boolean;
  readonly probability: number;
  readonly drop: number;
  readonly duplicate: number;
  readonly minDelayMs: number;
  readonly maxDelayMs: number;
  readonly reorder: number;
  readonly reorderWindowMs: number;
  readonly burst: Burst | undefined;
  readonly rate: Rate | undefined;
  readonly rateQueueMs: number;
  readonly corrupt: number;
  readonly truncate: number;
}

export interface ResolvedPartition extends Period, PlanEntry {
  readonly from: Selector;
  /** `undefined` stands for everyone outside `from`. */
  readonly to: Selector | undefined;
  readonly oneWay: boolean;
}

/** The node is paused, or down, for the period; at its end the node resumes, or restarts. */
export interface NodeFault extends Period, PlanEntry {
  readonly kind: "pause" | "crash";
  readonly ip: string;
}

export interface Faults {
  readonly rules: readonly FaultRule[];
  readonly cuts: readonly ResolvedPartition[];
  /** The rest are for the simulator to apply; `FaultModel` ignores them. */
  readonly nodes: readonly NodeFault[];
  readonly crashRate: number;
  readonly clockSkewMs: number;
  readonly clockDrift: number;
}

/** Reads the fields of one entry of a plan, and says where a bad one is. */
class Entry<Fields extends object> {
  constructor(
    readonly fields: Fields,
    readonly path: string,
    readonly what: string,
  ) {}

  refuse(name: keyof Fields & string, hint: string, value: unknown = this.fields[name]): never {
    const message = `${this.what}: ${this.path}/${name} cannot be ${JSON.stringify(value)}`;
    throw new AnerisError({ kind: "config", message, hint });
  }

  ms(name: keyof Fields & string, fallbackMs: number): number {
    const duration = this.fields[name] as Duration | undefined;
    if (duration === undefined) return fallbackMs;
    return toMs(duration) ?? this.refuse(name, `${DURATION_HINT}, up to 596h`);
  }

  period(start: keyof Fields & string, end: keyof Fields & string): Period {
    const period = { startMs: this.ms(start, 0), endMs: this.ms(end, Infinity) };
    if (period.endMs < period.startMs) this.refuse(end, `it must not come before "${start}"`);
    return period;
  }

  selector(name: keyof Fields & string): Selector | undefined {
    const addresses = this.fields[name] as Addresses | undefined;
    if (addresses === undefined) return undefined;
    const texts = typeof addresses === "string" ? [addresses] : addresses;
    return new Selector(texts, (text) => this.refuse(name, PATTERN_HINT, text));
  }
}

/** The share lost is always `loss`; where bursts of `length` cannot reach it, they grow. */
function resolveBurst(loss: number, length: number): Burst {
  const afterLoss = Math.max(1 - 1 / length, 2 - 1 / loss);
  const afterDelivery = loss === 1 ? 1 : (loss * (1 - afterLoss)) / (1 - loss);
  return { atFirst: loss, afterLoss, afterDelivery };
}

/** Settings that mean nothing without their fault. */
export const QUALIFIERS = [
  ["reorderWindow", "reorder"],
  ["burstLength", "burstLoss"],
  ["rateQueue", "rateLimit"],
] as const;

function resolveRule(entry: Entry<LinkRule>): FaultRule {
  const { fields } = entry;
  for (const [qualifier, fault] of QUALIFIERS) {
    if (fields[qualifier] !== undefined && fields[fault] === undefined) {
      entry.refuse(qualifier, `it does nothing without "${fault}"`);
    }
  }
  const { delay = 0, burstLoss, burstLength = DEFAULT_BURST_LENGTH, rateLimit } = fields;
  const [minDelayMs, maxDelayMs] = toRangeMs(delay) ?? entry.refuse("delay", RANGE_HINT);
  const { startMs, endMs } = entry.period("start", "end");
  return {
    path: entry.path,
    fields,
    startMs,
    endMs,
    from: entry.selector("from"),
    to: entry.selector("to"),
    bothWays: fields.bothWays ?? false,
    probability: fields.probability ?? 1,
    drop: fields.drop ?? 0,
    duplicate: fields.duplicate ?? 0,
    minDelayMs,
    maxDelayMs,
    reorder: fields.reorder ?? 0,
    reorderWindowMs: entry.ms("reorderWindow", DEFAULT_REORDER_WINDOW_MS),
    burst: burstLoss ? resolveBurst(burstLoss, burstLength) : undefined,
    rate:
      rateLimit === undefined
        ? undefined
        : (toRate(rateLimit) ?? entry.refuse("rateLimit", RATE_HINT)),
    rateQueueMs: entry.ms("rateQueue", DEFAULT_RATE_QUEUE_MS),
    corrupt: fields.corrupt ?? 0,
    truncate: fields.truncate ?? 0,
  };
}

function hasEffect(rule: FaultRule): boolean {
  const { drop, duplicate, maxDelayMs, reorder, corrupt, truncate, burst, rate } = rule;
  return Boolean(
    drop || duplicate || maxDelayMs || reorder || corrupt || truncate || burst || rate,
  );
}

function resolveCut(entry: Entry<Partition>): ResolvedPartition {
  const from = entry.selector("from") as Selector;
  const to = entry.selector("to") ?? (from.hasEveryone ? from : undefined);
  const { startMs, endMs } = entry.period("start", "heal");
  const { path, fields } = entry;
  return { path, fields, startMs, endMs, from, to, oneWay: fields.oneWay ?? false };
}

function resolveNodeFault(entry: Entry<NodeRule>): NodeFault {
  const { path, fields } = entry;
  const { node: ip, pause, resume, crash, restart } = fields;
  if (pause !== undefined && (crash ?? restart) === undefined) {
    return { kind: "pause", ip, path, fields, ...entry.period("pause", "resume") };
  }
  if (crash !== undefined && (pause ?? resume) === undefined) {
    return { kind: "crash", ip, path, fields, ...entry.period("crash", "restart") };
  }
  throw new AnerisError({
    kind: "config",
    message: `${entry.what}: ${entry.path} must give either "pause" and perhaps "resume", or "crash" and perhaps "restart"`,
  });
}

/** Trusts the plan's shape, so it needs no `ajv` and is cheap; it checks what a schema cannot. */
export function resolveFaults(plan: FaultPlan, what = "faults"): Faults {
  const entries = <Fields extends object>(
    name: string,
    list: readonly Fields[] = [],
  ): Entry<Fields>[] => list.map((fields, index) => new Entry(fields, `/${name}/${index}`, what));
  const links = [new Entry<LinkRule>(plan, "", what), ...entries("links", plan.links)];
  return {
    rules: links.map(resolveRule).filter(hasEffect),
    cuts: entries("partitions", plan.partitions).map(resolveCut),
    nodes: entries("nodes", plan.nodes).map(resolveNodeFault),
    crashRate: plan.crash ?? 0,
    clockSkewMs: new Entry(plan, "", what).ms("clockSkew", 0),
    clockDrift: plan.clockDrift ?? 0,
  };
}

/** For whatever works on real datagrams; `user` is, say, `the proxy`. */
export function refuseNodeFaults(faults: Faults, user: string): void {
  if (faults.clockSkewMs > 0 || faults.clockDrift > 0) {
    throw usageError(
      `${user} cannot skew a clock: that fault exists only in simulation`,
      "use `aneris test`",
    );
  }
  if (faults.nodes.length === 0 && faults.crashRate === 0) return;
  throw usageError(
    `${user} cannot pause, crash or restart a node: those faults exist only in simulation`,
    "use `aneris test`, or cut the node off with a partition",
  );
}
