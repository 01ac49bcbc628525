import type { Command } from "commander";
import { grouped } from "../../../interpreter/diagnostics/counts.js";
import { replayTrace, type ReplayResult } from "../../api/replay.js";
import { REPLAY_FLAGS, REPLAY_OPTIONS } from "../../options/replay-options.js";
import { addFlags, readFlags } from "../flags.js";
import { interruptSignal } from "../terminal.js";
import { conclude, STOPPED, traceAdvice } from "../verdict.js";

export function configure(command: Command): void {
  addFlags(
    command.argument("<trace>", "a trace of `aneris test` or `aneris check`"),
    REPLAY_OPTIONS,
    REPLAY_FLAGS,
  );
}

function summarize(result: ReplayResult): string[] {
  switch (result.verdict) {
    case "ok":
      return [
        "ok: the recorded run no longer fails",
        "that is only one run: `aneris test` or `aneris check` will try others",
      ];
    case "failed":
      if (result.shrinking) {
        const { from, to, isDone } = result.shrinking;
        const note = isDone
          ? []
          : ["note: shrinking ran out of time; `aneris replay --shrink` goes on"];
        return [
          `failed: shrunk from ${grouped(from)} to ${grouped(to)} faults and switches`,
          ...note,
          ...traceAdvice(result.trace),
        ];
      }
      return [result.exact ? "failed: exactly as recorded" : "failed: but not quite as recorded"];
    case "unknown":
      return [`unknown: the replay ${STOPPED[result.reason]}`];
  }
}

export async function execute(command: Command): Promise<number> {
  const options = readFlags(command, REPLAY_OPTIONS);
  const { json } = readFlags(command, REPLAY_FLAGS);
  const signal = interruptSignal();
  const result = await replayTrace(command.args[0], { ...options, signal });
  return conclude(result, summarize(result), json);
}
