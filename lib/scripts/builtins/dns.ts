/** `node:dns`, which knows only the simulated nodes. */
import { isIP } from "node:net";
import { promisify } from "node:util";
import { checkFunction, wrongType } from "./errors.js";
import { running } from "./running.js";
import { refuseAllBut } from "./thread-pool.js";

const HINT = "it would ask a real name server; `dns.lookup` finds the simulated nodes";
const HARMLESS = ["getDefaultResultOrder", "getServers"];
const EAI_NONAME = -3008;

type LookupOptions = number | { readonly family?: number | string; readonly all?: boolean };

export function lookup(hostname: unknown, ...rest: unknown[]): void {
  const callback = rest.at(-1);
  if (hostname && typeof hostname !== "string")
    throw wrongType("hostname", "of type string", hostname);
  checkFunction(callback);
  const options = (rest.length > 1 ? (rest[0] ?? 0) : 0) as LookupOptions;
  const { family = 0, all = false } = typeof options === "number" ? { family: options } : options;
  const process = running();
  const name = String(hostname ?? "");
  const answer = (): void => {
    const address = process.host.network.lookUp(name, Number(String(family).slice(-1)));
    if (address === undefined) {
      const fields = { errno: EAI_NONAME, code: "ENOTFOUND", syscall: "getaddrinfo", hostname };
      callback(Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), fields));
    } else if (all) callback(null, [{ address, family: isIP(address) }]);
    else callback(null, address, isIP(address));
  };
  if (isIP(name)) process.nextTick(answer);
  else process.later(answer);
}

function lookupPromise(hostname: unknown, options?: LookupOptions): Promise<unknown> {
  return new Promise((resolve, reject) => {
    lookup(hostname, options, (error: unknown, address: unknown, family: unknown) =>
      error ? reject(error) : resolve(family ? { address, family } : address),
    );
  });
}
Object.assign(lookup, { [promisify.custom]: lookupPromise });

export function dnsModule(real: typeof import("node:dns")): { readonly promises: object } {
  const shared = { setDefaultResultOrder: (): void => {} };
  const promises = {
    ...refuseAllBut("dns.promises", real.promises, HARMLESS, HINT),
    ...shared,
    lookup: lookupPromise,
  };
  return Object.assign(refuseAllBut("dns", real, HARMLESS, HINT), shared, { lookup, promises });
}
