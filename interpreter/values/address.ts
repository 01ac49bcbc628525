import { bytesToText } from "./bytes.js";
import { formatHostPort } from "./host-port.js";
import { addressValue, Cons, type Address, type Datagram, type Value } from "./value.js";

export const MAX_PORT = 65_535;

/** The most that one UDP datagram carries over IPv4. */
export const MAX_BODY_BYTES = 65_507;

/** Equal for equal addresses. The port comes first because an ip can be any string. */
export function addressKey({ ip, port }: Address): string {
  return `${port} ${ip}`;
}

export function formatAddress({ ip, port }: Address): string {
  return formatHostPort(bytesToText(ip), port);
}

/** What `receivefrom` gives: `Some (body, sender)`. */
export function receipt({ body, src }: Datagram): Value {
  return new Cons(body, addressValue(src));
}
