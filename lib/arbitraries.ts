/**
 * `fast-check` arbitraries for fault plans: the entry point `aneris/arbitraries`, which alone needs
 * `fast-check`. Every plan is valid JSON for `--faults`, and shrinks towards the plan with no faults.
 */
import fc, { type Arbitrary } from "fast-check";
import { usageError } from "../interpreter/diagnostics/diagnostic.js";
import {
  FAULT_PLAN_VERSION,
  type FaultPlan,
  type LinkFaults,
  type NodeRule,
  type Partition,
} from "../net/faults/plan.js";

export interface FaultConstraints {
  /** The nodes' ips. Without them, there are only faults that apply to every link. */
  readonly nodes?: readonly string[];
  /** The highest probability of each fault; 0.3 by default. */
  readonly maxProbability?: number;
  /** The longest delay; 200 by default. */
  readonly maxDelayMs?: number;
  /** Every partition, pause and crash is over by this time; 5,000 by default. */
  readonly horizonMs?: number;
  /** Also corrupt and truncate, which lie outside the Aneris model. */
  readonly damage?: boolean;
  /** Also pause, crash and restart nodes, which only a simulation can do. */
  readonly nodeFaults?: boolean;
}

const MAX_GENERATED_ENTRIES = 3;

/** An object in which each field may be missing. */
function someOf<T>(fields: { [Name in keyof T]: Arbitrary<T[Name]> }): Arbitrary<Partial<T>> {
  return fc.record(fields, { requiredKeys: [], noNullPrototype: true }) as Arbitrary<Partial<T>>;
}

function few<T>(entry: Arbitrary<T>): Arbitrary<T[]> {
  return fc.array(entry, { maxLength: MAX_GENERATED_ENTRIES });
}

function rising(maxMs: number): Arbitrary<string[]> {
  const time = fc.nat(Math.floor(maxMs));
  return fc.tuple(time, time).map((ends) => ends.toSorted((a, b) => a - b).map((ms) => `${ms}ms`));
}

function nodesOf({ nodes = [] }: FaultConstraints): string[] {
  if (nodes.length > 0) return [...nodes];
  throw usageError("this arbitrary needs `nodes`, a list of ips");
}

function period({ horizonMs = 5000 }: FaultConstraints): Arbitrary<string[]> {
  return rising(horizonMs);
}

/** Drop, duplicate, delay, reorder, burst loss and a rate limit. */
export function linkFaults(constraints: FaultConstraints = {}): Arbitrary<LinkFaults> {
  const { maxProbability = 0.3, maxDelayMs = 200, damage = false } = constraints;
  const probability = fc.nat(Math.floor(maxProbability * 1000)).map((n) => n / 1000);
  return someOf({
    drop: probability,
    duplicate: probability,
    delay: rising(maxDelayMs).map((ends) => ends.join("..")),
    reorder: probability,
    burstLoss: probability,
    rateLimit: fc.constantFrom("10000/s", "1MB/s", "1000/s", "100kB/s", "100/s"),
    ...(damage && { corrupt: probability, truncate: probability }),
  });
}

/** Some of the nodes are cut off from the rest, perhaps one way, and the cut heals. */
export function partition(constraints: FaultConstraints): Arbitrary<Partition> {
  const nodes = nodesOf(constraints);
  const side = fc.subarray(nodes, { minLength: 1, maxLength: Math.max(1, nodes.length - 1) });
  return fc
    .tuple(side, fc.boolean(), period(constraints))
    .map(([from, oneWay, [start, heal]]) => ({ from, oneWay, start, heal }));
}

/** A node pauses and resumes, or crashes and restarts. */
export function nodeEvent(constraints: FaultConstraints): Arbitrary<NodeRule> {
  return fc
    .tuple(fc.constantFrom(...nodesOf(constraints)), fc.boolean(), period(constraints))
    .map(([node, crashes, [start, end]]) =>
      crashes ? { node, crash: start, restart: end } : { node, pause: start, resume: end },
    );
}

export function faultPlan(constraints: FaultConstraints = {}): Arbitrary<FaultPlan> {
  const faults = linkFaults(constraints);
  let chosen: Arbitrary<FaultPlan> = fc.constant({});
  if (constraints.nodes?.length || constraints.nodeFaults) {
    const node = fc.constantFrom(...nodesOf(constraints));
    const link = fc.tuple(node, node, faults).map(([from, to, rest]) => ({ from, to, ...rest }));
    chosen = someOf({
      links: few(link),
      partitions: few(partition(constraints)),
      ...(constraints.nodeFaults && { nodes: few(nodeEvent(constraints)) }),
    });
  }
  return fc
    .tuple(faults, chosen)
    .map(([everywhere, rest]) => ({ version: FAULT_PLAN_VERSION, ...everywhere, ...rest }));
}
