import { constants } from "node:os";
import { basename } from "node:path";
import type { Command } from "commander";
import { AnerisError, usageError } from "../../../interpreter/diagnostics/diagnostic.js";
import { compileProgram, runProgram } from "../../api/run.js";
import type { TrafficCounts } from "../../live/network.js";
import type { ProgramSource } from "../../program/program.js";
import { compileTogether } from "../../program/compile-together.js";
import { addFaultFlags, faultPlanFromFlags } from "../fault-flags.js";
import { describeTraffic, eventLogger } from "../run-log.js";
import {
  ExitStatus,
  exitStatusOf,
  interruptSignal,
  printLastLine,
  report,
  say,
} from "../terminal.js";
import { printJson, verdictOfError, verdictOfExit } from "../verdict.js";
import { ViolationLog } from "../violation-log.js";
import { RUN_FLAGS, RUN_PROGRAM_OPTIONS } from "../../options/run-program-options.js";
import { addFlags, addProgramArgument, programsOf, readFlags } from "../flags.js";

/** Shells report a process that a signal ended as this plus the signal's number. */
const SIGNAL_STATUS_BASE = 128;

export function configure(command: Command): void {
  addFaultFlags(addFlags(addProgramArgument(command), RUN_PROGRAM_OPTIONS, RUN_FLAGS));
}

/** Files that a folder of OCaml sources holds, and that no run would read. */
function reasonToSkip(source: ProgramSource): string | undefined {
  if (typeof source !== "string") return undefined;
  if (/\.mli$/i.test(source)) return "interfaces are ignored";
  return /^ast\.ml$/i.test(basename(source)) ? "`Ast` is always the bundled one" : undefined;
}

async function dryRun(
  sources: readonly ProgramSource[],
  include?: readonly string[],
  json = false,
): Promise<number> {
  if (json) throw usageError("--dry-run runs nothing, so it has no result for --json");
  const paths = sources.filter((source) => typeof source === "string");
  const together = compileTogether(
    paths.filter((path) => !reasonToSkip(path)),
    include,
  );
  const sound = new Set<ProgramSource>(together?.loaded.map(({ source }) => source.name));
  const good: ProgramSource[] = [];
  let failed = 0;
  for (const source of sources) {
    const reason = reasonToSkip(source);
    if (reason) {
      say(`skipped ${source as string}: ${reason}`);
      continue;
    }
    try {
      if (!sound.has(source)) compileProgram(source, { include });
      good.push(source);
    } catch (error) {
      if (!(error instanceof AnerisError)) throw error;
      report(error.diagnostic);
      failed++;
    }
  }
  const { slipsIn, slipsInLoaded } = await import("../../api/lint.js");
  // The lint takes only `.ml` files together, and would load just these again.
  const isLoaded =
    failed === 0 &&
    together?.loaded.length === good.length &&
    together.loaded.every(({ notation }) => notation === "ml");
  const slips = isLoaded ? slipsInLoaded([together.program]) : slipsIn(good, { include });
  for (const { message, span, hint } of slips)
    report({ kind: "usage", message, span, hint }, "warning");
  say(`${good.length} of ${good.length + failed} compiled`);
  return failed === 0 ? ExitStatus.fine : ExitStatus.refused;
}

export async function execute(command: Command, args: string[]): Promise<number> {
  const options = readFlags(command, RUN_PROGRAM_OPTIONS);
  const { verbose, json, dryRun: isDry } = readFlags(command, RUN_FLAGS);
  const { include, trace } = options;
  const sources = programsOf(command, isDry);
  if (isDry) return dryRun(sources, include, json);
  const violations = new ViolationLog();
  const signal = interruptSignal();
  let traffic: TrafficCounts | undefined;
  try {
    const { shown, exitStatus } = await runProgram(sources[0], {
      ...options,
      args,
      signal,
      faults: faultPlanFromFlags(command),
      onPrint: json ? (line) => process.stderr.write(`${line}\n`) : undefined,
      onEvent: eventLogger(violations),
      events: verbose ? undefined : ["listening", "warning", "violation", "recovery"],
      onEnd: (counts) => {
        traffic = counts;
        violations.summarize();
        const hasLosses = Object.values(traffic.dropped).some((count) => count > 0);
        if (verbose || hasLosses || signal.aborted) say(describeTraffic(traffic));
      },
    });
    const ending = { result: shown, exitStatus, traffic, trace };
    if (json) printJson({ ...verdictOfExit(exitStatus), ...ending });
    else if (shown !== "()") printLastLine(shown);
    return exitStatus;
  } catch (error) {
    if (!(error instanceof AnerisError)) throw error;
    if (json) printJson({ ...verdictOfError(error), traffic, trace });
    else if (error.kind === "aborted") say(`stopped by ${signal.reason}`);
    else report(error.diagnostic);
    return error.kind === "aborted"
      ? SIGNAL_STATUS_BASE + constants.signals[signal.reason as NodeJS.Signals]
      : exitStatusOf(error.kind);
  }
}
