/** The cost of an event as a run goes on, and Paxos commands a second over UDP and in simulation. */
import { performance } from "node:perf_hooks";
import { runProgram } from "../../lib/api/run.js";
import { testProgram } from "../../lib/api/test.js";
import { packagePath } from "../../lib/files/package-root.js";
import { apiOf, median, printFigure, sideBySide } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

const PAXOS = packagePath("examples", "paxos.anr");
const CLIENTS = 4;
const LONG_COMMANDS = 100_000;
const SHORT_COMMANDS = 10_000;

const PARTS = 20;
const SLOTS_PER_PART = 10_000;
const EVENTS_PER_SLOT = 9;
const MAX_GROWTH = 1.25;
const MAX_HELD_GROWTH_MIB = 4;
const SAMPLE_EVERY_MS = 2000;

/** Other work on the machine disturbs this far less than wall time. */
function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The median of the second quarter, which is past the warm-up, and that of the last. */
function earlyAndLate(samples: readonly number[]): [early: number, late: number] {
  const quarter = Math.ceil(samples.length / 4);
  return [median(samples.slice(quarter, 2 * quarter)), median(samples.slice(-quarter))];
}

function printHeld(what: string, samples: readonly number[]): void {
  const [early, late] = earlyAndLate(samples).map((bytes) => bytes / 2 ** 20);
  const figure = `${early.toFixed(1)} MiB early, ${late.toFixed(1)} MiB late`;
  const met = late - early < MAX_HELD_GROWTH_MIB;
  printFigure(`memory held by ${what}`, figure, `under ${MAX_HELD_GROWTH_MIB} MiB more`, met);
}

async function eventCost(): Promise<void> {
  const costsUs: number[] = [];
  const held: number[] = [];
  let since = cpuSeconds();
  const mark = (alive: unknown): void => {
    if (alive !== 0) throw new Error(`${String(alive)} sub-processes outlived their slots`);
    costsUs.push(((cpuSeconds() - since) * 1e6) / (SLOTS_PER_PART * EVENTS_PER_SLOT));
    held.push(heldBytes());
    since = cpuSeconds();
  };
  await runProgram(packagePath("bench", "events", "long-run.anr"), {
    include: [packagePath("examples")],
    externals: { mark },
    params: { parts: PARTS, slots: SLOTS_PER_PART },
  });
  const [early, late] = earlyAndLate(costsUs);
  const what = `${PARTS * SLOTS_PER_PART * EVENTS_PER_SLOT} events`;
  const figure = `${early.toFixed(2)} µs early, ${late.toFixed(2)} µs late`;
  const met = late <= MAX_GROWTH * early;
  printFigure(`an event, in a run of ${what}`, figure, `at most ${MAX_GROWTH} times`, met);
  printHeld(what, held);
}

type Contracts = "off" | "enforce";

const workload = (commands: number, contracts: Contracts) =>
  ({ contracts, params: { clients: CLIENTS, operations: commands / CLIENTS, keys: 16 } }) as const;

async function overUdp(commands: number, contracts: Contracts, cutOff?: string): Promise<void> {
  const faults = cutOff
    ? ({ version: 1, partitions: [{ from: cutOff, start: "1s" }] } as const)
    : undefined;
  await runProgram(PAXOS, { ...workload(commands, contracts), faults, onPrint: () => {} });
}

async function simulated(commands: number, contracts: Contracts): Promise<void> {
  const options = { runs: 1, seed: 1, jobs: 1, faults: false, maxSteps: 1e12 } as const;
  const result = await testProgram(PAXOS, { ...workload(commands, contracts), ...options });
  if (result.completed !== 1) throw new Error(`the simulation did not finish: ${result.verdict}`);
}

async function printRate(what: string, commands: number, work: () => Promise<void>): Promise<void> {
  const [startedCpu, startedMs] = [cpuSeconds(), performance.now()];
  await work();
  const perCpu = Math.round(commands / (cpuSeconds() - startedCpu));
  const perWall = Math.round((1000 * commands) / (performance.now() - startedMs));
  console.log(`Paxos ${what}: ${commands} commands, ${perWall} a second, ${perCpu} a CPU second`);
}

/** `command` is the `aneris.cjs` of another build. Both run this build's example. */
async function compareOverUdp(command: string): Promise<void> {
  const other: { runProgram: typeof runProgram } = await import(apiOf(command));
  const [ours, theirs] = await sideBySide(
    3,
    [runProgram, other.runProgram].map((run) => async () => {
      const startedMs = performance.now();
      await run(PAXOS, { ...workload(SHORT_COMMANDS, "off"), onPrint: () => {} });
      return performance.now() - startedMs;
    }),
  );
  printFigure(
    "Paxos over UDP, to the baseline",
    `${(theirs / ours).toFixed(2)} times as fast`,
    "5",
    theirs >= 5 * ours,
  );
}

export async function run(): Promise<void> {
  if (process.env.ANERIS_BASELINE) await compareOverUdp(process.env.ANERIS_BASELINE);
  await eventCost();
  for (const contracts of ["off", "enforce"] as const) {
    for (const [where, work] of [
      ["over UDP", overUdp],
      ["in simulation", simulated],
    ] as const) {
      await printRate(`${where}, contracts ${contracts}`, SHORT_COMMANDS, () =>
        work(SHORT_COMMANDS, contracts),
      );
    }
  }
  const held: number[] = [];
  const sampler = setInterval(() => held.push(heldBytes()), SAMPLE_EVERY_MS);
  await printRate("over UDP, with its first leader cut off", LONG_COMMANDS, () =>
    overUdp(LONG_COMMANDS, "off", "10.0.0.1"),
  ).finally(() => clearInterval(sampler));
  printHeld("that run", held);
}
