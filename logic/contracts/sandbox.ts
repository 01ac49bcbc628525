/**
 * Evaluates the functions that contracts are made of, so that they cannot change the program.
 *
 * Every primitive with an effect comes here first. Reads are done and recorded, which is how an
 * invariant knows when to look again; writes are done only to references that this evaluation made
 * itself; all else is refused.
 */
import { isHeapAccess, type Role } from "../../interpreter/core/roles.js";
import { AnerisError, type Note } from "../../interpreter/diagnostics/diagnostic.js";
import { addressOperand, stringOperand } from "../../interpreter/primitives/operands.js";
import { diskKeys, readDisk } from "../../interpreter/runtime/disk.js";
import { evaluate } from "../../interpreter/runtime/evaluate.js";
import type { Machine } from "../../interpreter/runtime/machine.js";
import { withCopiesOf } from "../../interpreter/runtime/module-state.js";
import { Node, ROOT_NODE } from "../../interpreter/runtime/node.js";
import type { Primitive } from "../../interpreter/runtime/primitive.js";
import type { Processor } from "../../interpreter/runtime/processor.js";
import { Thread } from "../../interpreter/runtime/thread.js";
import { equal } from "../../interpreter/values/compare.js";
import { isHeapObject, type HeapObject } from "../../interpreter/values/resources.js";
import { describe } from "../../interpreter/values/show.js";
import type { Address, Value } from "../../interpreter/values/value.js";
import { inr, listOf, NONE, Ref } from "../../interpreter/values/value.js";
import type { Coverage } from "../../net/coverage/coverage.js";
import type { Callback } from "./declarations.js";
import type { Direction } from "./footprint.js";
import { historyName } from "./histories.js";
import type { HistoryOrder } from "./history-order.js";
import { CONTRACT_FUEL, STRANGER_FUEL } from "./limits.js";
import { TopLevelRefs } from "./top-level-refs.js";

/** Something that can change: an object of the heap, or the name of a label or a history. */
export type Dependency = HeapObject | string;

/** The contract misbehaved. `problem` continues a sentence that it is the subject of. */
export class Broken {
  constructor(
    readonly problem: string,
    readonly notes: readonly Note[] = [],
    readonly hint?: string,
  ) {}
}

/** The contract needs something that this process does not know. */
export const UNSEEN = Symbol("unseen");

export type Answer<Result = Value> = Result | Broken | typeof UNSEEN;

/** What contracts can ask about besides the heap. */
export interface Observations {
  /** `undefined` if it is not known here. */
  history(direction: Direction, address: Address): Value | undefined;
  seesNode(ip: string): boolean;
}

const HARMLESS = new Set(["self", "param", "__argv", "schema", "__conforms"]);

const DEEDS: Readonly<Partial<Record<Role, string>>> = {
  write: "writes to the program's state",
  "compare-and-swap": "writes to the program's state",
  "disk-write": "writes to the disk",
  "disk-sync": "syncs the disk",
  send: "sends a message",
  output: "prints",
  draw: "draws a random number",
  receive: "blocks in `receivefrom`",
  sleep: "blocks in `sleep`",
  acquire: "blocks in `acquire`",
};

export function labelName(ip: string, label: string): string {
  return `label ${ip.length} ${ip}${label}`;
}

export const CLOCK = "clock";

export function diskName(ip: string): string {
  return `disk ${ip}`;
}

export function parseLabelName(name: string): [ip: string, label: string] {
  const [prefix, length] = /^label (\d+) /.exec(name) as RegExpExecArray;
  const rest = name.slice(prefix.length);
  return [rest.slice(0, Number(length)), rest.slice(Number(length))];
}

interface KnownPeek {
  readonly ip: string;
  readonly label: string;
  readonly name: string;
  isFound: boolean;
}

const MAX_KNOWN_PEEKS = 16;

interface EvaluationListener {
  noteEvaluation(callback: Callback, reads: readonly Dependency[], actor: Node | undefined): void;
}

