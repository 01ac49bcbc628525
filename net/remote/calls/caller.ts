/** The calling side: from `e @ ip` to its value. */
import { AnerisError } from "../../../interpreter/diagnostics/diagnostic.js";
import { naturalOperand, wrongOperand } from "../../../interpreter/primitives/operands.js";
import { applyFrame, primitiveFrame } from "../../../interpreter/runtime/apply.js";
import { ROOT_NODE, type Node } from "../../../interpreter/runtime/node.js";
import type { Processor } from "../../../interpreter/runtime/processor.js";
import { MAIN_THREAD, type Thread } from "../../../interpreter/runtime/thread.js";
import { bytesToText } from "../../../interpreter/values/bytes.js";
import { kindOf } from "../../../interpreter/values/show.js";
import { Pair, UNIT, Variant, type Unit, type Value } from "../../../interpreter/values/value.js";
import { Malformed } from "../codec/bytes.js";
import type { Decoded } from "../codec/wire-codec.js";
import type { Callee } from "./callee.js";
import { tryAgain, type CallContext } from "./context.js";
import { announce } from "./events.js";
import { failureFrom, withCaller } from "./failure.js";
import { Step, topFrame } from "./frames.js";
import { callHeader, idOf, Kind, MAX_CALLS, type CallMessage } from "./messages.js";
import { sharedCallBody } from "./shared-calls.js";

/** By the machine's clock, or `()` for none. */
type Deadline = number | Unit;

/** Why a call will get no answer. A waiting thread is woken with this in place of one. */
export const CallLoss = { restarted: 0, otherProgram: 1 } as const;
export type CallLoss = (typeof CallLoss)[keyof typeof CallLoss];

const TIMED_OUT = Variant.of("TimedOut", undefined);
const RESTARTED = Variant.of("Restarted", undefined);

/** A call is a system call or two, and takes about as long as this many function calls. */
const CALL_FUEL = 400;

function ipOperand(cpu: Processor, value: Value): string {
  if (typeof value === "string") return value;
  const isList = kindOf(value) === "inl" || kindOf(value) === "inr";
  const listHint = isList ? "in `.anr`, `@` calls a node; `List.append` joins lists" : undefined;
  const hint = value instanceof Pair ? "give the ip alone, without a port" : listHint;
  throw wrongOperand(cpu, "@", "a node's ip", value, hint);
}

function isTopLevel({ node, id }: Thread): boolean {
  return node.index === ROOT_NODE && id === MAIN_THREAD;
}

export class Caller {
  constructor(
    private readonly context: CallContext,
    private readonly callee: Callee,
  ) {}

  /** The thread first records its frames, since only they can tell a tail call from others. */
  at(cpu: Processor, target: Value, thunk: Value): undefined {
    const ip = ipOperand(cpu, target);
    if (ip !== cpu.thread.node.ip) return this.prepare(cpu, ip, thunk, UNIT);
    const { site } = cpu;
    return cpu.unwindInto([
      ...primitiveFrame(site, Step.gate, [0, thunk]),
      ...applyFrame(site, [UNIT]),
    ]);
  }

  attempt(cpu: Processor, timeout: Value, target: Value, thunk: Value): undefined {
    const atMs = cpu.deadlineAfter(naturalOperand(cpu, "Remote.attempt", timeout));
    const deadline = Math.min(Math.ceil(atMs), Number.MAX_SAFE_INTEGER);
    return this.prepare(cpu, ipOperand(cpu, target), thunk, deadline);
  }

