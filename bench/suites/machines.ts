/**
 * Whether an event costs more late in a run of machines than early in it. An old run and a young
 * one take turns, a stride of rounds at a time, so that noise hits both alike.
 */
import { EventEmitter, once } from "node:events";
import { runProgram } from "../../lib/api/run.js";
import { packagePath } from "../../lib/files/package-root.js";
import { printFigure, sideBySide } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

/** Strides before either run is timed, that the old one is ahead by, and that are timed. */
const WARM_UP = 5;
const HEAD_START = 200;
const TIMED = 21;
const MAX_SLOWDOWN = 1.25;
/** Less than the smallest object, so nothing can be kept for each round. */
const MAX_BYTES_KEPT_A_ROUND = 8;

/** `events` counts those that reach an inbox in one round. */
const WORKLOADS = [
  { workload: "acknowledged", events: 2, stride: 2500 },
  { workload: "broadcast", events: 11, stride: 500 },
  { workload: "churn", events: 3, stride: 1500 },
] as const;

interface PausedRun {
  /** Gives the CPU time that the strides took, in microseconds. */
  advance(strides: number): Promise<number>;
  finish(): Promise<unknown>;
}

async function startPaused(workload: string, stride: number, strides: number): Promise<PausedRun> {
  const turns = new EventEmitter();
  const mark = async (): Promise<void> => {
    const resumed = once(turns, "resume");
    turns.emit("paused");
    await resumed;
  };
  const paused = once(turns, "paused");
  const ended = runProgram(packagePath("bench", "machines", "workloads.anr"), {
    externals: { mark },
    params: { workload, stride, rounds: stride * strides },
  });
  await Promise.race([paused, ended]);
  return {
    async advance(count) {
      const started = process.cpuUsage();
      for (let done = 0; done < count; done++) {
        turns.emit("resume");
        await once(turns, "paused");
      }
      const { user, system } = process.cpuUsage(started);
      return user + system;
    },
    finish() {
      turns.emit("resume");
      return ended;
    },
  };
}

export async function run(): Promise<void> {
  for (const { workload, events, stride } of WORKLOADS) {
    const young = await startPaused(workload, stride, WARM_UP + TIMED);
    const old = await startPaused(workload, stride, WARM_UP + HEAD_START + TIMED);
    for (const each of [young, old]) await each.advance(WARM_UP);
    const bytesBefore = heldBytes();
    await old.advance(HEAD_START);
    const kept = (heldBytes() - bytesBefore) / (stride * HEAD_START);
    const strideUs = await sideBySide(TIMED, [() => young.advance(1), () => old.advance(1)]);
    await Promise.all([young.finish(), old.finish()]);
    const [earlyUs, lateUs] = strideUs.map((us) => us / (stride * events));
    const slowdown = lateUs / earlyUs;
    printFigure(
      `${workload}, ${stride * HEAD_START * events} events later`,
      `${lateUs.toFixed(2)} µs an event against ${earlyUs.toFixed(2)}, ratio ${slowdown.toFixed(2)}; ${kept.toFixed(1)} bytes kept a round`,
      `at most ${MAX_SLOWDOWN}, and ${MAX_BYTES_KEPT_A_ROUND} bytes`,
      slowdown <= MAX_SLOWDOWN && kept <= MAX_BYTES_KEPT_A_ROUND,
    );
  }
}