export class Sandbox {
  /** What the latest evaluation read. */
  reads: Dependency[] = [];
  /** Whether it used `!` on the program's references, and whether it used `peek`. */
  hasDereferenced = false;
  hasPeeked = false;
  /** Why a schema last refused a message in it. */
  schemaProblem: string | undefined = undefined;
  /** Over all evaluations. */
  readCount = 0;
  /** Set while the input is a stranger's, which may be made to send a contract into a loop. */
  isWary = false;
  /** Set in a search, which may have put histories out of order. */
  order: HistoryOrder | undefined = undefined;
  /** Set in a search that must know which nodes each evaluation ties together. */
  sharing: EvaluationListener | undefined = undefined;
  /** While set, a contract is being tried out at this time. */
  supposedMs: number | undefined = undefined;
  private readonly peeks: KnownPeek[] = [];
  private hasCopies = false;
  private firstOwnId = 0;
  private isPure = false;
  private readonly topLevelRefs = new TopLevelRefs();
  private readonly cpu: Processor;
  /** V8 would put an arrow function here in its old space, and the whole run would follow it there. */
  private readonly interceptor = this.intercept.bind(this);

  constructor(
    private readonly machine: Machine,
    private readonly observations: Observations,
    private readonly coverage: Coverage,
    /** In real time, a thread must pay for its contracts, or they would starve the others. */
    private readonly chargesThread = false,
  ) {
    this.cpu = machine.program.processor;
  }

  /** Nodes have been restored from snapshots. */
  expectCopies(): void {
    this.hasCopies = true;
    this.topLevelRefs.forget();
  }

  /** A function that `isPure` may not read anything that changes. */
  call(callback: Callback, operands: readonly Value[], isPure = false): Answer {
    if (!this.order) return this.evaluate(callback, operands, isPure);
    const isSame = (one: Answer, other: Answer): boolean =>
      one instanceof Broken || other instanceof Broken || one === UNSEEN || other === UNSEEN
        ? one.constructor === other.constructor
        : equal({ fuel: 0 }, one, other);
    return this.order.check(() => this.evaluate(callback, operands, isPure), isSame);
  }

  private evaluate(callback: Callback, operands: readonly Value[], isPure: boolean): Answer {
    const { node, site, body } = callback;
    if (this.reads.length > 0) this.reads = [];
    this.hasDereferenced = this.hasPeeked = false;
    this.schemaProblem = undefined;
    this.isPure = isPure;
    this.firstOwnId = node.nextResourceId;
    const { interceptor, machine } = this;
    let fuel = this.isWary ? STRANGER_FUEL : CONTRACT_FUEL;
    try {
      let answer = evaluate(machine, body, operands, { node, site, fuel, interceptor });
      if (answer === undefined && this.isWary && this.reads.length > 0) {
        fuel = CONTRACT_FUEL;
        answer = evaluate(machine, body, operands, { node, site, fuel, interceptor });
      }
      return answer ?? new Broken(`does not finish within ${fuel} calls`);
    } catch (thrown) {
      if (thrown === UNSEEN || thrown instanceof Broken) return thrown;
      if (!(thrown instanceof AnerisError) || thrown.kind !== "stuck") throw thrown;
      const { message, span, hint } = thrown.diagnostic;
      return new Broken("is stuck", [{ message, span }], hint);
    } finally {
      node.nextResourceId = this.firstOwnId;
      this.sharing?.noteEvaluation(callback, this.reads, this.cpu.thread?.node);
      if (this.chargesThread) {
        this.cpu.fuel -= machine.sideFuel;
        machine.sideFuel = 0;
      }
    }
  }

  test(callback: Callback, operand: Value): Answer<boolean> {
    const answer = this.call(callback, [operand]);
    if (typeof answer === "boolean" || answer === UNSEEN || answer instanceof Broken) return answer;
    return new Broken(`gives ${describe(answer)}, which is neither true nor false`);
  }

  private intercept(primitive: Primitive, operands: Value[]): Value {
    const { name, role } = primitive;
    const [first, second] = operands;
    if (name === "peek") return this.peek(first, second);
    if (role === "clock") return this.clock();
    if (name === "__disk_peek" || name === "__disk_peek_keys") return this.peekDisk(first, second);
    if (role === "disk-read") {
      return this.peekDisk(this.cpu.thread.node.ip, name === "__disk_get" ? first : undefined);
    }
    if (name === "sent" || name === "received") return this.history(name, first);
    if (isHeapAccess(role) ? !this.belongsToProgram(first) : HARMLESS.has(name)) {
      if (isHeapAccess(role) && role !== "read") this.order?.noteWrite();
      return primitive.run(this.cpu, ...operands) as Value;
    }
    if (role === "read") return this.dereference(primitive, operands);
    throw this.refusal(
      DEEDS[role] ?? (name === "fork" ? "forks a thread" : `uses \`${name}\``),
      "a contract may only read and compute, so that the program behaves the same without it",
    );
  }