  call(cpu: Processor, ip: string, payload: string, deadline: Deadline): Value | undefined {
    const { machine, thread, site } = cpu;
    const { node } = thread;
    const rate = machine.environment.clockOf?.(node)?.rate ?? 1;
    const timeoutMs =
      typeof deadline === "number"
        ? Math.max(0, deadline - machine.environment.now()) * rate
        : undefined;
    if (!this.canReach(cpu, ip)) {
      return timeoutMs === 0 ? TIMED_OUT : tryAgain(cpu, Step.call, [ip, payload, deadline]);
    }
    cpu.fuel -= CALL_FUEL;
    if (timeoutMs === undefined && this.callee.redirect(cpu, ip, payload)) return UNIT;
    const { pending } = this.context.tables(node);
    const trust = pending.trustIn(ip);
    // A callback is for the incarnation that asked for it, and owes nothing to earlier ones.
    if (trust !== "relied on" && this.callee.addressOf(thread)?.[0] !== ip) {
      pending.setTrust(ip, trust ? undefined : "relied on");
      if (trust) return this.lost(cpu, ip, CallLoss.restarted, deadline);
    }
    const id = pending.freeId();
    if (id >= MAX_CALLS) {
      throw cpu.stuck(`this node would have more unanswered calls than the limit of ${MAX_CALLS}`);
    }
    const isShared = this.sharesCalls(node, ip);
    // What the system node does for a caller, only that caller's process does.
    const isRepeated = isShared && !this.callee.addressOf(thread);
    const body = isRepeated ? sharedCallBody(cpu, ip, payload) : Kind.call + payload;
    pending.add(id, ip, thread);
    thread.pushFrames(primitiveFrame(site, Step.answer, [ip, id, deadline]));
    announce(machine, "call", cpu, ip, id);
    cpu.block(undefined, timeoutMs);
    this.context.callTransport.send(node, ip, { header: callHeader(id, isShared), body });
    return undefined;
  }

  /** An answer has come for `node`. */
  receive(node: Node, from: string, { header, body }: CallMessage): void {
    const { pending } = this.context.tables(node);
    const id = idOf(header);
    const call = pending.calls[id];
    if (call?.ip !== from) return;
    pending.remove(id);
    if (call.thread) this.wake(call.thread, body);
  }

  /** Ends the calls of `node` that wait for `ip`. If none hears of a restart, the next call does. */
  lose(node: Node, ip: string, loss: CallLoss): void {
    const { pending } = this.context.tables(node);
    if (loss === CallLoss.restarted && pending.trustIn(ip)) {
      pending.setTrust(ip, pending.waitsFor(ip) ? undefined : "restarted");
    }
    for (const [id, call] of pending.calls.entries()) {
      if (call?.ip !== ip) continue;
      const { thread } = call;
      if (loss === CallLoss.restarted) pending.remove(id);
      else if (thread) this.giveUp(node, ip, id);
      if (thread) this.wake(thread, loss);
    }
  }

  answer(
    cpu: Processor,
    ip: string,
    id: number,
    deadline: Deadline,
    answer: Value,
  ): Value | undefined {
    if (answer === UNIT) {
      this.giveUp(cpu.thread.node, ip, id);
      return TIMED_OUT;
    }
    if (typeof answer !== "string") return this.lost(cpu, ip, answer as CallLoss, deadline);
    try {
      return this.unpack(cpu, ip, id, deadline, answer);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      throw cpu.stuck(`cannot read the answer from ${bytesToText(ip)}: ${error.message}`);
    }
  }

  /** Gives a value from another process only once this one has what its functions refer to. */
  gate(cpu: Processor, globalsNeeded: number, value: Value): Value | undefined {
    const { globals } = cpu.machine.root;
    if (globals.length >= globalsNeeded) return value;
    if (!isTopLevel(cpu.thread)) return tryAgain(cpu, Step.gate, [globalsNeeded, value]);
    const { name } = cpu.program.tables.globals[globalsNeeded - 1];
    throw cpu.stuck(
      `this call gave a function that uses \`${name}\`, which this process has not yet defined`,
      `define \`${name}\` above the call`,
    );
  }

  /** Whether the thread waits for an answer, with no deadline. */
  waitsForEver(thread: Thread): boolean {
    return thread.state === "waiting" && topFrame(thread, Step.answer)?.[2] === UNIT;
  }

