/** Makes the random runs of `aneris check` on a thread of their own, so that they cost the searches no time. */

import { AnerisError, type Diagnostic } from "../../interpreter/diagnostics/diagnostic.js";
import type { TraceChoices } from "../../logic/trace/format.js";
import { Pacer, type StopReason } from "../../net/time/pacer.js";
import type { HuntOrder } from "./hunt-campaigns.js";
import { startWorker } from "./thread-pool.js";

/** `failing` comes as soon as a run fails, and `over` once that has been shrunk. */
export type HuntNews =
  | { readonly type: "failing" }
  | { readonly type: "over"; readonly choices: TraceChoices | undefined }
  | { readonly type: "refused"; readonly diagnostic: Diagnostic };

/** How often this thread looks whether the hunt is to stop. */
const WATCH_EVERY_MS = 20;

/** Gives the choices of a failing run. Once one has failed, stopping `pacer` only ends the shrinking. */
export function huntOnThread(
  order: HuntOrder,
  pacer: Pacer,
  onFailure: () => void,
): Promise<TraceChoices | undefined> {
  const worker = startWorker("hunt-worker.js", order);
  let isFailing = false;
  let watch: NodeJS.Timeout | undefined;
  return new Promise<TraceChoices | undefined>((resolve, reject) => {
    const stop = (reason: StopReason | undefined): void => {
      if (!reason) return;
      if (isFailing) worker.postMessage("stop");
      else resolve(undefined);
    };
    watch = setInterval(() => void pacer.pause().then(stop), WATCH_EVERY_MS);
    worker.on("message", (news: HuntNews) => {
      if (news.type === "over") return resolve(news.choices);
      if (news.type === "refused") return reject(new AnerisError(news.diagnostic));
      isFailing = true;
      onFailure();
    });
    // A thread that has no memory left says nothing about the protocol.
    worker.on("error", (error: NodeJS.ErrnoException) =>
      error.code?.startsWith("ERR_WORKER") && !isFailing ? resolve(undefined) : reject(error),
    );
  }).finally(() => {
    clearInterval(watch);
    void worker.terminate();
  });
}
