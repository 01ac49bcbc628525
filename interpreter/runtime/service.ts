import type { AnerisError } from "../diagnostics/diagnostic.js";
import type { Datagram, Handle, Resource } from "../values/value.js";
import type { Node } from "./node.js";
import type { Thread } from "./thread.js";

/** No program can bind this port or send to it. */
export const SERVICE_PORT = 0;

/** What the engine asks of remote calls, in the programs that make them. */
export interface Service {
  /** Other processes can call in, so threads that wait on locks may yet be woken. */
  readonly isOpen: boolean;
  /** Takes a datagram for `SERVICE_PORT`. False if that node does not listen. */
  receive(datagram: Datagram): boolean;
  /** True if the thread was serving a call, whose caller will now fail in its place. */
  rescue(thread: Thread, error: AnerisError): boolean;
  /** The resource of `node` that a handle stands for, if there is one. */
  resolve(node: Node, handle: Handle): Resource | undefined;
  /** Whether the run stays for calls from other processes, though it may have no threads. */
  keepsServing(): boolean;
  /** Whether only another thread of this machine can end this thread's wait for an answer. */
  waitsOnThread(thread: Thread): boolean;
}
