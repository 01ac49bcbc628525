/** What `createNode`, `runProgram` and the command line can be told. */
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Cluster } from "../../net/addresses/cluster.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { MAX_TIMER_MS } from "../../net/time/duration.js";
import type { PrintListener } from "../live/console.js";
import { checkContractOptions, type ContractOptions } from "./contract-options.js";
import type { Message, NodeEvent } from "../bridge/events.js";
import type { Externals } from "../bridge/externals.js";
import { checkChoice, checkWholeNumber, refuseOption } from "./option-checks.js";
import type { ProgramOptions } from "../program/program.js";

export interface RunOptions extends ProgramOptions {
  /** Stops the run, which then rejects with the kind `aborted`. */
  readonly signal?: AbortSignal;
  /** Stops the run, which then rejects with the kind `timeout`. */
  readonly timeoutMs?: number;
}

/** By `"ip:port"`, or a port of this node: a predicate, a JSON Schema for the body, or its path. */
export type Protocols = Readonly<
  Record<string, ((message: Message) => boolean) | string | { readonly [keyword: string]: unknown }>
>;

export interface NodeOptions extends RunOptions, ContractOptions {
  /** The node's ip, `127.0.0.1` by default. Of a system, only this node is run. */
  readonly ip?: string;
  /** By default `host` if there is a `cluster`, or `ip` is this machine's and not loopback. */
  readonly net?: "local" | "host";
  /** Under `local`, only nodes of the same network find each other. */
  readonly network?: string;
  /** A cluster file's path or content. */
  readonly cluster?: string | Cluster;
  /** Faults to put on the datagrams that leave. */
  readonly faults?: FaultPlan;
  /** Signs remote calls. By default the content of `keyFile`, or else `ANERIS_KEY`. */
  readonly key?: string | Uint8Array;
  readonly keyFile?: string;
  /** Fixes `rand` and the faults. Timing still varies. */
  readonly seed?: number;
  /** JavaScript functions that programs can call by name. */
  readonly externals?: Externals;
  /** What addresses accept, besides the protocols that programs declare. */
  readonly protocols?: Protocols;
  /** Takes the program's output, which otherwise goes to the process's. */
  readonly onPrint?: PrintListener;
  readonly onEvent?: (event: NodeEvent) => void;
  /** The types that `onEvent` wants, by default all. The others then cost nothing. */
  readonly events?: readonly NodeEvent["type"][];
}

/** For callers without a type checker: the mistakes that would otherwise fail far from here. */
export function checkOptions(options: NodeOptions): void {
  if (typeof options !== "object" || options === null) {
    throw usageError("the options must be an object");
  }
  const { net, seed, timeoutMs } = options;
  checkContractOptions(options);
  for (const name of ["ip", "network", "keyFile"] as const) {
    const text = options[name];
    if (text === "" || (text !== undefined && typeof text !== "string")) {
      refuseOption(name, "a string that is not empty");
    }
  }
  for (const name of ["include", "args", "events"] as const) {
    if (!Array.isArray(options[name] ?? [])) refuseOption(name, "an array of strings");
  }
  checkChoice("net", net, ["local", "host"]);
  checkWholeNumber("seed", seed, 0);
  if (timeoutMs !== undefined && !(timeoutMs >= 0 && timeoutMs <= MAX_TIMER_MS)) {
    refuseOption("timeoutMs", `from 0 to ${MAX_TIMER_MS}`);
  }
}
