import { lookup } from "node:dns/promises";
import { isIP, SocketAddress } from "node:net";
import { networkInterfaces } from "node:os";
import { AnerisError, usageError } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_PORT } from "../../interpreter/values/address.js";
import { LOOPBACK, loopbackHost } from "../addresses/addressing.js";

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

/** An IPv4 peer of an IPv6 socket shows as `::ffff:1.2.3.4`. */
export function plainIp(host: string): string {
  return host.replace(/^::ffff:(?=\d+\.)/, "");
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

/** Gives the host in numbers, spelt as the system spells senders. Of a name's, IPv4 comes first. */
export async function resolveHost({ host, port }: HostPort): Promise<HostPort> {
  if (isIP(host) === 4) return { host, port };
  if (isIP(host) === 6) {
    const [bare, ...zone] = host.split("%");
    const { address } = new SocketAddress({ address: bare, family: "ipv6" });
    return { host: [plainIp(address), ...zone].join("%"), port };
  }
  if (host === "localhost") return { host: LOOPBACK, port };
  try {
    const found = await lookup(host, { all: true });
    return { host: (found.find(({ family }) => family === 4) ?? found[0]).address, port };
  } catch (error) {
    const message = `cannot find the host ${JSON.stringify(host)} (${(error as NodeJS.ErrnoException).code})`;
    throw new AnerisError({ kind: "environment", message });
  }
}

/** Whether a datagram for `target` would arrive at a socket bound to `bound`. */
export function arrivesAt(target: HostPort, bound: HostPort): boolean {
  if (target.port !== bound.port) return false;
  if (!isWildcard(bound.host)) return target.host === bound.host;
  if (bound.host === "0.0.0.0" && target.host.includes(":")) return false;
  const own = Object.values(networkInterfaces()).flat();
  return isLoopback(target.host) || own.some((entry) => entry?.address === target.host);
}
