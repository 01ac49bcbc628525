/** What a protocol costs a UDP echo: the same program with contracts off and on, turn by turn. */
import { runProgram } from "../../lib/api/run.js";
import { packagePath } from "../../lib/files/package-root.js";
import type { ContractOptions } from "../../lib/options/contract-options.js";
import { median, printFigure } from "../harness/measure.js";

const ROUND_TRIPS = 20_000;
const ROUNDS = 11;
const WINDOW = 16;
const MAX_COST_PERCENT = 10;

/** Per second of CPU time, which other work on the machine disturbs far less than wall time. */
async function roundTripsPerSecond(
  contract: string,
  contracts: ContractOptions["contracts"],
): Promise<number> {
  const marksUs: number[] = [];
  const mark = (): void => {
    const { user, system } = process.cpuUsage();
    marksUs.push(user + system);
  };
  await runProgram(packagePath("bench", "contracts", "echo.anr"), {
    contracts,
    externals: { mark },
    params: { contract, count: ROUND_TRIPS, window: WINDOW },
  });
  return (ROUND_TRIPS * 1e6) / (marksUs[1] - marksUs[0]);
}

export async function run(): Promise<void> {
  for (const contract of ["predicate", "schema"]) {
    const pairs: [off: number, on: number][] = [];
    for (let round = 0; round < ROUNDS; round++) {
      pairs.push([
        await roundTripsPerSecond(contract, "off"),
        await roundTripsPerSecond(contract, "enforce"),
      ]);
    }
    const cost = 100 * (1 - median(pairs.map(([off, on]) => on / off)));
    const rate = Math.round(median(pairs.map(([off]) => off)));
    const figure = `costs ${cost.toFixed(1)}% of ${rate} round trips a second`;
    printFigure(
      `echo under a ${contract}`,
      figure,
      `at most ${MAX_COST_PERCENT}%`,
      cost <= MAX_COST_PERCENT,
    );
  }
}
