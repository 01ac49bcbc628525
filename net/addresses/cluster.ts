/** The cluster file: where each logical address really is, and the program's parameters. */
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { MAX_PORT } from "../../interpreter/values/address.js";
import { compileValidator } from "../json-schema/validate.js";

const CLUSTER_VERSION = 1;

export type Scalar = string | number | bigint | boolean;
export type Parameter = Scalar | readonly Scalar[];

export interface Cluster {
  readonly version: typeof CLUSTER_VERSION;
  /** From `ip` to `host`, which keeps the ports, or from `ip:port` to `host:port`. */
  readonly addresses?: Readonly<Record<string, string>>;
  /** The local address to bind, where a host is reached at one that it does not have. */
  readonly listen?: string;
  readonly parameters?: Readonly<Record<string, Parameter>>;
  /** The initial messages of an event system. */
  readonly messages?: readonly {
    readonly to: string;
    readonly kind: string;
    readonly body?: unknown;
  }[];
}

const SCALAR = ["string", "integer", "boolean"];
const SAFE = { minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };

export const CLUSTER_SCHEMA = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "aneris cluster file",
  type: "object",
  required: ["version"],
  additionalProperties: false,
  properties: {
    $schema: { type: "string" },
    version: { const: CLUSTER_VERSION },
    addresses: { type: "object", additionalProperties: { type: "string", minLength: 1 } },
    listen: { type: "string", minLength: 1 },
    parameters: {
      type: "object",
      additionalProperties: {
        type: [...SCALAR, "array"],
        ...SAFE,
        items: { type: SCALAR, ...SAFE },
      },
    },
    messages: {
      type: "array",
      items: {
        type: "object",
        required: ["to", "kind"],
        additionalProperties: false,
        properties: { to: { type: "string" }, kind: { type: "string" }, body: {} },
      },
    },
  },
};

export function checkCluster(data: unknown, what: string): Cluster {
  try {
    return compileValidator<Cluster>(CLUSTER_SCHEMA)(data, what);
  } catch (error) {
    const example =
      '{ "version": 1, "addresses": { "10.0.0.1:80": "host:9000" }, "parameters": {} }';
    throw new AnerisError({
      ...(error as AnerisError).diagnostic,
      hint: `it looks like ${example}`,
    });
  }
}

/** Reads `host`, `host:port`, a bare IPv6 address or `[ipv6]:port`. */
export function splitHostPort(text: string): { ip: string; port?: number } {
  const [, bracketed, plain, digits] = /^(?:\[(.*)\]|([^:]*))(?::(.*))?$/s.exec(text) as string[];
  if (plain !== undefined && digits?.includes(":")) return { ip: text };
  if (digits === undefined) return { ip: bracketed ?? plain };
  const port = /^\d+$/.test(digits) ? Number(digits) : 0;
  if (port >= 1 && port <= MAX_PORT) return { ip: bracketed ?? plain, port };
  throw new AnerisError({ kind: "config", message: `${text} needs a port from 1 to ${MAX_PORT}` });
}
