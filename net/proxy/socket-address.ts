import { networkInterfaces } from "node:os";
import { usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_PORT } from "../../interpreter/values/address.js";
import { LOOPBACK, loopbackHost } from "../addresses/addressing.js";
import { resolveHost } from "../addresses/resolve-host.js";

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

export function isLoopback(host: string): boolean {
  return loopbackHost(host) === host;
}

function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

export function loopbackLike(host: string): string {
  return host.includes(":") ? "::1" : LOOPBACK;
}

/** The address at which this machine reaches a socket that is bound to `host`. */
export function reachable(host: string): string {
  return isWildcard(host) ? loopbackLike(host) : host;
}

/** Reads `host:port`, `[ipv6]:port`, or a port alone, which means loopback. */
export function parseHostPort(text: string | number, what: string, minPort = 0): HostPort {
  const match = /^(?:(?:\[([^\]]+)\]|([^:[\]\s]*)):)?(\d{1,5})$/.exec(String(text));
  const port = Number(match?.[3]);
  if (match && port >= minPort && port <= MAX_PORT) {
    return { host: match[1] || match[2] || LOOPBACK, port };
  }
  throw usageError(
    `${what} cannot be ${JSON.stringify(text)}`,
    `write a host and a port from ${minPort} to ${MAX_PORT}, as in 127.0.0.1:9000 or [::1]:9000`,
  );
}

export async function resolveAddress({ host, port }: HostPort): Promise<HostPort> {
  return { host: await resolveHost(host), port };
}

/** Whether a datagram for `target` would arrive at a socket bound to `bound`. */
export function arrivesAt(target: HostPort, bound: HostPort): boolean {
  if (target.port !== bound.port) return false;
  if (!isWildcard(bound.host)) return target.host === bound.host;
  if (bound.host === "0.0.0.0" && target.host.includes(":")) return false;
  const own = Object.values(networkInterfaces()).flat();
  return isLoopback(target.host) || own.some((entry) => entry?.address === target.host);
}
