import type { Node } from "../../../interpreter/runtime/node.js";
import type { Datagram } from "../../../interpreter/values/value.js";
import type { CallMessage } from "./messages.js";

/**
 * Carries each message exactly once, in any order, to `RemoteCalls.receive`. Either end may be the
 * system node, and the two may be the same.
 */
export interface CallTransport {
  /** Other processes can call this one. */
  readonly isOpen: boolean;
  /** A `session` is one that `receive` was given: the message is void if that peer has restarted. */
  send(from: Node, to: string, message: CallMessage, session?: number): void;
  /** Takes back a message, if none of it has left. */
  withdraw(from: Node, to: string, header: number): boolean;
  /** Every message sent has arrived, and no node has crashed. */
  isQuiet(): boolean;
  /** Where the node's handles are numbered from; after a restart, somewhere else. */
  firstHandle(node: Node): number;
  receive?(datagram: Datagram): boolean;
}
