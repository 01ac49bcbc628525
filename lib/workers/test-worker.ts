/** A worker thread of `aneris test`. It makes the batches of runs that it is sent, in turn. */
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { Runs, type Recipe, type RunReport } from "../../logic/testing/runs.js";
import { Pacer } from "../../net/time/pacer.js";
import { loadTraced } from "../replay/traced-program.js";
import { prepareSubject } from "./test-subject.js";
import type { Assignment } from "./thread-pool.js";

function serve(port: MessagePort, { traced, settings, calibration }: Assignment): void {
  const runs = new Runs(prepareSubject(loadTraced(traced), traced.program), settings);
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

serve(parentPort as MessagePort, workerData as Assignment);
