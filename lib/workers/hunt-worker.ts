/** The thread on which `aneris check` makes its random runs. Any message stops it. */
import { parentPort, workerData, type MessagePort } from "node:worker_threads";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { Pacer } from "../../net/time/pacer.js";
import { loadTraced } from "../replay/traced-program.js";
import { huntHere, type HuntOrder } from "./hunt-campaigns.js";
import type { HuntNews } from "./hunt-thread.js";

async function serve(port: MessagePort, order: HuntOrder): Promise<void> {
  const tell = (news: HuntNews): void => port.postMessage(news);
  const stop = new AbortController();
  port.once("message", () => stop.abort());
  try {
    const found = await huntHere(loadTraced(order.traced), order, new Pacer(stop.signal), () =>
      tell({ type: "failing" }),
    );
    tell({ type: "over", choices: found?.choices });
  } catch (error) {
    if (!(error instanceof AnerisError)) throw error;
    tell({ type: "refused", diagnostic: error.diagnostic });
  }
}

await serve(parentPort as MessagePort, workerData as HuntOrder);
