/** What `--state-dir` costs a remote call: against a bare sync, with a large heap, and in groups. */
import { packagePath } from "../../lib/files/package-root.js";
import { withServer } from "../harness/background.js";
import { inScratch, syncMicroseconds } from "../harness/disk.js";
import { COMMAND, printFigure, sideBySide, timeProcess } from "../harness/measure.js";

const COUNTER = packagePath("bench", "recovery", "counter.anr");
const CALLS = 1024;
const CLIENTS = 32;
const BALLAST = 500_000;

function callMicroseconds(folder: string, clients: number, ballast: number): Promise<number> {
  const calls = CALLS * Math.ceil(clients / 4);
  const params = Object.entries({ calls, clients, ballast }).flatMap((each) => [
    "--param",
    each.join("="),
  ]);
  const run = [COMMAND, "run", COUNTER, ...params, "--network", `bench-${process.pid}`, "--ip"];
  return withServer([...run, "10.0.0.1", "--state-dir", folder], async () => {
    return (Number(timeProcess(process.execPath, [...run, "10.0.0.2"]).stdout) * 1000) / calls;
  });
}

export async function run(): Promise<void> {
  const [sync, small, large, grouped] = await sideBySide(3, [
    () => inScratch(syncMicroseconds),
    () => inScratch((folder) => callMicroseconds(folder, 1, 0)),
    () => inScratch((folder) => callMicroseconds(folder, 1, BALLAST)),
    () => inScratch((folder) => callMicroseconds(folder, CLIENTS, 0)),
  ]);
  const against = (ours: number, other: number, what: string): string =>
    `${ours.toFixed(0)} us, ${(ours / other).toFixed(2)} times ${what} (${other.toFixed(0)} us)`;
  console.log(`a durable call: ${against(small, sync, "a bare append and sync")}`);
  printFigure(
    `with ${BALLAST} references`,
    against(large, small, "an empty heap"),
    "at most 1.5 times",
    large <= 1.5 * small,
  );
  printFigure(
    `with ${CLIENTS} callers`,
    against(grouped, small, "one caller"),
    "at most 0.5 times",
    grouped <= 0.5 * small,
  );
}