  private belongsToProgram(value: Value): boolean {
    if (!isHeapObject(value)) return false;
    return value.home !== this.cpu.thread.node.index || value.id < this.firstOwnId;
  }

  private refusal(deed: string, hint: string): Broken {
    const { span } = this.cpu.stuck(deed).diagnostic;
    return new Broken(
      `${deed}, which is not allowed`,
      [{ message: "it does so here", span }],
      hint,
    );
  }

  private read(source: Dependency): void {
    if (this.isPure) {
      throw this.refusal("reads the program's state", "a step depends on its two arguments alone");
    }
    this.reads.push(source);
    this.readCount++;
  }

  /** A contract may read any node's heap, which the primitive itself would refuse. */
  private dereference(primitive: Primitive, [operand, ...rest]: readonly Value[]): Value {
    const given = operand as HeapObject;
    const mayBeStandIn =
      this.hasCopies && given.home === ROOT_NODE && this.machine.program.core.isSystem;
    const target = mayBeStandIn ? this.topLevelRefs.original(this.machine.root, given) : given;
    this.read(target);
    this.hasDereferenced = true;
    if (target instanceof Ref) return this.contentOf(target, target.value);
    const { cpu } = this;
    const { thread } = cpu;
    cpu.thread = new Thread(this.machine.nodes[given.home], thread.id);
    let item: Value;
    try {
      item = primitive.run(cpu, target, ...rest) as Value;
    } finally {
      cpu.thread = thread;
    }
    return this.contentOf(target, item);
  }

  /** The state of modules inside another node's value is that node's, not the contract's own. */
  private contentOf({ home }: HeapObject, value: Value): Value {
    const { machine, cpu } = this;
    return home === cpu.thread.node.index
      ? value
      : withCopiesOf(machine, machine.nodes[home], value);
  }

  private peek(ipOperand: Value, labelOperand: Value): Value {
    const ip = stringOperand(this.cpu, "peek", ipOperand);
    const label = stringOperand(this.cpu, "peek", labelOperand);
    const peek = this.peekOf(ip, label);
    const { name } = peek;
    this.read(name);
    this.hasPeeked = true;
    if (!this.observations.seesNode(ip)) throw UNSEEN;
    const node = this.machine.node(ip);
    const ref = node?.labels.get(label);
    if (!peek.isFound) this.coverage.add(ref ? "found" : "peeked", name);
    peek.isFound ||= ref !== undefined;
    if (node && !ref) this.coverage.add("node", ip);
    if (!ref) return NONE;
    this.read(ref);
    return inr(this.contentOf(ref, ref.value));
  }

  /** Spares each evaluation the building and hashing of a name. */
  private peekOf(ip: string, label: string): KnownPeek {
    const { peeks } = this;
    for (let at = 0; at < peeks.length; at++)
      if (peeks[at].ip === ip && peeks[at].label === label) return peeks[at];
    const peek = { ip, label, name: labelName(ip, label), isFound: false };
    if (peeks.length < MAX_KNOWN_PEEKS) peeks.push(peek);
    return peek;
  }

  /** The true time, whatever the node's own clock shows. */
  private clock(): Value {
    this.read(CLOCK);
    return Math.floor(this.supposedMs ?? this.machine.environment.now());
  }

  /** Without a key, it gives all keys. */
  private peekDisk(ipOperand: Value, key: Value | undefined): Value {
    const ip = stringOperand(this.cpu, "Disk.peek", ipOperand);
    this.read(diskName(ip));
    if (!this.observations.seesNode(ip)) throw UNSEEN;
    const node = this.machine.node(ip);
    this.coverage.add(node ? "node" : "disk peeked", ip);
    if (!node) return NONE;
    if (key === undefined) return listOf(diskKeys(this.cpu, node));
    const value = readDisk(node, key);
    return value === undefined ? NONE : inr(value);
  }

  private history(direction: Direction, operand: Value): Value {
    const address = addressOperand(this.cpu, direction, operand);
    this.read(historyName(direction, address));
    this.coverage.add(this.machine.node(address.ip) ? "node" : "history", address.ip);
    const messages = this.observations.history(direction, address);
    if (messages === undefined) throw UNSEEN;
    return this.order ? this.order.show(direction, messages) : messages;
  }
}
