/**
 * The faults that a run picks for itself when none were asked for. Each kind is left out of half
 * the runs, since one fault often hides another, and rates and times span orders of magnitude.
 * All stay inside the Aneris model: nothing is damaged, and no node stops.
 */
import type { LinkRule, Partition } from "../faults/plan.js";
import type { SeededRandom } from "../random/seeded-random.js";
import { MAX_TIMER_MS } from "../time/duration.js";
import { logUniform, pick, type ProgramProfile } from "./profile.js";

const MAX_RATE = 0.6;
const MAX_PARTITIONS = 3;

/** The longest time that may matter to a program that never waits for one. */
const ANY_TIME_MS = 10_000;

/** Shorter waits are taken for the pauses of a loop that polls. */
const POLLING_WAIT_MS = 100;

/** A fault may always outlast so many of the program's longest waits. */
const AFFORDABLE_WAITS = 8;
/** Of the runs: those without link faults, and those with partitions. */
const CLEAN_SHARE = 0.06;
const PARTITIONED_SHARE = 0.35;

export function roundMs(timeMs: number): number {
  return Math.min(MAX_TIMER_MS, Math.max(0.01, Number(timeMs.toPrecision(3))));
}

/** Mostly one of the program's own waits; sometimes another, for deadlines that it computes. */
function timeScaleMs(random: SeededRandom, { waitsMs }: ProgramProfile): number {
  if (waitsMs.length === 0) return logUniform(random, 1, ANY_TIME_MS);
  if (random.chance(0.93)) return pick(random, waitsMs);
  return logUniform(random, 1, 30 * Math.max(...waitsMs));
}

/** A time after which the program will have given up on something: mostly its longest wait. */
export function longTimeMs(random: SeededRandom, profile: ProgramProfile): number {
  const { waitsMs } = profile;
  const longestMs = Math.max(0, ...waitsMs);
  // A program that only polls has deadlines that its waits do not show.
  if (random.chance(longestMs < POLLING_WAIT_MS ? 0.4 : 0.03))
    return logUniform(random, 10, ANY_TIME_MS);
  return longestMs > 0 && random.chance(0.8) ? longestMs : timeScaleMs(random, profile);
}

/**
 * Shortens a fault during which the program would work for long. One that costs n times what is
 * affordable is left whole once in n times, so each order of magnitude gets as much of the campaign.
 */
export function affordable(random: SeededRandom, profile: ProgramProfile, forMs: number): number {
  const baseMs = Math.max(profile.affordableMs, AFFORDABLE_WAITS * Math.max(0, ...profile.waitsMs));
  return roundMs(forMs <= baseMs ? forMs : Math.min(forMs, baseMs / (1 - random.fraction())));
}

/** In brackets, a colon in an ip cannot be taken to start a port. */
function patternsOf({ ips }: ProgramProfile): string[] {
  return ips.filter((ip) => ip !== "" && !ip.includes("*")).map((ip) => `[${ip}]`);
}

export function mixLinkFaults(random: SeededRandom, profile: ProgramProfile): LinkRule[] {
  if (random.chance(CLEAN_SHARE)) return [];
  const sometimes = <Made>(make: () => Made): Made | undefined =>
    random.chance(0.5) ? make() : undefined;
  const rate = (): number => logUniform(random, 1 / Math.max(profile.sends, 20), MAX_RATE);
  const time = (low: number, high: number): number =>
    roundMs(timeScaleMs(random, profile) * logUniform(random, low, high));
  const rule = (): LinkRule => {
    const reorder = sometimes(rate);
    return {
      drop: sometimes(rate),
      duplicate: sometimes(rate),
      delay: sometimes(() => `0..${time(0.01, 3)}ms`),
      reorder,
      reorderWindow: reorder && time(0.1, 10),
    };
  };
  const rules = [rule()];
  // Quorums go wrong when one member fares worse than the rest.
  if (profile.ips.length > 1 && random.chance(0.3)) {
    const nodes = patternsOf(profile);
    const side = (): string | undefined => nodes[random.below(nodes.length + 1)];
    rules.push({ ...rule(), from: side(), to: side(), bothWays: random.chance(0.5) });
  }
  return rules;
}

export function mixPartitions(random: SeededRandom, profile: ProgramProfile): Partition[] {
  if (profile.ips.length < 2 || !random.chance(PARTITIONED_SHARE)) return [];
  const nodes = patternsOf(profile);
  if (nodes.length < 2) return [];
  return Array.from({ length: 1 + random.below(MAX_PARTITIONS) }, (): Partition => {
    const scaleMs = timeScaleMs(random, profile);
    const horizonMs = random.chance(0.5) ? pick(random, profile.durationsMs) : scaleMs * 10;
    const start = random.chance(0.2) ? 0 : roundMs(horizonMs * random.fraction());
    const heal = roundMs(
      start + affordable(random, profile, scaleMs * logUniform(random, 0.5, 30)),
    );
    const first = pick(random, nodes);
    const others = random.chance(0.5) ? nodes.filter(() => random.chance(1 / 3)) : [];
    const from = others.length < nodes.length - 1 ? [...new Set([first, ...others])] : [first];
    const inside = new Set(from);
    const to = nodes.filter((node) => !inside.has(node));
    const oneWay = random.chance(0.3);
    const sides = oneWay && random.chance(0.5) ? { from: to, to: from } : { from };
    return { ...sides, oneWay, start, heal: Math.max(start, heal) };
  });
}

/** When a run that checks liveness stops drawing faults. */
export function faultyTimeMs(random: SeededRandom, profile: ProgramProfile): number {
  return timeScaleMs(random, profile) * logUniform(random, 0.5, 100);
}
