import type { Command } from "commander";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { linearize, type LinearizeResult } from "../../api/linearize.js";
import { interruptSignal } from "../terminal.js";
import { conclude, STOPPED, viewAdvice } from "../verdict.js";
import { LINEARIZE_FLAGS, LINEARIZE_OPTIONS } from "../../options/history-options.js";
import { addFlags, readFlags } from "../flags.js";

export function configure(command: Command): void {
  addFlags(
    command.argument("<history>", "a Jepsen log, EDN lines or JSON Lines"),
    LINEARIZE_OPTIONS,
    LINEARIZE_FLAGS,
  );
}

function summarize(result: LinearizeResult): string[] {
  const keys = result.keys > 1 ? ` on ${result.keys} keys` : "";
  const counts = `${counted(result.operations, "operation")}${keys}, ${counted(result.states, "state")}`;
  if (result.verdict === "ok") return [`ok: the history is linearizable (${counts})`];
  if (result.verdict === "failed") {
    return [`failed: the history is not linearizable (${counts})`, ...viewAdvice(result.trace)];
  }
  const undecided = keys && `, with ${counted(result.undecidedKeys, "key")} undecided`;
  return [`unknown: the search ${STOPPED[result.reason]}${undecided} (${counts})`];
}

export async function execute(command: Command): Promise<number> {
  const options = readFlags(command, LINEARIZE_OPTIONS);
  const { json } = readFlags(command, LINEARIZE_FLAGS);
  if (options.model === undefined && options.spec === undefined) {
    throw usageError("`aneris linearize` needs --model register, --model kv or --spec FILE");
  }
  const result = await linearize(command.args[0], {
    ...options,
    trace: options.trace ?? true,
    signal: interruptSignal(),
  });
  return conclude(result, summarize(result), json);
}
