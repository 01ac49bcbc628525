import { Option, type Command } from "commander";
import { usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB } from "../../../logic/histories/limits.js";
import { counted } from "../../../interpreter/diagnostics/counts.js";
import { linearize, type LinearizeOptions, type LinearizeResult } from "../../api/linearize.js";
import {
  addJsonFlag,
  addMemoryFlag,
  addProgramFlags,
  addTimeoutFlag,
  type ProgramFlags,
} from "../flags.js";
import { interruptSignal } from "../terminal.js";
import { addTraceFlag, conclude, STOPPED, viewAdvice } from "../verdict.js";

interface Flags extends ProgramFlags {
  readonly spec?: string;
  readonly model: LinearizeOptions["model"];
  readonly timeout?: number;
  readonly maxMemory: number;
  readonly trace?: string;
  readonly json?: boolean;
}

export function configure(command: Command): void {
  command
    .argument("<history>", "a Jepsen log, EDN lines or JSON Lines")
    .addOption(
      new Option("--model <name>", "what the operations act on").choices(["register", "kv"]),
    )
    .option("--spec <file>", "a program that makes a `spec`, in place of a model");
  addMemoryFlag(command, DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB);
  addJsonFlag(addTraceFlag(addTimeoutFlag(addProgramFlags(command))));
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
  const { model, spec, include, param, timeout, maxMemory, trace, json } = command.opts<Flags>();
  if (model === undefined && spec === undefined) {
    throw usageError("`aneris linearize` needs --model register, --model kv or --spec FILE");
  }
  const result = await linearize(command.args[0], {
    model,
    spec,
    include,
    params: param,
    timeoutMs: timeout,
    maxMemoryMiB: maxMemory,
    trace: trace ?? true,
    signal: interruptSignal(),
  });
  return conclude(result, summarize(result), json);
}
