/** Puts one run together: the program, its network, its streams and what stops it. */
import { compile } from "../../interpreter/compiler/compile.js";
import type { Program } from "../../interpreter/core/core.js";
import { AnerisError, type InterruptionKind } from "../../interpreter/diagnostics/diagnostic.js";
import { unreadParameterWarnings } from "../../interpreter/diagnostics/parameters.js";
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { allThreads, isComplete, threadNotes } from "../../interpreter/runtime/ending.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import { isInterruption, LiveRun } from "../../net/live/live-run.js";
import type { SeededRandom } from "../../net/random/seeded-random.js";
import { makesRemoteCalls } from "../../net/remote/primitives.js";
import { formatDuration } from "../../net/time/duration.js";
import { messageToJs } from "../bridge/events.js";
import { externalPrimitive } from "../bridge/externals.js";
import { needsContracts } from "../options/contract-options.js";
import type { NodeOptions } from "../options/run-options.js";
import { machineOptions } from "../program/program.js";
import { CallbackConsole, ProcessConsole } from "./console.js";
import type { DataFolder } from "./data-folder.js";
import type { HostedNetwork } from "./network.js";
import type { OpenState } from "./recovery/open-state.js";

export function abortedError(): AnerisError {
  return new AnerisError({ kind: "aborted", message: "the run was stopped" });
}

function reportTraffic(machine: Machine, network: HostedNetwork): void {
  if (!network.wants("send") && !network.wants("receive")) return;
  machine.listen((event) => {
    if (event.type !== "send" && event.type !== "receive") return;
    network.report({ type: event.type, ...messageToJs(event.datagram) });
  });
}

function reportUnreadParameters(
  machine: Machine,
  network: HostedNetwork,
  options: NodeOptions,
): void {
  for (const message of unreadParameterWarnings(
    Object.keys(options.params ?? {}),
    machine.parametersRead,
  )) {
    network.report({ type: "warning", message });
  }
}

/** Other processes know a closure by the functions of the program as it is written. */
function compileForLiveRun(program: Program): CompiledProgram {
  const compiled = compile(program, { optimisation: "full" });
  return makesRemoteCalls(compiled) ? compile(program) : compiled;
}

/** The folders of `--state-dir` and `--data-dir`. */
export interface Storage {
  readonly state?: OpenState;
  readonly data?: DataFolder;
}

/** Does `run` with the folder open, if one is named. */
export async function withDataFolder<Result>(
  path: string | undefined,
  run: (data: DataFolder | undefined) => Promise<Result>,
): Promise<Result> {
  if (path === undefined) return run(undefined);
  const data = await (await import("./data-folder.js")).DataFolder.open(path);
  return run(data).finally(() => data.close());
}

/** Resolves with the machine as the run left it. Any of `signals` aborts the run. */
export async function hostRun(
  program: Program,
  network: HostedNetwork,
  random: SeededRandom,
  options: NodeOptions,
  signals: readonly (AbortSignal | undefined)[],
  { state, data }: Storage = {},
): Promise<Machine> {
  const compiled = state?.compile(program) ?? compileForLiveRun(program);
  for (const message of program.warnings) network.report({ type: "warning", message });
  if (!state && !data && compiled.tables.callers.has("__disk_set")) network.warnOfVolatileDisk();
  const hasContracts = options.protocols || needsContracts(compiled, options);
  const contractMonitor = hasContracts ? await network.guard() : undefined;
  const remote = makesRemoteCalls(compiled) ? await import("./remote-calls.js") : undefined;
  if (signals.some((signal) => signal?.aborted)) throw abortedError();
  const { ip, onPrint, externals = {}, timeoutMs } = options;
  const console = onPrint ? new CallbackConsole(onPrint) : new ProcessConsole();
  const { parameters, messages } = network.cluster ?? {};
  const initial = messages && { messages: JSON.stringify(messages) };
  const params = { ...parameters, ...initial, ...options.params };
  const durable = state?.host(network, console);
  const live: LiveRun = new LiveRun(compiled, {
    transport: durable?.gate.transport ?? network,
    traffic: network.traffic,
    lost: network.lost,
    console: durable?.gate.console ?? console,
    begin: () => {
      if (durable) durable.begin({ live, callTransport, contracts });
      else machine.boot();

      if (!isComplete(machine)) callTransport?.start();
    },
    end: (error) => {
      const hasFailed = error !== undefined && !isInterruption(error);
      callTransport?.takeLeave();
      return durable?.gate.close(hasFailed).finally(() => console.flush());
    },
    persist: data?.persist.bind(data),
    random,
    machine: { ...machineOptions(program, { ...options, params }), ip: ip && bytesFromText(ip) },
  });
  const { machine } = live;
  for (const [name, external] of Object.entries(externals)) {
    machine.hostPrimitives.set(name, externalPrimitive(name, external, live));
  }
  machine.onNode = data && ((node): void => data.load(node));
  network.tracer?.attach(machine);
  const contracts = contractMonitor?.attach(live);
  const callTransport = remote?.attachRemoteCalls(machine, network, options);
  reportTraffic(machine, network);

  const interrupt = (kind: InterruptionKind, message: string): void =>
    live.fail(new AnerisError({ kind, message, notes: threadNotes(machine, allThreads(machine)) }));
  const abort = (): void => interrupt("aborted", abortedError().message);
  const timeOut = (afterMs: number): void =>
    interrupt("timeout", `timed out: the run did not end within ${formatDuration(afterMs)}`);
  const timer = timeoutMs === undefined ? undefined : setTimeout(timeOut, timeoutMs, timeoutMs);
  for (const signal of signals) signal?.addEventListener("abort", abort);
  try {
    await (contractMonitor ? contractMonitor.supervise(live) : live.run());
    await console.written();
    reportUnreadParameters(machine, network, options);
    for (const message of program.declaredOrders.warnings)
      network.report({ type: "warning", message });
    return machine;
  } finally {
    clearTimeout(timer);
    for (const signal of signals) signal?.removeEventListener("abort", abort);
    console.close();
  }
}
