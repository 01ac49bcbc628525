/** Makes one campaign with the build whose `lib/index.js` is named, and prints what `Outcome` holds. */
import type { ProgramSource, TestOptions, testProgram } from "../../lib/index.js";

export interface Order {
  readonly build: string;
  readonly source: ProgramSource;
  readonly options: TestOptions;
  readonly shrinks: boolean;
}

export interface Outcome {
  /** From the start of the process to the failure, or to the end if there is none. */
  readonly seconds: number;
  readonly delivered: number;
  readonly failure?: {
    readonly shrinkingSeconds: number;
    readonly size: number;
    readonly lines: number;
  };
}

const { build, source, options, shrinks }: Order = JSON.parse(process.argv[2]);
const api: { testProgram: typeof testProgram } = await import(build);
const shrinking = new AbortController();
let failedAt: number | undefined;
const result = await api.testProgram(source, {
  ...options,
  signal: shrinking.signal,
  onProgress({ phase }) {
    if (phase !== "shrinking") return;
    failedAt ??= process.uptime();
    if (!shrinks) shrinking.abort();
  },
});
const seconds = failedAt ?? process.uptime();
const failure =
  result.verdict === "failed"
    ? {
        shrinkingSeconds: process.uptime() - seconds,
        size: result.shrunk.faults + result.shrunk.switches,
        lines: result.story.length,
      }
    : undefined;
const outcome: Outcome = { seconds, delivered: result.delivered, failure };
console.log(JSON.stringify(outcome));
