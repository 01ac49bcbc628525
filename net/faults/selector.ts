import { MAX_PORT } from "../../interpreter/values/address.js";
import type { Address } from "../../interpreter/values/value.js";

/** One end of a link. */
export interface LinkEnd extends Address {
  /** A second name that patterns may use; the proxy's are `client` and `upstream`. */
  readonly role?: string;
}

interface Pattern {
  /** The whole ip or, if `isPrefix`, its start. */
  readonly ip: string;
  readonly isPrefix: boolean;
  readonly port: number | undefined;
}

export const PATTERN_HINT =
  "write an ip, with or without a port, as in 10.0.0.1, 10.0.0.1:80, [::1]:53, 10.0.0.* or *:80";

/** An ip is any string, so only brackets, or being the only colon, make a colon start a port. */
function parsePattern(text: string): Pattern | undefined {
  const match = /^\[(.*)\](?::(.*))?$/s.exec(text) ?? /^([^:]*):([^:]*)$/.exec(text);
  const [, ip, portText = "*"] = match ?? [text, text];
  const port = portText === "*" ? undefined : Number(portText);
  if (port !== undefined && !(/^\d+$/.test(portText) && port >= 1 && port <= MAX_PORT)) return;
  if (ip === "" || ip.slice(0, -1).includes("*")) return undefined;
  const isPrefix = ip.endsWith("*");
  return { ip: isPrefix ? ip.slice(0, -1) : ip, isPrefix, port };
}

/** A set of endpoints. Plain ips are hashed, so a group of a thousand nodes costs no more than one. */
export class Selector {
  private readonly ips = new Set<string>();
  private readonly patterns: Pattern[] = [];

  /** `refuse` is given the first text that is not a pattern. */
  constructor(texts: readonly string[], refuse: (text: string) => never) {
    for (const text of texts) {
      const pattern = parsePattern(text) ?? refuse(text);
      if (pattern.isPrefix || pattern.port !== undefined) this.patterns.push(pattern);
      else this.ips.add(pattern.ip);
    }
  }

  get hasEveryone(): boolean {
    return this.patterns.some(({ ip, port }) => ip === "" && port === undefined);
  }

  /** The ips and roles that are named in full. */
  get names(): string[] {
    return [...this.ips, ...this.patterns.filter((p) => !p.isPrefix).map((p) => p.ip)];
  }

  has({ ip, port, role }: LinkEnd): boolean {
    if (this.ips.has(ip) || (role !== undefined && this.ips.has(role))) return true;
    for (const pattern of this.patterns) {
      if (pattern.port !== undefined && pattern.port !== port) continue;
      if (pattern.isPrefix ? ip.startsWith(pattern.ip) : ip === pattern.ip) return true;
      if (role === pattern.ip) return true;
    }
    return false;
  }
}