  private prepare(cpu: Processor, ip: string, thunk: Value, deadline: Deadline): undefined {
    const payload = this.context.encode(cpu, thunk, "what this call must send");
    if (typeof payload !== "string") throw new AnerisError(payload);
    return cpu.unwindInto(primitiveFrame(cpu.site, Step.call, [ip, payload, deadline]));
  }

  /** False if the top level may yet start that node, and stuck if it never will. */
  private canReach(cpu: Processor, ip: string): boolean {
    const { machine, thread } = cpu;
    const { isSystem } = cpu.program.core;
    if (machine.node(ip) || !(isSystem || this.context.options.isWhole)) return true;
    if (isSystem && !isTopLevel(thread) && machine.root.result === undefined) return false;
    const name = bytesToText(ip);
    const hint = `start it first, as in \`start "${name}" { () }\``;
    throw cpu.stuck(`there is no node ${name} to call: the program has not started it`, hint);
  }

  /** Under `--ip` every process runs the system node, whose calls must still happen only once. */
  private sharesCalls(node: Node, ip: string): boolean {
    const { machine, options } = this.context;
    if (options.isWhole || node.index !== ROOT_NODE) return false;
    return machine.program.core.isSystem && ip !== node.ip;
  }

  private wake(thread: Thread, answer: Value): void {
    const { machine } = this.context;
    if (thread.state === "waiting") return machine.wake(thread, answer);
    // Its deadline has just passed, but it has not yet seen that.
    thread.value = answer;
    machine.onUse?.(thread);
  }

  private giveUp(node: Node, ip: string, id: number): void {
    const { pending } = this.context.tables(node);
    const header = callHeader(id, this.sharesCalls(node, ip));
    if (this.context.callTransport.withdraw(node, ip, header)) pending.remove(id);
    else pending.abandon(id);
  }

  private lost(cpu: Processor, ip: string, loss: CallLoss, deadline: Deadline): Value {
    const node = `node ${bytesToText(ip)}`;
    if (loss === CallLoss.otherProgram) {
      const hint = "run the same source files, with the same release of aneris, on every node";
      const message = `${node} runs a different program (the hashes do not match), so it refuses this call`;
      throw cpu.error({ kind: "config", message, hint });
    }
    if (deadline !== UNIT) return RESTARTED;
    throw cpu.stuck(
      `${node} has restarted without its state, and so cannot be trusted with this call`,
      "run that node with --state-dir, or use `Remote.attempt` to carry on after a restart",
    );
  }

  private unpack(
    cpu: Processor,
    ip: string,
    id: number,
    deadline: Deadline,
    answer: string,
  ): Value | undefined {
    const { machine, thread } = cpu;
    const kind = answer[0];
    const decoded = this.context.decode(thread.node, answer, 1);
    const { value } = decoded;
    announce(
      machine,
      "result",
      cpu,
      ip,
      id,
      kind === Kind.value ? { value } : kind === Kind.redirect ? "tail call" : "failure",
    );
    if (kind === Kind.value) {
      return this.gate(
        cpu,
        decoded.globalsNeeded,
        deadline === UNIT ? value : Variant.of("Done", value),
      );
    }
    if (kind === Kind.redirect) return this.follow(cpu, decoded, deadline);
    throw new AnerisError(
      withCaller(failureFrom(value, this.context.options.codes.names), cpu, ip),
    );
  }

  private follow(cpu: Processor, { value }: Decoded, deadline: Deadline): Value | undefined {
    const { thread, site } = cpu;
    if (!(
      value instanceof Pair &&
      typeof value.first === "string" &&
      typeof value.second === "string"
    )) {
      throw new Malformed("it passes the call on to nowhere");
    }
    if (value.first !== thread.node.ip || deadline !== UNIT) {
      thread.pushFrames(primitiveFrame(site, Step.call, [value.first, value.second, deadline]));
      return UNIT;
    }
    const thunk = this.context.decode(thread.node, value.second);
    thread.pushFrames(applyFrame(site, [UNIT]));
    return this.gate(cpu, thunk.globalsNeeded, thunk.value);
  }
}
