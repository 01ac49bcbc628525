import type { Command } from "commander";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { linearize, type LinearizeResult } from "../../api/linearize.js";
import { LINEARIZE_FLAGS, LINEARIZE_OPTIONS } from "../../options/history-options.js";
import { addFlags, readFlags } from "../flags.js";
import { ProgressLine } from "../progress.js";
import { interruptSignal } from "../terminal.js";
import { conclude, STOPPED, viewAdvice } from "../verdict.js";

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
    throw usageError(
      "`aneris linearize` needs --model register, --model kv or --spec FILE",
      "the other models are multi-register and mutex",
    );
  }
  const line = new ProgressLine();
  const result = await linearize(command.args[0], {
    ...options,
    trace: options.trace ?? true,
    signal: interruptSignal(),
    onProgress: ({ states, undecidedKeys }) =>
      line.update(() => `${counted(states, "state")}, ${counted(undecidedKeys, "key")} to go`),
  }).finally(() => line.clear());
  const notes = result.hasTupleKeys
    ? ["note: each value was read as [key value]; --keys none reads it whole"]
    : [];
  return conclude(result, [...notes, ...summarize(result)], json);
}
