/**
 * Remote calls on one machine, apart from how their messages travel.
 *
 * `e @ ip` sends the closure of `e` and waits. The callee runs it in a new thread and answers with
 * a value, a failure, or the call that it ended in, which the caller then makes itself. All that a
 * call in progress needs is in thread frames and node cells, so every snapshot of a node has it.
 */
import type { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import { definePrimitives } from "../../../interpreter/runtime/primitive.js";
import type { Service } from "../../../interpreter/runtime/service.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import { UNIT } from "../../../interpreter/values/value.js";
import type { Datagram, Handle, Resource } from "../../../interpreter/values/value.js";
import { ATTEMPT_PRIMITIVE, CALL_PRIMITIVE } from "../primitives.js";
import { Callee, type ReturnAddress } from "./callee.js";
import { Caller, type CallLoss } from "./caller.js";
import { CallContext, type CallOptions } from "./context.js";
import type { CallTransport } from "./call-transport.js";
import { Step } from "./frames.js";
import { isAnswer, isShared, type CallMessage } from "./messages.js";

/** Set on a one-node program's node once a thread of its own has called another node. */
const CLIENT_CELL = "remote client";

export class RemoteCalls implements Service {
  private readonly context: CallContext;
  private readonly caller: Caller;
  private readonly callee: Callee;

  /** Adds the primitives to the machine, and becomes its service. */
  constructor(
    private readonly machine: Machine,
    private readonly callTransport: CallTransport,
    private readonly options: CallOptions,
  ) {
    this.context = new CallContext(machine, callTransport, options);
    const callee = (this.callee = new Callee(this.context));
    const caller = (this.caller = new Caller(this.context, callee));
    // A message commutes with the steps of other threads, so none of these is a place to switch.
    const primitives = definePrimitives("local", {
      [CALL_PRIMITIVE]: (cpu, ip, thunk) => caller.at(cpu, ip, thunk),
      [ATTEMPT_PRIMITIVE]: (cpu, ms, ip, thunk) => caller.attempt(cpu, ms, ip, thunk),
      [Step.call]: (cpu, ip, payload, deadline) => {
        this.noteClient(cpu.thread, ip as string);
        return caller.call(cpu, ip as string, payload as string, deadline as number);
      },
      [Step.answer]: (cpu, ip, id, deadline, answer) =>
        caller.answer(cpu, ip as string, id as number, deadline as number, answer),
      [Step.gate]: (cpu, count, value) => caller.gate(cpu, count as number, value),
      [Step.admit]: (cpu, ...operands) =>
        callee.admit(cpu, operands.slice(0, -1) as Parameters<Callee["admit"]>[1]),
      [Step.return]: (cpu, ip, session, header, cell, result) =>
        callee.return(cpu, [ip, session, header, cell] as ReturnAddress, result),
    });
    for (const primitive of Object.values(primitives))
      machine.hostPrimitives.set(primitive.name, primitive);
    machine.service = this;
  }

  get isOpen(): boolean {
    return this.callTransport.isOpen;
  }

  /** For the transport: a message for the node `ip`, from the peer's lifetime `session`. */
  deliver(ip: string, from: string, session: number, message: CallMessage): void {
    if (!isAnswer(message.header)) return this.callee.receive(ip, from, session, message);
    const node = isShared(message.header) ? this.machine.root : this.machine.node(ip);
    if (node) this.caller.receive(node, from, message);
  }

  /** For the transport: `peer` will never answer the calls that `node` has made so far. */
  lose(node: Node, peer: string, loss: CallLoss): void {
    this.caller.lose(node, peer, loss);
  }

  waitsFor(node: Node, peer: string): boolean {
    return this.context.tables(node).pending.waitsFor(peer);
  }

  /** Must follow any change to the threads or cells of a node that is made from outside. */
  forget(): void {
    this.context.forget();
    this.callee.forget();
  }

  receive(datagram: Datagram): boolean {
    return this.callTransport.receive?.(datagram) ?? false;
  }

  rescue(thread: Thread, { diagnostic }: AnerisError): boolean {
    return this.callee.rescue(thread, diagnostic);
  }

  resolve(node: Node, handle: Handle): Resource | undefined {
    return this.context.tables(node).resolve(handle);
  }

  /** A one-node program does not say which of its processes serve, so it goes by what each did. */
  keepsServing(): boolean {
    const { root, program, options } = this.machine;
    if (this.options.isWhole || options.ip === undefined) return false;
    return program.core.isSystem || (root.result === UNIT && !root.cells.has(CLIENT_CELL));
  }

  waitsOnThread(thread: Thread): boolean {
    return this.options.isWhole && this.callTransport.isQuiet() && this.caller.waitsForEver(thread);
  }

  /** A call made while serving another does not make a node a client. */
  private noteClient(thread: Thread, ip: string): void {
    const { program } = this.machine;
    const { cells } = thread.node;
    if (program.core.isSystem || ip === thread.node.ip || cells.has(CLIENT_CELL)) return;
    if (!this.callee.addressOf(thread)) cells.set(CLIENT_CELL, true);
  }
}
