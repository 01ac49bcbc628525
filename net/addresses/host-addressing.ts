/** `--net host`: addresses are real, as written or as a cluster file maps them. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";
import type { Address } from "../../interpreter/values/value.js";
import { bindErrorCode, type UdpSocket } from "../udp/udp-socket.js";
import { AddressMap } from "./address-map.js";
import { isNumeric, loopbackHost, type Addressing, type Route } from "./addressing.js";
import { splitHostPort, type Cluster } from "./cluster.js";
import { resolveHost } from "./resolve-host.js";

/** Where a node takes remote calls. A cluster file maps it like any other port. */
const REMOTE_CALL_PORT = 7465;

function refuse(message: string, hint?: string): never {
  throw new AnerisError({ kind: "config", message: `in the cluster file, ${message}`, hint });
}

const MAP_OR_STAY_LOCAL = "map it to a host in a --cluster file, or use --net local";

/** One direction of the cluster's mapping. */
class Translation {
  private readonly addresses = new AddressMap<Address>();
  private readonly ips = new Map<string, string>();

  /** False if `from` is taken. */
  add(from: Partial<Address> & { ip: string }, to: Partial<Address> & { ip: string }): boolean {
    const isFree = from.port ? !this.addresses.get(from as Address) : !this.ips.has(from.ip);
    if (from.port) this.addresses.set(from as Address, to as Address);
    else this.ips.set(from.ip, to.ip);
    return isFree;
  }

  apply(address: Address): Address | undefined {
    const ip = this.ips.get(address.ip);
    return this.addresses.get(address) ?? (ip === undefined ? ip : { ip, port: address.port });
  }
}

export class HostAddressing implements Addressing {
  private readonly toReal = new Translation();
  private readonly toLogical = new Translation();
  private listenOn: string | undefined;

  static async create({ addresses = {}, listen }: Partial<Cluster>): Promise<HostAddressing> {
    const addressing = new HostAddressing();
    addressing.listenOn = listen && (await resolveHost(listen));
    for (const [name, place] of Object.entries(addresses)) {
      const logical = splitHostPort(bytesFromText(name));
      const { ip, port } = splitHostPort(place);
      if ((logical.port === undefined) !== (port === undefined)) {
        refuse(`only one of ${name} and ${place} has a port`, "give a port to both, or to neither");
      }
      const real = { ip: await resolveHost(ip), port };
      addressing.toReal.add(logical, real);
      if (!addressing.toLogical.add(real, logical)) {
        refuse(
          `two addresses are mapped to ${place}, so their messages could not be told apart`,
          'nodes on one host each need ports of their own, as in "10.0.0.1:80": "host:9001"',
        );
      }
    }
    return addressing;
  }

  async open(address: Address, bindAt: (real: Address) => Promise<UdpSocket>): Promise<UdpSocket> {
    const { real } = this.route(address);
    if (!real) {
      const message = `cannot listen on ${bytesToText(address.ip)}: it is not an IP address`;
      throw new AnerisError({ kind: "environment", message, hint: MAP_OR_STAY_LOCAL });
    }
    try {
      return await bindAt({ ip: this.listenOn ?? real.ip, port: real.port });
    } catch (error) {
      if (bindErrorCode(error) !== "EADDRNOTAVAIL") throw error;
      const hint = `run this node where that address is, or ${MAP_OR_STAY_LOCAL}`;
      throw new AnerisError({ ...(error as AnerisError).diagnostic, hint });
    }
  }

  withdraw(): void {}

  route(address: Address): Route {
    if (address.port === SERVICE_PORT) return this.route({ ...address, port: REMOTE_CALL_PORT });
    const mapped = this.toReal.apply(address);
    if (mapped) return { real: mapped, mayAppear: false };
    const ip = isNumeric(address.ip) ? address.ip : loopbackHost(address.ip);
    return { real: ip === undefined ? ip : { ip, port: address.port }, mayAppear: false };
  }

  identify(real: Address): Address {
    return this.toLogical.apply(real) ?? real;
  }
}
