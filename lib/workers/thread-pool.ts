/** The worker threads of a campaign. */
import { existsSync, readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Calibration } from "../../logic/testing/calibration.js";
import type { WorkerPool } from "../../logic/testing/campaign.js";
import type { Recipe, RunReport, RunSettings } from "../../logic/testing/runs.js";
import { packagePath } from "../files/package-root.js";
import type { TracedProgram } from "../replay/traced-program.js";

/** A worker gets the program's text, since its files may change, or have been a pipe. */
export interface Assignment {
  readonly traced: TracedProgram;
  readonly settings: RunSettings;
  readonly calibration: Calibration;
}

interface Order {
  resolve(reports: readonly RunReport[]): void;
  reject(error: Error): void;
}

function workerError(error: NodeJS.ErrnoException): Error {
  if (!error.code?.startsWith("ERR_WORKER")) return error;
  const problem = error.code.endsWith("OUT_OF_MEMORY") ? "ran out of memory" : "could not start";
  const message = `a worker thread ${problem}`;
  return new AnerisError({ kind: "environment", message, hint: "try fewer --jobs" });
}

/** The addresses that a thread reserves when it starts, with some to spare for its heap. */
const THREAD_ADDRESS_BYTES = 2 ** 30;

/** Under `ulimit -v`, V8 aborts the process when a new thread finds no addresses. Linux tells. */
export function affordableJobs(wanted: number): number {
  const limits = "/proc/self/limits";
  const text = existsSync(limits) ? readFileSync(limits, "utf8") : "";
  const limitBytes = Number(/^Max address space +(\d+)/m.exec(text)?.[1] ?? Infinity);
  return Math.max(1, Math.min(wanted, Math.floor(limitBytes / THREAD_ADDRESS_BYTES)));
}

export function startWorker(file: string, workerData: unknown): Worker {
  // The bundled command has no file for a worker to start from, so all use the library's.
  const path = packagePath("dist", "lib", "workers", file);
  // The host's own flags, such as --eval's, would mean something else to a worker.
  return new Worker(path, { workerData, execArgv: [] });
}

export class ThreadPool implements WorkerPool {
  private readonly members: { readonly worker: Worker; readonly orders: Order[] }[];

  constructor(
    readonly size: number,
    assignment: Assignment,
  ) {
    this.members = Array.from({ length: size }, () => {
      const worker = startWorker("test-worker.js", assignment);
      const orders: Order[] = [];
      worker.on("message", (reports: RunReport[]) => orders.shift()?.resolve(reports));
      worker.on("error", (error) => orders.shift()?.reject(workerError(error)));
      return { worker, orders };
    });
  }

  run(member: number, batch: readonly Recipe[]): Promise<readonly RunReport[]> {
    const { worker, orders } = this.members[member];
    return new Promise((resolve, reject) => {
      orders.push({ resolve, reject });
      worker.postMessage(batch);
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.members.map(({ worker }) => worker.terminate()));
  }
}
