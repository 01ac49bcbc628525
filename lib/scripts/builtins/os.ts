/** `node:os`: the node's own name and interfaces, and figures that are the same on every machine. */
import { isIP } from "node:net";
import { uptimeMs } from "./clocks.js";
import { running } from "./running.js";

const MEMORY_BYTES = 2 ** 33;

function networkInterface(address: string, internal: boolean): object {
  const isV6 = isIP(address) === 6;
  const [netmask, bits] = isV6
    ? ["ffff:ffff:ffff:ffff::", 64]
    : internal
      ? ["255.0.0.0", 8]
      : ["255.255.255.0", 24];
  const tail = Buffer.from(isV6 ? [0, 0, 0, 1] : address.split(".").map(Number)).toString("hex");
  const mac = (internal ? "0".repeat(12) : `0200${tail}`).replace(/..(?!$)/g, "$&:");
  return {
    address,
    netmask,
    family: isV6 ? "IPv6" : "IPv4",
    mac,
    internal,
    cidr: `${address}/${bits}`,
    ...(isV6 && { scopeid: 0 }),
  };
}

export function osModule(real: typeof import("node:os")): object {
  return {
    ...real,
    hostname: (): string => running().host.network.hostname,
    networkInterfaces: (): object => ({
      lo: [networkInterface("127.0.0.1", true)],
      eth0: [networkInterface(running().host.network.ownAddress, false)],
    }),
    uptime: (): number => uptimeMs() / 1000,
    loadavg: (): number[] => [0, 0, 0],
    totalmem: (): number => MEMORY_BYTES,
    freemem: (): number => MEMORY_BYTES / 2,
    availableParallelism: (): number => 1,
    cpus: (): object[] => [
      { model: "simulated", speed: 1000, times: { user: 0, nice: 0, sys: 0, idle: 0, irq: 0 } },
    ],
  };
}
