/** Whether an event costs more late in a run of machines than early in it, in time or in memory. */
import { runProgram } from "../../lib/api/run.js";
import { packagePath } from "../../lib/files/package-root.js";
import { median, printFigure } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

const STRIDES = 40;
/** Strides in each of the two samples, and before the first, while the code is being optimised. */
const SAMPLE = 8;
const WARM_UP = 2;
const MAX_SLOWDOWN = 1.25;
/** Less than the smallest object, so nothing can be kept for each round. */
const MAX_BYTES_KEPT_A_ROUND = 8;

/** `events` counts those that reach an inbox in one round. */
const WORKLOADS = [
  { workload: "acknowledged", events: 2, stride: 12_500 },
  { workload: "broadcast", events: 11, stride: 2500 },
  { workload: "churn", events: 3, stride: 5000 },
] as const;

interface Stride {
  readonly cpuUs: number;
  readonly heapBytes: number;
}

async function measureStrides(workload: string, stride: number): Promise<Stride[]> {
  const strides: Stride[] = [];
  let started = process.cpuUsage();
  const mark = (): void => {
    const { user, system } = process.cpuUsage(started);
    strides.push({ cpuUs: user + system, heapBytes: heldBytes() });
    started = process.cpuUsage();
  };
  await runProgram(packagePath("bench", "machines", "workloads.anr"), {
    externals: { mark },
    params: { workload, stride, rounds: stride * STRIDES },
  });
  return strides.slice(1);
}

export async function run(): Promise<void> {
  for (const { workload, events, stride } of WORKLOADS) {
    const strides = await measureStrides(workload, stride);
    const samples = [strides.slice(WARM_UP, WARM_UP + SAMPLE), strides.slice(-SAMPLE)];
    const [earlyUs, lateUs] = samples.map(
      (sample) => median(sample.map(({ cpuUs }) => cpuUs)) / (stride * events),
    );
    const [earlyBytes, lateBytes] = samples.map((sample) =>
      median(sample.map(({ heapBytes }) => heapBytes)),
    );
    const slowdown = lateUs / earlyUs;
    const kept = (lateBytes - earlyBytes) / (stride * (STRIDES - SAMPLE - WARM_UP));
    printFigure(
      `${workload}, ${stride * STRIDES * events} events`,
      `${earlyUs.toFixed(2)} µs an event early and ${lateUs.toFixed(2)} late, ratio ${slowdown.toFixed(2)}; ${kept.toFixed(1)} bytes kept a round`,
      `at most ${MAX_SLOWDOWN}, and ${MAX_BYTES_KEPT_A_ROUND} bytes`,
      slowdown <= MAX_SLOWDOWN && kept <= MAX_BYTES_KEPT_A_ROUND,
    );
  }
}
