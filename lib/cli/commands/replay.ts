import type { Command } from "commander";
import { replayTrace, type ReplayResult } from "../../api/replay.js";
import { interruptSignal } from "../terminal.js";
import { conclude, STOPPED } from "../verdict.js";
import { REPLAY_FLAGS, REPLAY_OPTIONS } from "../../options/replay-options.js";
import { addFlags, readFlags } from "../flags.js";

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
