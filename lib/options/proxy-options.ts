/** What `createProxy` and `aneris proxy` can be told. */
import type { FaultPlan } from "../../net/faults/plan.js";
import { DEFAULT_MAX_CLIENTS, MAX_CLIENTS } from "../../net/proxy/relay.js";
import { MAX_TIMER_MS } from "../../net/time/duration.js";
import type { Kind, OptionTable } from "./declaration.js";
import { JSON_OUTPUT, SEED, SIGNAL, STOP_OPTIONS } from "./general-options.js";
import { anyText, callback, duration, filePath, listOf, objectOf, wholeNumber } from "./kinds.js";

/** An address is `host:port`, `[ipv6]:port`, or a port on loopback. Give `upstream`, `api` or both. */
export interface ProxyOptions {
  /** Where clients send; by default, a free port on loopback. */
  readonly listen?: string | number;
  readonly upstream?: string | number;
  /** The proxy's name in the HTTP API and in the counts; `default` by default. */
  readonly name?: string;
  /** They apply in both directions, and also to proxies made through the HTTP API. */
  readonly faults?: FaultPlan;
  readonly seed?: number;
  /** Where to serve Toxiproxy's HTTP API. */
  readonly api?: string | number;
  /** A file of proxies to start with, as in a request to Toxiproxy's `/populate`. */
  readonly config?: string;
  /** Further names by which requests may address the HTTP API. */
  readonly apiHosts?: readonly string[];
  readonly idleTimeoutMs?: number;
  readonly maxClients?: number;
  /** Closes the proxy. */
  readonly signal?: AbortSignal;
  /** Hears once of each kind of system error that loses a datagram. */
  readonly onWarning?: (message: string) => void;
}

const address: Kind<string | number> = {
  wanted: "host:port or a port",
  accepts: (value) => typeof value === "string" || typeof value === "number",
};

export const PROXY_OPTIONS: OptionTable<ProxyOptions> = {
  listen: {
    kind: address,
    flag: "--listen <host:port>",
    help: "where clients send (default: a free port on loopback)",
  },
  upstream: { kind: address, flag: "--upstream <host:port>", help: "the server to forward to" },
  api: {
    kind: address,
    flag: "--api <[host:]port>",
    help: "serve Toxiproxy's HTTP API, on loopback unless a host is given",
  },
  config: {
    kind: filePath,
    flag: "--config <file>",
    help: "start the proxies that this JSON file lists, as /populate would",
  },
  apiHosts: {
    kind: listOf(anyText),
    flag: "--api-host <name>",
    help: "let API requests use this host name too (repeatable)",
  },
  name: {
    kind: anyText,
    flag: "--name <name>",
    help: 'the name of the proxy in the API (default: "default")',
  },
  idleTimeoutMs: {
    kind: {
      ...duration,
      wanted: `a time above 0 and at most ${MAX_TIMER_MS} ms`,
      accepts: (value) => value !== 0 && duration.accepts(value),
    },
    flag: "--idle-timeout <duration>",
    help: "forget a client after this long (default: 60s)",
  },
  maxClients: {
    kind: wholeNumber(1, MAX_CLIENTS),
    flag: "--max-clients <n>",
    help: `the most clients to remember (default: ${DEFAULT_MAX_CLIENTS})`,
  },
  seed: SEED,
  faults: { kind: objectOf("a fault plan") },
  signal: SIGNAL,
  onWarning: { kind: callback() },
};

/** What only the command has. */
export const PROXY_FLAGS = {
  statsEveryMs: {
    kind: duration,
    flag: "--stats-every <duration>",
    help: "print the counts this often, as SIGUSR2 does",
  },
  timeoutMs: { ...STOP_OPTIONS.timeoutMs, help: "stop after this long" },
  json: { ...JSON_OUTPUT, help: "print the counts as a line of JSON on standard output" },
};
