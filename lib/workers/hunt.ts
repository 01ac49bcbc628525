/** The random runs of `aneris check`: those of `aneris test`, kept within the search's model. */
import { availableParallelism } from "node:os";
import type { Program } from "../../interpreter/core/core.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { END_OF_TIME_MS } from "../../logic/search/limits.js";
import type { HuntEffort } from "../../logic/search/portfolio.js";
import { DEFAULT_MAX_JOBS } from "../../logic/testing/limits.js";
import { Pacer } from "../../net/time/pacer.js";
import type { CheckOptions } from "../options/search-options.js";
import type { TracedProgram } from "../replay/traced-program.js";
import { huntHere, type HuntedFailure, type HuntOrder } from "./hunt-campaigns.js";
import { huntOnThread } from "./hunt-thread.js";
import { replaySimulation } from "./test-subject.js";
import { affordableJobs } from "./thread-pool.js";

const MAX_CAMPAIGNS = 12;

/** Beside a search that may end, a whole core is taken only for so many. */
const CAMPAIGNS_BESIDE_HOPE = 2;

const BRIEF_HUNT = { runs: 1000, maxSteps: 50_000 };

const WITHOUT = {
  aneris: undefined,
  "no-duplicates": "duplicates",
  fifo: "duplicates and reordering",
} as const;

function settingsOf(options: CheckOptions): HuntOrder["settings"] {
  const {
    networkModel = "aneris",
    recovery,
    clockSkewMs = 0,
    clockDrift = 0,
    liveness = false,
  } = options;
  return {
    // A run that the user's bound cuts short has not stalled.
    liveness: liveness && options.maxTimeMs === undefined,
    maxTimeMs: options.maxTimeMs ?? (liveness ? END_OF_TIME_MS : undefined),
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
  const settings = settingsOf(options);
  const order = { traced, settings, campaigns: MAX_CAMPAIGNS, workers: 0 };
  if (effort === "brief") {
    const { runs, maxSteps } = BRIEF_HUNT;
    return huntHere(
      program,
      { ...order, settings: { ...settings, maxSteps, liveness: false }, campaigns: 1, runs },
      pacer,
      onFailure,
    );
  }
  if (effort === "shared thread" || affordableJobs(2) < 2)
    return huntHere(program, order, pacer, onFailure);
  // The searches have one thread, and the hunt itself another.
  const spare = Math.max(0, affordableJobs(Math.min(availableParallelism(), DEFAULT_MAX_JOBS)) - 2);
  const share =
    effort === "all threads" ? { workers: spare } : { campaigns: CAMPAIGNS_BESIDE_HOPE };
  const choices = await huntOnThread({ ...order, ...share }, pacer, onFailure);
  if (!choices) return undefined;
  const { recording, failure } = await replaySimulation(
    program,
    traced.program,
    choices,
    new Pacer(),
  );
  if (!failure) throw new Error("a random run has failed that cannot be repeated");
  return { choices, recording, failure };
}
