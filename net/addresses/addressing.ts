import type { Address } from "../../interpreter/values/value.js";
import type { UdpSocket } from "../udp/udp-socket.js";

export const LOOPBACK = "127.0.0.1";

const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^${OCTET}(\\.${OCTET}){3}$`);
const IPV6 = /^(?=.*:.*:)[\da-f:.]+(%\w+)?$/i;

export function isNumeric(ip: string): boolean {
  return IPV4.test(ip) || IPV6.test(ip);
}

/** The numeric address, if `ip` is one of this machine's loopback addresses or `localhost`. */
export function loopbackHost(ip: string): string | undefined {
  if (ip === "localhost") return LOOPBACK;
  return ip === "::1" || (ip.startsWith("127.") && IPV4.test(ip)) ? ip : undefined;
}

/** Where datagrams for a logical address go. */
export interface Route {
  /** The real address to send to now, if there is one. */
  readonly real?: Address;
  /** No socket is known to be bound there yet, but one may be soon. */
  readonly mayAppear: boolean;
}

/** How the logical addresses that programs see relate to real ones. */
export interface Addressing {
  /** Binds, through `bindAt`, the real socket for an address, and makes it known. */
  open(address: Address, bindAt: (real: Address) => Promise<UdpSocket>): Promise<UdpSocket>;
  /** The socket of an address is about to close. */
  withdraw(address: Address): void;
  route(address: Address): Route;
  /** The logical address of a sender. An outsider goes by its real one. */
  identify(real: Address): Address;
}
