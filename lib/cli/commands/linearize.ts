import { Option, type Command } from "commander";
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { DEFAULT_MEMORY_MIB, MAX_MEMORY_MIB } from "../../../logic/histories/limits.js";
import type { StopReason } from "../../../logic/linearizability/check.js";
import { linearize, type LinearizeOptions, type LinearizeResult } from "../../api/linearize.js";
import {
  addJsonFlag,
  addProgramFlags,
  addTimeoutFlag,
  wholeNumber,
  type ProgramFlags,
} from "../flags.js";
import { ExitStatus, interruptSignal, report, say } from "../terminal.js";

interface Flags extends ProgramFlags {
  readonly spec?: string;
  readonly model: LinearizeOptions["model"];
  readonly timeout?: number;
  readonly maxMemory: number;
  readonly json?: boolean;
}

const STATUS = { ok: ExitStatus.fine, failed: ExitStatus.failed, unknown: ExitStatus.noVerdict };

const STOPPED: Readonly<Record<StopReason, string>> = {
  timeout: "ran out of time (raise --timeout)",
  memory: "ran out of memory (raise --max-memory)",
  aborted: "was interrupted",
};

export function configure(command: Command): void {
  command
    .argument("<history>", "a Jepsen log, EDN lines or JSON Lines")
    .addOption(
      new Option("--model <name>", "what the operations act on").choices(["register", "kv"]),
    )
    .option("--spec <file>", "a program that makes a `spec`, in place of a model")
    .option(
      "--max-memory <MiB>",
      "give up when the search needs more",
      wholeNumber(1, MAX_MEMORY_MIB),
      DEFAULT_MEMORY_MIB,
    );
  addJsonFlag(addTimeoutFlag(addProgramFlags(command)));
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function tell(result: LinearizeResult): void {
  if (result.verdict === "failed") return report(result.failure.diagnostic);
  const keys = result.keys > 1 ? ` on ${result.keys} keys` : "";
  const counts = `${counted(result.operations, "operation")}${keys}, ${counted(result.states, "state")}`;
  if (result.verdict === "ok") return say(`ok: the history is linearizable (${counts})`);
  const undecided = keys && `, with ${counted(result.undecidedKeys, "key")} undecided`;
  say(`unknown: the search ${STOPPED[result.reason]}${undecided} (${counts})`);
}

function toJson(result: LinearizeResult): object {
  if (result.verdict !== "failed") return result;
  const { kind, message, location } = result.failure;
  const failure = { kind, message, node: null, file: location?.file, line: location?.line };
  return { ...result, failure };
}

export async function execute(command: Command): Promise<number> {
  const { model, spec, include, param, timeout, maxMemory, json } = command.opts<Flags>();
  if (model === undefined && spec === undefined) {
    const message = "`aneris linearize` needs --model register, --model kv or --spec FILE";
    throw new AnerisError({ kind: "usage", message });
  }
  const result = await linearize(command.args[0], {
    model,
    spec,
    include,
    params: param,
    timeoutMs: timeout,
    maxMemoryMiB: maxMemory,
    signal: interruptSignal(),
  });
  if (json) process.stdout.write(`${JSON.stringify(toJson(result))}\n`);
  else tell(result);
  return STATUS[result.verdict];
}
