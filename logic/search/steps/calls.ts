/**
 * Remote calls in a search and in its replay. A call or an answer is one datagram between the
 * service ports of two nodes, which the network delivers exactly once: the transport that really
 * achieves that has no states here.
 */
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { SERVICE_PORT } from "../../../interpreter/runtime/service.js";
import type { Datagram } from "../../../interpreter/values/value.js";
import { CallLoss } from "../../../net/remote/calls/caller.js";
import type { CallTransport } from "../../../net/remote/calls/call-transport.js";
import { formatMessage, isAnswer, parseMessage } from "../../../net/remote/calls/messages.js";
import type { CallMessage } from "../../../net/remote/calls/messages.js";
import { RemoteCalls } from "../../../net/remote/calls/remote-calls.js";
import { CodeTable } from "../../../net/remote/codec/code-table.js";
import { makesRemoteCalls } from "../../../net/remote/primitives.js";
import { isDown, restartsOf } from "./crash.js";

/** Each life of a node numbers its handles from a multiple of this. */
const HANDLES_PER_LIFE = 2 ** 20;

export function isCall({ dst }: Datagram): boolean {
  return dst.port === SERVICE_PORT;
}

/** The part of a call's or an answer's body that tells it from others between the same nodes. */
export function callName({ body }: Datagram): string {
  // The life, and then the header, whose last byte is its only one below 128.
  return body.slice(0, 2 + [...body.slice(1, 8)].findIndex((byte) => byte < "\x80"));
}

export class ReliableCalls implements CallTransport {
  readonly isOpen = false;
  private readonly calls: RemoteCalls;

  private constructor(private readonly machine: Machine) {
    const options = { codes: new CodeTable(machine.program), isWhole: true };
    this.calls = new RemoteCalls(machine, this, options);
  }

  static of(machine: Machine): ReliableCalls | undefined {
    return makesRemoteCalls(machine.program) ? new ReliableCalls(machine) : undefined;
  }

  /** The body starts with the life of the caller, whether it is a call or its answer. */
  send(from: Node, to: string, message: CallMessage, life = restartsOf(from)): void {
    this.machine.environment.send({
      src: { ip: from.ip, port: SERVICE_PORT },
      dst: { ip: to, port: SERVICE_PORT },
      body: String.fromCharCode(life) + formatMessage(message),
    });
  }

  /** Makes the thread that serves the call, or wakes the one that waits for the answer. */
  deliver(node: Node, { src, body }: Datagram): void {
    const life = body.charCodeAt(0);
    const message = parseMessage(body.slice(1));
    if (isDown(node) || (isAnswer(message.header) && life !== restartsOf(node))) return;
    this.calls.deliver(node.ip, src.ip, life, message);
  }

  restarted({ ip }: Node): void {
    for (const node of this.machine.nodes) this.calls.lose(node, ip, CallLoss.restarted);
  }

  /** Once nodes have been loaded, and before `node` steps: its waiting calls are still in view. */
  reload(node: Node | undefined): void {
    this.calls.forget();
    if (node) this.calls.waitsFor(node, node.ip);
  }

  withdraw(): boolean {
    return false;
  }

  /** The search finds deadlocks itself. */
  isQuiet(): boolean {
    return false;
  }

  firstHandle(node: Node): number {
    return restartsOf(node) * HANDLES_PER_LIFE;
  }
}
