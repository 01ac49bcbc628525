import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { checkFaultOption } from "../../net/faults/plan-schema.js";
import type { FaultPlan } from "../../net/faults/plan.js";
import { refuseNodeFaults, resolveFaults, type Faults } from "../../net/faults/resolve.js";
import { formatAddress, resolveRoute, type ProxyStats } from "../../net/proxy/named-proxy.js";
import { ProxyGroup } from "../../net/proxy/proxy-group.js";
import {
  DEFAULT_IDLE_TIMEOUT_MS,
  DEFAULT_MAX_CLIENTS,
  refuseUnknownNames,
} from "../../net/proxy/relay.js";
import type { ApiServer } from "../../net/proxy/toxiproxy/server.js";
import { freshSeed } from "../../net/random/seeded-random.js";
import { readJsonFile } from "../files/json-file.js";
import { packageVersion } from "../files/package-root.js";
import { checkOptions } from "../options/option-checks.js";
import { PROXY_OPTIONS, type ProxyOptions } from "../options/proxy-options.js";

export interface UdpProxy {
  /** Where clients send, as it was first bound; absent if no `upstream` was given. */
  readonly listen?: string;
  readonly port?: number;
  /** The URL of the HTTP API, if it is served. */
  readonly api?: string;
  readonly seed: number;
  /** The counts of every proxy, those of the HTTP API too. They stay readable after `close`. */
  stats(): ProxyStats[];
  /** Replaces the plan, whose times count from now. Toxics stay. */
  setFaults(faults: FaultPlan): void;
  /** Drops what is still delayed, and frees every port. Safe to repeat. */
  close(): Promise<void>;
}

function proxyFaults(plan: FaultPlan | undefined): Faults {
  const faults = resolveFaults(plan === undefined ? {} : checkFaultOption(plan));
  refuseNodeFaults(faults, "the proxy");
  refuseUnknownNames(faults);
  return faults;
}

/** Loaded on demand, to keep `node:http` out of every other use of the package. */
async function startApi(
  group: ProxyGroup,
  { api, apiHosts = [], config, onWarning = () => {} }: ProxyOptions,
): Promise<ApiServer | undefined> {
  const { Routes } = await import("../../net/proxy/toxiproxy/routes.js");
  const { serveApi } = await import("../../net/proxy/toxiproxy/server.js");
  const routes = new Routes(group, packageVersion(), onWarning);
  if (config !== undefined) await routes.load(readJsonFile(config), config);
  return api === undefined ? undefined : serveApi(routes, api, apiHosts);
}

/** Starts a fault-injecting UDP proxy, and resolves once it listens. */
export function createProxy(
  options: ProxyOptions & { readonly upstream: string | number },
): Promise<UdpProxy & { readonly listen: string; readonly port: number }>;
export function createProxy(options: ProxyOptions): Promise<UdpProxy>;
export async function createProxy(options: ProxyOptions = {}): Promise<UdpProxy> {
  options = checkOptions("createProxy", PROXY_OPTIONS, options);
  const { listen, upstream, name, api, signal, seed = freshSeed(), onWarning = () => {} } = options;
  const { idleTimeoutMs = DEFAULT_IDLE_TIMEOUT_MS, maxClients = DEFAULT_MAX_CLIENTS } = options;
  if (upstream === undefined && (listen !== undefined || (api ?? options.config) === undefined)) {
    throw usageError("the proxy needs an upstream address to forward to");
  }
  const settings = { seed, idleTimeoutMs: Math.ceil(idleTimeoutMs), maxClients, onWarning };
  const group = new ProxyGroup(proxyFaults(options.faults), settings);

  let server: ApiServer | undefined;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    signal?.removeEventListener("abort", close);
    return (closing ??= Promise.resolve(server?.close()).then(() => group.close()));
  };

  try {
    const route = upstream === undefined ? undefined : await resolveRoute(listen ?? 0, upstream);
    const bound = route && (await group.add(name || "default", route, true)).route.listen;
    if ((api ?? options.config) !== undefined) server = await startApi(group, options);
    if (signal?.aborted)
      throw new AnerisError({ kind: "aborted", message: "the proxy was aborted" });
    signal?.addEventListener("abort", close);
    return {
      listen: bound && formatAddress(bound),
      port: bound?.port,
      api: server?.url,
      seed,
      stats: () => group.stats(),
      setFaults: (plan) => group.setFaults(proxyFaults(plan)),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
