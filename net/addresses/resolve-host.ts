import { lookup } from "node:dns/promises";
import { isIP, SocketAddress } from "node:net";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { LOOPBACK } from "./addressing.js";

/** An IPv4 peer of an IPv6 socket shows as `::ffff:1.2.3.4`. */
export function plainIp(host: string): string {
  return host.replace(/^::ffff:(?=\d+\.)/, "");
}

/**
 * Gives the host in numbers, spelt as the system spells senders, or replies would not be
 * recognised. Of a name's addresses, IPv4 comes first.
 */
export async function resolveHost(host: string): Promise<string> {
  if (isIP(host) === 4) return host;
  if (isIP(host) === 6) {
    const [bare, ...zone] = host.split("%");
    const { address } = new SocketAddress({ address: bare, family: "ipv6" });
    return [plainIp(address), ...zone].join("%");
  }
  if (host === "localhost") return LOOPBACK;
  try {
    const found = await lookup(host, { all: true });
    return (found.find(({ family }) => family === 4) ?? found[0]).address;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const message = `cannot find the host ${JSON.stringify(host)} (${code})`;
    throw new AnerisError({ kind: "environment", message });
  }
}
