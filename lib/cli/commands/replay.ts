import type { Command } from "commander";
import { replayTrace, type ReplayResult } from "../../api/replay.js";
import { addJsonFlag, addTimeoutFlag, filePath } from "../flags.js";
import { interruptSignal } from "../terminal.js";
import { conclude, STOPPED } from "../verdict.js";

interface ReplayFlags {
  readonly recorded?: boolean;
  readonly trace?: string;
  readonly timeout?: number;
  readonly json?: boolean;
}

export function configure(command: Command): void {
  command
    .argument("<trace>", "a trace of `aneris test` or `aneris check`")
    .option("--recorded", "run the trace's own copy of the program, even if the files have changed")
    .option("--trace <file>", "save the trace of this run", filePath);
  addJsonFlag(addTimeoutFlag(command));
}

function summarize(result: ReplayResult): string[] {
  switch (result.verdict) {
    case "ok":
      return [
        "ok: the recorded run no longer fails",
        "that is only one run: `aneris test` or `aneris check` will try others",
      ];
    case "failed":
      return [result.exact ? "failed: exactly as recorded" : "failed: but not quite as recorded"];
    case "unknown":
      return [`unknown: the replay ${STOPPED[result.reason]}`];
  }
}

export async function execute(command: Command): Promise<number> {
  const { recorded, trace, timeout: timeoutMs, json } = command.opts<ReplayFlags>();
  const signal = interruptSignal();
  const result = await replayTrace(command.args[0], { recorded, trace, timeoutMs, signal });
  return conclude(result, summarize(result), json);
}
