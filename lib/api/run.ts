import { compile } from "../../interpreter/compiler/compile.js";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_STRING_BYTES } from "../../interpreter/primitives/strings.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import { show } from "../../interpreter/values/show.js";
import { UNIT, type Value } from "../../interpreter/values/value.js";
import { HeapGuard } from "../../net/heap/heap-guard.js";
import { freshSeed, SeededRandom } from "../../net/random/seeded-random.js";
import { externalArities } from "../bridge/externals.js";
import { toJs, type JsValue } from "../bridge/js-values.js";
import { hostRun, withDataFolder, type Storage } from "../live/host-run.js";
import { HostedNetwork, streamOf, type TrafficCounts } from "../live/network.js";
import { checkOptions } from "../options/option-checks.js";
import type { NodeOptions } from "../options/run-options.js";
import { COMPILE_OPTIONS, RUN_PROGRAM_OPTIONS } from "../options/run-program-options.js";
import type { RunProgramOptions } from "../options/run-program-options.js";
import { loadSource, type ProgramSource } from "../program/program.js";

/** How long a finished run stays for datagrams whose receiver may still be starting. */
const LINGER_MS = 2000;

export interface RunResult {
  /** The program's result; `undefined` for `()`, and after `exit`. Converted when first read. */
  readonly value: JsValue;
  /** The result in source notation. */
  readonly shown: string;
  /** The status given to `exit`, or 0. */
  readonly exitStatus: number;
  readonly traffic: TrafficCounts;
}

function linger(network: HostedNetwork, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const leave = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", leave);
      resolve();
    };
    const timer = setTimeout(leave, LINGER_MS);
    signal?.addEventListener("abort", leave);
    void network.drained().then(leave);
  });
}

/**
 * Runs a program on real UDP and closes everything afterwards: all nodes of a system, or with
 * `ip` one of them, or a one-node program. Rejects with an `AnerisError`.
 */
export async function runProgram(
  source: ProgramSource,
  options: RunProgramOptions = {},
): Promise<RunResult> {
  options = checkOptions("runProgram", RUN_PROGRAM_OPTIONS, options);
  const { stateDir, dataDir } = options;
  if (stateDir === undefined)
    return withDataFolder(dataDir, (data) => runFrom(source, options, { data }));
  if (dataDir !== undefined) {
    throw usageError(
      "--state-dir and --data-dir cannot go together",
      "a checkpoint holds the disk too, so give one of them",
    );
  }
  const { OpenState } = await import("../live/recovery/open-state.js");
  const state = await OpenState.open(stateDir);
  return runFrom(source, options, { state }).finally(() => state.folder.close());
}

function showResult(result: Value): string {
  const shown = show(result, MAX_STRING_BYTES, new HeapGuard("show the result"));
  if (shown.length <= MAX_STRING_BYTES) return bytesToText(shown);
  const message = `the result's text is longer than the limit of ${MAX_STRING_BYTES / 2 ** 20} MiB`;
  throw new AnerisError({ kind: "stuck", message });
}

async function runFrom(
  source: ProgramSource,
  options: RunProgramOptions,
  storage: Storage,
): Promise<RunResult> {
  const { ip, signal, seed = freshSeed(), externals = {} } = options;
  const program = loadSource(
    source,
    options,
    externalArities(externals),
    storage.state?.identity?.library,
  );
  const isPrivate = program.isSystem && ip === undefined && options.network === undefined;
  const network = new HostedNetwork(options, seed, isPrivate);
  if (options.trace !== undefined) {
    const { RunTracer } = await import("../live/run-tracer.js");
    network.tracer = new RunTracer(options.trace, source, program, options);
  }
  try {
    await network.prepare();
    const random = new SeededRandom(seed, streamOf(ip));
    const machine = await hostRun(program, network, random, options, [signal], storage);
    if (!isPrivate) await linger(network, signal);
    const { exitStatus, root } = machine;
    const result = (exitStatus === undefined ? root.result : undefined) ?? UNIT;
    let converted: [JsValue] | undefined;
    return {
      get value() {
        return (converted ??= [toJs(result, machine)])[0];
      },
      get shown() {
        return showResult(result);
      },
      exitStatus: exitStatus ?? 0,
      traffic: network.traffic,
    };
  } catch (error) {
    network.tracer?.failed(error);
    throw error;
  } finally {
    await network.close();
    network.tracer?.save((message) => network.report({ type: "warning", message }));
    options.onEnd?.(network.traffic);
  }
}

/** Loads and compiles all of a program without running it. Throws an `AnerisError`. */
export function compileProgram(
  source: ProgramSource,
  options: Pick<NodeOptions, "include" | "externals"> = {},
): void {
  options = checkOptions("compileProgram", COMPILE_OPTIONS, options);

  compile(loadSource(source, options, externalArities(options.externals ?? {})));
}
