import type { SeededRandom } from "../random/seeded-random.js";

/** What earlier runs have shown of a program, so that faults and switches can be aimed at it. */
export interface ProgramProfile {
  /** The nodes that sent or received, as bytes. */
  readonly ips: readonly string[];
  readonly awaitedIps: readonly string[];
  /** By branch, the most hits in one run, and the sum of `rarity` over those that have any. */
  readonly branchHits: readonly (number | undefined)[];
  readonly totalRarity: number;
  /** The program's own timeouts and sleeps: a delay matters when it is of their size. */
  readonly waitsMs: readonly number[];
  /** For how long some runs went on. */
  readonly durationsMs: readonly number[];
  /** How much virtual time a few usual runs' worth of work buys. */
  readonly affordableMs: number;
  /** The most in one run. */
  readonly sends: number;
  readonly operations: number;
}

export const UNKNOWN_PROGRAM: ProgramProfile = {
  ips: [],
  awaitedIps: [],
  branchHits: [],
  totalRarity: 0,
  waitsMs: [],
  durationsMs: [],
  affordableMs: Infinity,
  sends: 0,
  operations: 0,
};

/** How much likelier than others a branch with so many hits is to be a trigger. */
export function rarity(hits: number): number {
  return 1 / Math.sqrt(hits);
}

/** Each order of magnitude is as likely as any other. */
export function logUniform(random: SeededRandom, low: number, high: number): number {
  return low * (high / low) ** random.fraction();
}

export function pick<Item>(random: SeededRandom, items: readonly Item[]): Item {
  return items[random.below(items.length)];
}
