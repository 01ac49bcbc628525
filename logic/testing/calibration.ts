/**
 * What the first runs of a campaign find out for the rest: how long a run should be allowed, and
 * which faults suit the program. Every shard makes those same runs, so all get the same calibration.
 */
import { rarity, UNKNOWN_PROGRAM, type ProgramProfile } from "../../net/simulation/profile.js";
import {
  CALIBRATION_RUNS,
  CALIBRATION_STEPS,
  ENDING_ALLOWANCE,
  MAX_RUN_STEPS,
  MIN_LIVENESS_STEPS,
  MIN_RUN_STEPS,
} from "./limits.js";
import type { Trial } from "./subject.js";

/** More waits than this would each be picked too seldom. */
const MAX_WAITS = 16;

/** A fault may last for as long as it takes the program to do the work of so many runs. */
const AFFORDABLE_RUNS = 2;
const MIN_AFFORDABLE_STEPS = 100_000;
/** One run in `LADDER_RARITY` is allowed `LADDER_GROWTH` times as long, and so on up. */
const LADDER_RARITY = 32;
const LADDER_GROWTH = 8;

export interface Calibration {
  readonly profile: ProgramProfile;
  /** See `weightOf`. */
  readonly weight: number;
  readonly runs: number;
  readonly steps: number;
  readonly elapsedMs: number;
  /** The steps of each run that ended by itself, the least first. */
  readonly lengths: readonly number[];
  readonly hasCompleted: boolean;
  readonly hasBeenCut: boolean;
}

export function emptyCalibration(weight: number): Calibration {
  const counts = { runs: 0, steps: 0, elapsedMs: 0, lengths: [] };
  return { profile: UNKNOWN_PROGRAM, weight, ...counts, hasCompleted: false, hasBeenCut: false };
}

export function isFinished({ runs, steps, weight }: Calibration): boolean {
  return runs >= CALIBRATION_RUNS || steps * weight >= CALIBRATION_STEPS;
}

function union<Item>(first: readonly Item[], second: readonly Item[]): Item[] {
  return [...new Set([...first, ...second])];
}

export function calibrated(calibration: Calibration, { simulation, ending }: Trial): Calibration {
  const { machine, steps, clock, network, operations, timers, branchHits: hits = [] } = simulation;
  const { profile } = calibration;
  const isCut = ending === "cut";
  // Of an endless run, what counts is the part that later runs will have time for.
  const share = isCut ? Math.min(1, MIN_RUN_STEPS / steps) : 1;
  const ips = machine.nodes.slice(machine.program.core.isSystem ? 1 : 0).map(({ ip }) => ip);
  const branchHits = Array.from(
    { length: Math.max(hits.length, profile.branchHits.length) },
    (_, branch) =>
      Math.max(Math.ceil((hits[branch] ?? 0) * share), profile.branchHits[branch] ?? 0),
  );
  const lengths = isCut
    ? calibration.lengths
    : [...calibration.lengths, steps].sort((a, b) => a - b);
  const [allSteps, elapsedMs] = [calibration.steps + steps, calibration.elapsedMs + clock.nowMs];
  const affordableSteps =
    AFFORDABLE_RUNS * Math.max(typicalSteps({ lengths }), MIN_AFFORDABLE_STEPS);
  return {
    profile: {
      affordableMs: elapsedMs === 0 ? Infinity : (affordableSteps * elapsedMs) / allSteps,
      awaitedIps: union(profile.awaitedIps, [...machine.root.awaited.keys()]),
      branchHits,
      totalRarity: branchHits.reduce((sum, count) => sum + (count && rarity(count)), 0),
      ips: union(profile.ips, ips),
      waitsMs: union(profile.waitsMs, timers.waitsMs).slice(0, MAX_WAITS),
      durationsMs: [...profile.durationsMs, clock.nowMs * share],
      sends: Math.max(profile.sends, Math.ceil(network.sent * share)),
      operations: Math.max(profile.operations, Math.ceil(operations * share)),
    },
    weight: calibration.weight,
    runs: calibration.runs + 1,
    steps: allSteps,
    elapsedMs,
    lengths,
    hasCompleted: calibration.hasCompleted || ending === "completed",
    hasBeenCut: calibration.hasBeenCut || isCut,
  };
}

/** The upper quartile, since a run with a long fault can be a thousand times as long as the rest. */
export function typicalSteps({ lengths }: Pick<Calibration, "lengths">): number {
  return lengths[Math.floor(0.75 * lengths.length)] ?? 0;
}

/** Enough for an ordinary run of this program, and little enough to waste on an endless one. */
export function usualSteps(calibration: Calibration): number {
  return Math.min(MAX_RUN_STEPS, MIN_RUN_STEPS + 5 * typicalSteps(calibration));
}

export function stepBound(calibration: Calibration, index: number, liveness: boolean): number {
  const most = Math.floor(MAX_RUN_STEPS / calibration.weight);
  if (!calibration.hasCompleted && !calibration.hasBeenCut && !isFinished(calibration)) return most;
  let steps = usualSteps(calibration);
  if (liveness) return Math.floor(MIN_LIVENESS_STEPS / calibration.weight) + 4 * steps;
  // A large program's run that takes this long is mostly kept from ending by its faults.
  if (!calibration.hasBeenCut)
    steps *=
      calibration.profile.sends > 0
        ? Math.ceil(ENDING_ALLOWANCE / calibration.weight)
        : ENDING_ALLOWANCE;
  for (let rest = index; rest > 0 && rest % LADDER_RARITY === 0; rest /= LADDER_RARITY) {
    steps *= LADDER_GROWTH;
  }
  return Math.min(Math.max(most, usualSteps(calibration)), steps);
}
