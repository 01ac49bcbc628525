/** The random runs of `aneris check`: those of `aneris test`, kept within the search's model. */
import { availableParallelism } from "node:os";
import type { Program } from "../../interpreter/core/core.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import type { HuntEffort } from "../../logic/search/portfolio.js";
import { Campaign } from "../../logic/testing/campaign.js";
import { findCounterexample } from "../../logic/testing/counterexample.js";
import { DEFAULT_MAX_JOBS } from "../../logic/testing/limits.js";
import { Runs, type RunSettings } from "../../logic/testing/runs.js";
import type { TraceParts } from "../../logic/trace/assemble.js";
import type { Pacer } from "../../net/time/pacer.js";
import type { CheckOptions } from "../options/search-options.js";
import type { TracedProgram } from "../replay/traced-program.js";
import { prepareSubject } from "./test-subject.js";
import { affordableJobs, ThreadPool } from "./thread-pool.js";

/** Each has the default budget of `aneris test`. */
const MAX_CAMPAIGNS = 12;

const BRIEF_HUNT = { runs: 1000, maxSteps: 50_000 };

const WITHOUT = {
  aneris: undefined,
  "no-duplicates": "duplicates",
  fifo: "duplicates and reordering",
} as const;

export type HuntedFailure = Required<Pick<TraceParts, "choices" | "recording" | "failure">>;

function settingsOf(options: CheckOptions, seed: number): RunSettings {
  const {
    networkModel = "aneris",
    recovery,
    clockSkewMs = 0,
    clockDrift = 0,
    liveness = false,
  } = options;
  return {
    seed,
    liveness,
    maxTimeMs: options.maxTimeMs,
    mixes: true,
    without: WITHOUT[networkModel],
    faults: clockSkewMs > 0 || clockDrift > 0 ? { clockSkew: clockSkewMs, clockDrift } : undefined,
    crashes: recovery === "checkpoint" ? 0 : options.crashes,
    crashNodes: options.crashNodes?.map(bytesFromText),
  };
}

export async function hunt(
  program: Program,
  traced: TracedProgram,
  options: CheckOptions,
  pacer: Pacer,
  onFailure: () => void,
  effort: HuntEffort,
): Promise<HuntedFailure | undefined> {
  const workers =
    effort === "all threads"
      ? affordableJobs(Math.min(availableParallelism(), DEFAULT_MAX_JOBS)) - 1
      : 0;
  const brief = effort === "brief" ? BRIEF_HUNT : undefined;
  for (let seed = 1; seed <= (brief ? 1 : MAX_CAMPAIGNS); seed++) {
    const settings = { ...settingsOf(options, seed), maxSteps: brief?.maxSteps };
    const runs = new Runs(prepareSubject(program, traced.program), settings);
    const campaign = new Campaign(runs, {
      runs: brief?.runs,
      startWorkers:
        workers > 0
          ? (calibration) => new ThreadPool(workers, { traced, settings, calibration })
          : undefined,
    });
    const { tally } = campaign;
    // A run that only ran out of memory says nothing about the protocol.
    if ((await campaign.run(pacer)) || campaign.exhaustion) return undefined;
    if (!tally.failed && tally.isStale) return undefined;
    if (!tally.failed) continue;
    onFailure();
    const { scenario, failure, recording } = await findCounterexample(
      { runs, recipe: tally.failed, calibration: campaign.calibration },
      pacer,
      undefined,
    );
    const choices = { kind: "simulation", seed, run: tally.failed.index + 1, ...scenario };
    return { choices, recording, failure };
  }
  return undefined;
}
