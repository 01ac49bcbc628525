/** The Raft example as a service, and what `Disk.sync` costs. */
import { runProgram } from "../../lib/api/run.js";
import { packagePath } from "../../lib/files/package-root.js";
import { inScratch, syncMicroseconds, SYNCS } from "../harness/disk.js";
import { printFigure, sideBySide } from "../harness/measure.js";
import { heldBytes } from "../harness/memory.js";

const LONG_RUN = Number(process.env.ANERIS_COMMANDS ?? 1_000_000);

interface Mark {
  readonly ms: number;
  readonly bytes: number;
}

/** Gives the time, and the memory if asked, at the first commit and after each quarter of the rest. */
async function commit(
  commands: number,
  clients: number,
  dataDir?: string,
  weighs = false,
): Promise<Mark[]> {
  const marks: Mark[] = [];
  const params = { commands, clients, snapshot_every: 1000 };
  const onPrint = (line: string): void =>
    void marks.push({ ms: Number(line), bytes: weighs ? heldBytes() : 0 });
  await runProgram(packagePath("bench", "raft", "load.anr"), {
    params,
    dataDir,
    onPrint,
    network: `bench-${process.pid}`,
  });
  return marks;
}

async function syncedWriteMicroseconds(dataDir: string): Promise<number> {
  const text = `let body = String.make 150 "x" and t = now () in
    for n = 1 to ${SYNCS} do Disk.set (n rem 100) body; Disk.sync () done; print (now () - t)`;
  let ms = 0;
  await runProgram({ text }, { dataDir, onPrint: (line) => (ms = Number(line)) });
  return (ms * 1000) / SYNCS;
}

export async function run(): Promise<void> {
  const [bare, ours] = await sideBySide(5, [
    () => inScratch(syncMicroseconds),
    () => inScratch(syncedWriteMicroseconds),
  ]);
  printFigure(
    "a synced write",
    `${ours.toFixed(0)} us, ${(ours / bare).toFixed(2)} times a bare append and sync`,
    "at most 2 times",
    ours <= 2 * bare,
  );
  for (const clients of [1, 32]) {
    const rate = async (dataDir?: string): Promise<number> => {
      const marks = await commit(4000, clients, dataDir);
      return 3_000_000 / (marks[4].ms - marks[1].ms);
    };
    const [inMemory, onDisk] = [await rate(), await inScratch(rate)];
    console.log(
      `commits a second, ${clients} at once: ${inMemory.toFixed(0)} in memory, ${onDisk.toFixed(0)} on disk`,
    );
  }
  const [, first, second, third, last] = await commit(LONG_RUN, 32, undefined, true);
  const [slowdown, growth] = [
    (last.ms - third.ms) / (second.ms - first.ms),
    last.bytes / second.bytes,
  ];
  const figure = `time ${slowdown.toFixed(2)} times, memory ${growth.toFixed(2)} times`;
  printFigure(
    `the last quarter of ${LONG_RUN} commands, to the second`,
    figure,
    "flat",
    slowdown < 1.25 && growth < 1.25,
  );
}
