/**
 * A script knows nodes by IP address. A node whose name is no such address gets one from
 * 198.18.0.0/15, which is set aside for tests, and `dns.lookup` finds it by that name.
 */
import { isIP } from "node:net";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { bytesFromText, bytesToText } from "../../interpreter/values/bytes.js";

const ASSIGNED = /^198\.18\.(\d+)\.(\d+)$/;

export class NodeNames {
  /** `name` is in bytes. */
  constructor(
    private readonly machine: Machine,
    readonly name: string,
  ) {}

  get ownAddress(): string {
    return this.addressOf(this.name);
  }

  addressOf(name: string): string {
    const index = isIP(name) ? undefined : this.machine.node(name)?.index;
    return index === undefined ? name : `198.18.${index >> 8}.${index & 255}`;
  }

  nameAt(address: string): string {
    const { machine } = this;
    const match = machine.node(address) ? null : ASSIGNED.exec(address);
    const name = match && machine.nodes[Number(match[1]) * 256 + Number(match[2])]?.ip;
    return name && !isIP(name) ? name : address;
  }

  /** `undefined` if there is no such host. */
  lookUp(hostname: string, family: number): string | undefined {
    const name = bytesFromText(hostname.replace(/\.$/, ""));
    if (isIP(hostname)) return hostname;
    if (this.machine.node(name)) return this.addressOf(name);
    return name === "localhost" ? (family === 6 ? "::1" : "127.0.0.1") : undefined;
  }

  get hostname(): string {
    return bytesToText(this.name);
  }
}
