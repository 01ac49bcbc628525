/** What an embedder hears about a node, in JavaScript's terms. */
import type { AnerisError } from "../../interpreter/diagnostics/diagnostic.js";
import { bytesToText } from "../../interpreter/values/bytes.js";
import type { Address, Datagram } from "../../interpreter/values/value.js";
import type { LocalLoss } from "../../net/live/transport.js";
import { stringToJs } from "./js-values.js";

/** `[ip, port]`, as a program's own addresses cross to JavaScript. */
export type JsAddress = readonly [ip: string, port: number];

export interface Message {
  readonly src: JsAddress;
  readonly dst: JsAddress;
  /** Text, or bytes where it is not valid UTF-8. */
  readonly body: string | Uint8Array;
}

export type DropReason = LocalLoss | "fault" | "contract";

export type NodeEvent =
  | {
      readonly type: "listening";
      /** Port 0 is where the node takes remote calls. */
      readonly address: JsAddress;
      /** Where outside programs reach it. */
      readonly real: JsAddress;
      readonly net: "local" | "host";
    }
  | ({ readonly type: "send" | "receive" } & Message)
  | ({ readonly type: "drop"; readonly reason: DropReason } & Message)
  | {
      readonly type: "violation";
      /** `failed` ends the run, or throws from a peer's `send`; `dropped` is a datagram from outside. */
      readonly outcome: "failed" | "warned" | "dropped";
      readonly error: AnerisError;
      readonly datagram: Message | undefined;
    }
  /** A `note` of the program, in source notation. */
  | { readonly type: "note"; readonly ip: string; readonly text: string }
  | {
      readonly type: "recovery";
      readonly folder: string;
      readonly outcome: "fresh" | "resumed" | "finished";
      /** The number of the commit that the run goes on from, and the bytes of a torn one after it. */
      readonly commit: number;
      readonly tornBytes: number;
    }
  /** `error` has the place, if there is one. */
  | { readonly type: "warning"; readonly message: string; readonly error?: AnerisError };

export function addressToJs({ ip, port }: Address): JsAddress {
  return [bytesToText(ip), port];
}

export function messageToJs({ src, dst, body }: Datagram): Message {
  return { src: addressToJs(src), dst: addressToJs(dst), body: stringToJs(body) };
}
