/** The option `protocols`: what an embedder says, in JavaScript, that an address accepts. */
import { MAX_PORT } from "../../interpreter/values/address.js";
import { bytesFromText } from "../../interpreter/values/bytes.js";
import type { Address } from "../../interpreter/values/value.js";
import type { HostProtocol } from "../../logic/contracts/plan.js";
import { compileSchema } from "../../logic/contracts/schemas.js";
import { AddressMap } from "../../net/addresses/address-map.js";
import { readSchema } from "../files/schema-files.js";
import { messageToJs, type Message } from "./events.js";
import { refuseOption } from "../options/option-checks.js";
import type { Protocols } from "../options/run-options.js";

function addressOf(key: string, ownIp: string): Address {
  const [, bracketed, ip = bracketed ?? ownIp, digits] =
    /^(?:\[(.+)\]:|(.+):)?(\d+)$/.exec(key) ?? [];
  const port = Number(digits);
  if (port >= 1 && port <= MAX_PORT) return { ip: bytesFromText(ip), port };
  return refuseOption("protocols", `keyed by "ip:port" or a port, not ${JSON.stringify(key)}`);
}

function fromPredicate(accepts: (message: Message) => unknown): HostProtocol {
  return (datagram) => {
    try {
      const answer = accepts(messageToJs(datagram));
      if (typeof answer !== "boolean") return "its predicate gave neither true nor false";
      return answer ? undefined : "its predicate gave false";
    } catch (error) {
      return `its predicate threw: ${error instanceof Error ? error.message : String(error)}`;
    }
  };
}

function protocolOf(key: string, given: Protocols[string]): HostProtocol {
  if (typeof given === "function") return fromPredicate(given);
  const name = `the schema for ${key}`;
  const check =
    typeof given === "string" ? readSchema(given) : compileSchema({ name, schema: given });
  return ({ body }) => check(body);
}

export function hostProtocolsOf(protocols: Protocols, ownIp: string): AddressMap<HostProtocol> {
  const byAddress = new AddressMap<HostProtocol>();
  for (const [key, given] of Object.entries(protocols)) {
    const address = addressOf(key, ownIp);
    if (byAddress.get(address))
      refuseOption("protocols", `given once an address, but ${key} is repeated`);
    byAddress.set(address, protocolOf(key, given));
  }
  return byAddress;
}
