/** A worker thread of `aneris test`. It makes the batches of runs that it is sent, in turn. */
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { Runs, type Recipe, type RunReport } from "../../logic/testing/runs.js";
import { Pacer } from "../../net/time/pacer.js";
import { loadTraced } from "../replay/traced-program.js";
import { prepareWhole } from "./test-subject.js";
import type { Assignment } from "./thread-pool.js";

async function serve(
  port: MessagePort,
  { traced, settings, calibration }: Assignment,
): Promise<void> {
  const runs = new Runs(await prepareWhole(loadTraced(traced), traced.program), settings);
  const pacer = new Pacer();
  let earlier = Promise.resolve();
  port.on("message", (batch: readonly Recipe[]) => {
    earlier = earlier.then(async () => {
      const reports: RunReport[] = [];
      await runs.runBatch(batch, calibration, pacer, (report) => reports.push(report));
      port.postMessage(reports);
    });
  });
}

await serve(parentPort as MessagePort, workerData as Assignment);
