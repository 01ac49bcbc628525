/** Remote calls on a real network. Loaded only for a program that makes them. */
import { randomBytes } from "node:crypto";
import { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { CodeTable } from "../../net/remote/codec/code-table.js";
import { DatagramCallTransport } from "../../net/remote/transport/datagram-transport.js";
import { ID_BYTES } from "../../net/remote/transport/packet.js";
import { Hmac } from "../../net/remote/transport/hmac.js";
import { keyBytes, readKeyFile } from "../files/key-file.js";
import type { HostedNetwork } from "./network.js";
import type { NodeOptions } from "../options/run-options.js";

const KEY_VARIABLE = "ANERIS_KEY";

/** Anyone who sees one datagram can try keys against it at leisure. */
const MIN_KEY_BYTES = 16;

const HOW_TO_MAKE_A_KEY = "make one with `openssl rand -hex 32 > aneris.key`";

function hmacFor({ key, keyFile }: NodeOptions, net: HostedNetwork["net"]): Hmac | undefined {
  const given =
    key ?? (keyFile === undefined ? process.env[KEY_VARIABLE] || undefined : readKeyFile(keyFile));
  if (given === undefined && net === "local") return undefined;
  if (given === undefined) {
    throw new AnerisError({
      kind: "config",
      message: "under --net host, remote calls need a key that all the nodes share",
      hint: `${HOW_TO_MAKE_A_KEY}, and give it with --key-file, or in ${KEY_VARIABLE}`,
    });
  }
  const bytes = keyBytes(given);
  if (bytes.length >= MIN_KEY_BYTES) return new Hmac(bytes);
  const message = `the key has ${bytes.length} bytes, but needs at least ${MIN_KEY_BYTES}`;
  throw new AnerisError({ kind: "config", message, hint: HOW_TO_MAKE_A_KEY });
}

/** Never from `--seed`: a process that is started again must draw differently. */
function freshId(): number {
  return randomBytes(ID_BYTES).readUIntLE(0, ID_BYTES) || 1;
}

/** @public Its module is loaded on demand. */
export function attachRemoteCalls(
  machine: Machine,
  network: HostedNetwork,
  options: NodeOptions,
): DatagramCallTransport {
  return new DatagramCallTransport(machine, {
    codes: new CodeTable(machine.program),
    isWhole: machine.program.core.isSystem && options.ip === undefined,
    hmac: hmacFor(options, network.net),
    freshId,
    warn: (warning) =>
      network.report({
        type: "warning",
        message: warning.message,
        error: new AnerisError(warning),
      }),
  });
}
