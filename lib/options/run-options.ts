/** What `createNode`, `runProgram` and the command line can be told. */
import type { Cluster } from "../../net/addresses/cluster.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import type { PrintListener } from "../live/console.js";
import type { Message, NodeEvent } from "../bridge/events.js";
import type { Externals } from "../bridge/externals.js";
import type { ProgramOptions } from "../program/program.js";
import { CONTRACT_OPTIONS, type ContractOptions } from "./contract-options.js";
import type { OptionTable } from "./declaration.js";
import {
  anyText,
  callback,
  filePath,
  isObject,
  listOf,
  objectOf,
  oneOf,
  someText,
} from "./kinds.js";
import { IP, PROGRAM_OPTIONS, SEED, STOP_OPTIONS } from "./general-options.js";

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
  /** The folder in which `Disk` is kept. Without it, a disk lasts for one run. */
  readonly dataDir?: string;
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

export const RUN_OPTIONS: OptionTable<RunOptions> = { ...PROGRAM_OPTIONS, ...STOP_OPTIONS };

export const NODE_OPTIONS: OptionTable<NodeOptions> = {
  ip: { ...IP, help: "the node's ip; of a system, run only this node" },
  net: {
    kind: oneOf(["local", "host"]),
    flag: "--net <mode>",
    help: "loopback only, or real addresses",
  },
  network: {
    kind: someText,
    flag: "--network <name>",
    help: "keep this group of local processes apart from others",
  },
  cluster: {
    kind: {
      wanted: "a cluster file's path or content",
      accepts: (value) => someText.accepts(value) || isObject(value),
    },
    flag: "--cluster <file.json>",
    help: "real addresses and parameters",
  },
  key: {
    kind: {
      wanted: "a string or bytes",
      accepts: (value) => anyText.accepts(value) || value instanceof Uint8Array,
    },
  },
  keyFile: {
    kind: filePath,
    flag: "--key-file <file>",
    help: "the key that signs remote calls (or set ANERIS_KEY)",
  },
  dataDir: {
    kind: { ...someText, wanted: "a folder's path" },
    flag: "--data-dir <dir>",
    help: "keep `Disk` here",
  },
  ...RUN_OPTIONS,
  seed: SEED,
  ...CONTRACT_OPTIONS,
  faults: { kind: objectOf("a fault plan") },
  externals: { kind: objectOf("functions") },
  protocols: { kind: objectOf("a predicate or a schema for each address") },
  onPrint: { kind: callback() },
  onEvent: { kind: callback() },
  events: {
    kind: listOf(
      oneOf(["listening", "send", "receive", "drop", "violation", "note", "recovery", "warning"]),
    ),
  },
};
