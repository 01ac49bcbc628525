/** Campaigns of random runs, one seed after another, until one fails. */
import type { Program } from "../../interpreter/core/core.js";
import { Campaign } from "../../logic/testing/campaign.js";
import { findCounterexample } from "../../logic/testing/counterexample.js";
import { Runs, type RunSettings } from "../../logic/testing/runs.js";
import type { TraceParts } from "../../logic/trace/assemble.js";
import { Pacer } from "../../net/time/pacer.js";
import type { TracedProgram } from "../replay/traced-program.js";
import { prepareSubject } from "./test-subject.js";
import { ThreadPool } from "./thread-pool.js";

export type HuntedFailure = Required<Pick<TraceParts, "choices" | "recording" | "failure">>;

export interface HuntOrder {
  readonly traced: TracedProgram;
  readonly settings: Omit<RunSettings, "seed">;
  /** Each has the default budget of `aneris test`, unless `runs` is given. */
  readonly campaigns: number;
  readonly runs?: number;
  /** The threads that help this one. */
  readonly workers: number;
}

export async function huntHere(
  program: Program,
  order: HuntOrder,
  pacer: Pacer,
  onFailure: () => void,
): Promise<HuntedFailure | undefined> {
  const { traced, workers } = order;
  for (let seed = 1; seed <= order.campaigns; seed++) {
    const settings = { ...order.settings, seed };
    const runs = new Runs(prepareSubject(program, traced.program), settings);
    const campaign = new Campaign(runs, {
      runs: order.runs,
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
