/** The serving side: each call gets a thread, whose bottom frame sends the answer. */
import { AnerisError, type Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import { MAX_THREADS } from "../../../interpreter/primitives/threads.js";
import { primitiveFrame } from "../../../interpreter/runtime/apply.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Processor } from "../../../interpreter/runtime/processor.js";
import type { Thread } from "../../../interpreter/runtime/thread.js";
import { bytesToText } from "../../../interpreter/values/bytes.js";
import { Closure, Pair, UNIT, type Value } from "../../../interpreter/values/value.js";
import { OutOfMemory } from "../../heap/heap-guard.js";
import { Malformed } from "../codec/bytes.js";
import { tryAgain, type CallContext } from "./context.js";
import { announce } from "./events.js";
import { failureValue, withAbsentCaller, withCaller } from "./failure.js";
import { bottomFrame, servingFrames, Step, topFrame } from "./frames.js";
import { answerHeader, idOf, Kind, type CallMessage } from "./messages.js";
import { PendingCalls } from "./pending.js";
import { MAX_SHARED_CALLS, parseSharedCall, reserveAnswer } from "./shared-calls.js";

/** The operands of a `return` frame. `cell` keeps a shared call's answer, and is otherwise "". */
export type ReturnAddress = readonly [ip: string, session: number, header: number, cell: string];

export class Callee {
  /** By code id. */
  private readonly sites: number[] = [];
  /** Finding a bottom frame takes a walk down the whole stack. */
  private addresses = new WeakMap<Thread, ReturnAddress | undefined>();

  constructor(private readonly context: CallContext) {}

  /** A call has come for the node `ip`. One that cannot be served yet waits on the root node. */
  receive(ip: string, from: string, session: number, message: CallMessage): void {
    if (this.serve(ip, from, session, message)) return;
    const { machine } = this.context;
    const operands = [ip, from, session, message.header, message.body];
    machine.spawnFrames(machine.root, UNIT, primitiveFrame(0, Step.admit, operands));
  }

  admit(cpu: Processor, operands: [string, string, number, number, string]): Value | undefined {
    const [ip, from, session, header, body] = operands;
    return this.serve(ip, from, session, { header, body })
      ? UNIT
      : tryAgain(cpu, Step.admit, operands);
  }

  return(cpu: Processor, address: ReturnAddress, result: Value): Value {
    const payload = this.context.encode(cpu, result, "the result of this remote call");
    const isEncoded = typeof payload === "string";
    announce(
      cpu.machine,
      "reply",
      cpu,
      address[0],
      idOf(address[2]),
      isEncoded ? { value: result } : "failure",
    );
    if (isEncoded) this.send(cpu.thread.node, address, Kind.value + payload);
    else this.fail(cpu.thread.node, address, payload);
    return UNIT;
  }

  /**
   * If all that is left for the thread is to return, it hands its own call to its caller, and ends.
   * So a chain of tail calls keeps one thread waiting, which always knows whom it waits for.
   */
  redirect(cpu: Processor, ip: string, payload: string): boolean {
    const { thread } = cpu;
    const address = topFrame(thread, Step.return) as ReturnAddress | undefined;
    if (!address) return false;
    const call = this.context.encode(cpu, new Pair(ip, payload), "this call");
    if (typeof call !== "string") return false;
    thread.stack = undefined;
    thread.stackWords = 0;
    announce(cpu.machine, "reply", cpu, address[0], idOf(address[2]), "tail call");
    this.send(thread.node, address, Kind.redirect + call);
    return true;
  }

  /** Whose call the thread serves, if any. */
  addressOf(thread: Thread): ReturnAddress | undefined {
    if (!this.addresses.has(thread)) {
      const address = bottomFrame(this.context.machine.program, thread, Step.return);
      this.addresses.set(thread, address as ReturnAddress | undefined);
    }
    return this.addresses.get(thread);
  }

  forget(): void {
    this.addresses = new WeakMap();
  }

  rescue(thread: Thread, failure: Diagnostic): boolean {
    const { machine, options } = this.context;
    const address = this.addressOf(thread);
    if (!address || failure.kind !== "stuck") return false;
    // The caller may have died, or the run may end before it hears.
    if (options.isWhole) throw new AnerisError(this.withCallers(failure, thread));
    const message = `this fails the call from node ${bytesToText(address[0])}; serving goes on`;
    options.warn?.({ ...failure, notes: [...(failure.notes ?? []), { message }] });
    const { site } = machine.program.processor;
    announce(machine, "reply", { thread, site }, address[0], idOf(address[2]), "failure");
    this.fail(thread.node, address, failure);
    return true;
  }

  /** Follows the chain of calls that led to this thread, as far as the callers still wait. */
  private withCallers(failure: Diagnostic, served: Thread): Diagnostic {
    const { context } = this;
    const seen = new Set<Thread>();
    let chained = failure;
    for (let thread: Thread | undefined = served; thread && !seen.has(thread);) {
      seen.add(thread);
      const address = this.addressOf(thread);
      if (!address) break;
      const callee: string = thread.node.ip;
      const node = context.machine.node(address[0]);
      const call = node && new PendingCalls(node).calls[idOf(address[2])];
      thread = call?.ip === callee ? call.thread : undefined;
      const site = thread?.operation?.site;
      const { program } = context.machine;
      chained =
        thread && site !== undefined
          ? withCaller(chained, { program, thread, site }, callee)
          : withAbsentCaller(chained, address[0], callee);
    }
    return chained;
  }

  private serve(ip: string, from: string, session: number, { header, body }: CallMessage): boolean {
    const node = this.context.machine.node(ip);
    if (!node) return false;
    const { payload, cell } =
      body[0] === Kind.sharedCall ? parseSharedCall(body) : { payload: body.slice(1), cell: "" };
    const address: ReturnAddress = [from, session, answerHeader(header), cell];
    const earlier = cell === "" ? undefined : node.cells.get(cell);
    if (earlier === UNIT) return false;
    if (typeof earlier === "string") {
      this.send(node, address, earlier);
      return true;
    }
    if (cell === "" || reserveAnswer(node, cell)) this.spawn(node, address, payload);
    else
      this.refuse(
        node,
        [from, session, address[2], ""],
        `has served the limit of ${MAX_SHARED_CALLS} top-level calls`,
      );
    return true;
  }

  private refuse(node: Node, address: ReturnAddress, reason: string): void {
    const name = bytesToText(node.ip);
    this.fail(node, address, { kind: "stuck", message: `node ${name} ${reason}`, node: name });
  }

  private spawn(node: Node, address: ReturnAddress, payload: string): void {
    const { machine } = this.context;
    if (machine.threadCount >= MAX_THREADS) {
      return this.refuse(node, address, `has reached the limit of ${MAX_THREADS} threads`);
    }
    let decoded;
    try {
      decoded = this.context.decode(node, payload);
    } catch (error) {
      if (!(error instanceof Malformed || error instanceof OutOfMemory)) throw error;
      return this.refuse(node, address, `cannot read the call: ${error.message}`);
    }
    const { value, globalsNeeded } = decoded;
    const [from, , header] = address;
    const site = this.siteOf(value);
    const frames = servingFrames(site, address);
    const isEarly = globalsNeeded > machine.root.globals.length;
    if (isEarly) frames.unshift(...primitiveFrame(site, Step.gate, [globalsNeeded, value]));
    const thread = machine.spawnFrames(node, isEarly ? UNIT : value, frames);
    announce(machine, "serve", { thread, site }, from, idOf(header));
  }

  /** The `@` that the function was sent from. */
  private siteOf(thunk: Value): number {
    if (!(thunk instanceof Closure)) return 0;
    const { code } = thunk;
    return (this.sites[code.id] ??= this.context.options.codes.siteAround(code.span));
  }

  private fail(node: Node, address: ReturnAddress, failure: Diagnostic): void {
    const { context } = this;
    const value = failureValue(failure, context.options.codes.names);
    this.send(node, address, Kind.failure + context.tables(node).codec.encode(value));
  }

  private send(node: Node, [to, session, header, cell]: ReturnAddress, body: string): void {
    if (cell !== "") node.cells.set(cell, body);
    this.context.callTransport.send(node, to, { header, body }, session);
  }
}
