/**
 * Decides how far each step of a search runs, and collects what it sends and prints.
 *
 * A step is first run in *fast mode*: heap accesses that nothing can observe are not counted, and a
 * `rand` that the run before has passed does not stop the thread. That spends fuel differently, and
 * fuel decides where a spinning thread is stopped, so a step that needs more is run again in full.
 */
import type { Role } from "../../../interpreter/core/roles.js";
import { whereabouts } from "../../../interpreter/runtime/backtrace.js";
import { Machine } from "../../../interpreter/runtime/machine.js";
import type { Node } from "../../../interpreter/runtime/node.js";
import type { Operation, Thread } from "../../../interpreter/runtime/thread.js";
import {
  Pair,
  UNIT,
  type Datagram,
  type Int,
  type Socket,
} from "../../../interpreter/values/value.js";
import { MAX_NARROW_RAND, MAX_RAND_BOUND } from "../limits.js";
import { SearchNetwork } from "../network.js";
import type { SearchSetup } from "../setup.js";
import type { NodeImage } from "../storage/node-table.js";
import { Assumptions } from "./assumptions.js";
import { DrawEnumerator } from "./choices.js";
import { LateRules } from "./late-rules.js";
import { Loops } from "./loops.js";
import { Monitor } from "./monitor.js";
import { Reduction } from "./reduction.js";
import { Rounds } from "./rounds.js";
import { SLICE_FUEL, type Guide, type StepRunner } from "./runner.js";

/** A transition ends once it has sent or forked this many, so that it ends. */
const MAX_SENDS = 256;
export const MAX_FOLLOWERS = 256;

/** What a thread that has outrun the limit on fuel waits in, for good. */
const GIVEN_UP: Operation = {
  name: "an endless computation",
  role: "opaque",
  operands: [],
  site: 0,
};

/** About what a slice of fuel can allocate. */
const SLICE_BYTES = SLICE_FUEL * 64;

/** Ends a speculative step before an operation that the search would learn something from. */
export const HAS_EFFECT = Symbol("has effect");

const SPECULATIVE_ROLES: ReadonlySet<Role> = new Set<Role>([
  "receive",
  "read",
  "write",
  "pure",
  "local",
  "output",
  "sleep",
  "socket-option",
]);

/** `fastAborted`: a fast run needed more fuel. `fastRetraced`: a fast run is repeated for a trace. */
export type ExecutionMode = "fast" | "fastAborted" | "full" | "fastRetraced";

/** Hears what a transition consists of, to write it down for a trace. */
export interface TransitionObserver {
  loaded(node: Node, threads: readonly Thread[]): void;
  drew(value: Int): void;
  /** `outcome` says which of its unsynced changes the node's disk keeps. */
  crashed(node: Node, outcome: Int): void;
  /** The thread has had its step, or has failed in it. */
  stepped(thread: Thread, runner: StepRunner): void;
  saved(node: Node, threads: readonly Thread[]): void;
}

/** The parts of an executor that its guide consults. */
interface ExecutorParts {
  readonly machine: Machine;
  readonly network: SearchNetwork;
  readonly runner: StepRunner;
  readonly assumptions: Assumptions;
  readonly reduction: Reduction;
  readonly lateRules: LateRules;
  readonly loops: Loops;
  readonly rounds: Rounds;
  readonly choices: DrawEnumerator;
  readonly monitor: Monitor | undefined;
  checkBudget(neededBytes?: number): void;
}

function isSendOf(
  { role, operands: [socket, body, to] }: Operation,
  datagram: Datagram | undefined,
): boolean {
  if (role !== "send" || !datagram || body !== datagram.body || !(to instanceof Pair)) return false;
  const { src, dst } = datagram;
  return (
    (socket as Socket).address?.port === src.port && to.first === dst.ip && to.second === dst.port
  );
}

export class StepGuide implements Guide {
  /** Set by a transition that concerns the contracts by more than its datagrams. */
  hasMetContracts = false;
  /** Set once the setup's limit on `rand` has left a value out. */
  hasLimitedRand = false;
  /** By site, each `rand` that has many values and no limit. */
  readonly wideDraws = new Map<number, { readonly ip: string; readonly bound: Int }>();
  /** By site, the distinct messages that were first sent there. */
  readonly firstSends = new Map<number, number[]>();
  /** Where a `rand` has been sampled. */
  sampledSite: number | undefined = undefined;

  mode: ExecutionMode = "full";
  witness: TransitionObserver | undefined = undefined;
  /** While a step is speculative: all that it may send, in order. */
  speculation: readonly Datagram[] | undefined = undefined;

  /** What the present transition began with, and what it has done. */
  image: NodeImage | undefined = undefined;
  isFollower = false;
  sends: number[] = [];
  isSampled = false;
  output = "";
  private operation = GIVEN_UP;
  private drawer: Node | undefined = undefined;
  private readsBefore = 0;

  constructor(
    private readonly parts: ExecutorParts,
    private readonly setup: SearchSetup,
    private readonly isTimed: boolean,
  ) {}

  begin(image: NodeImage | undefined): void {
    this.image = image;
    if (this.sends.length > 0) this.sends = [];
    this.output = "";
    this.isFollower = this.isSampled = false;
  }

  admits(thread: Thread, operation: Operation, isFirst: boolean): boolean {
    const { reduction, monitor, loops, choices, runner } = this.parts;
    const { role, operands } = operation;
    if (
      this.speculation &&
      !SPECULATIVE_ROLES.has(role) &&
      !isSendOf(operation, this.speculation[this.sends.length])
    )
      throw HAS_EFFECT;
    if (role === "sleep" && this.isTimed) {
      if (isFirst) reduction.beginAfterSleep();
      return isFirst;
    }
    if (role === "declare" && operands[0] instanceof Pair)
      this.parts.lateRules.noteRule(thread.node, operands[0], operation.site);
    if (role === "draw" || role === "sleep") {
      this.operation = operation;
      this.drawer = thread.node;
      if (isFirst && this.mode === "fast" && choices.hasPlan) {
        loops.retakePlace();
        return true;
      }
      if (this.isFollower || loops.repeatsPlace(thread, operation)) return false;
      return role !== "draw" || choices.hasRoomFor(operands[0] as Int);
    }
    if (role === "send") {
      if (this.sends.length >= MAX_SENDS || loops.repeatsSend(operands)) return false;
      this.operation = operation;
    }
    if (!reduction.admits(thread, operation, isFirst)) return false;
    if (runner.ignoresHeap && !reduction.hidesHeapOf(thread)) runner.watchHeap();
    if (monitor && (reduction.hasShownWrite || monitor.hears(operation))) {
      const isTraffic = role === "send" || role === "receive";
      if (this.speculation && !isTraffic) throw HAS_EFFECT;
      monitor.wake(!monitor.hears(operation));
      this.hasMetContracts ||= !isTraffic;
    }
    this.readsBefore = monitor?.contracts.reads ?? 0;
    return true;
  }

  draw(bound: Int): Int {
    const { choices } = this.parts;
    this.hasLimitedRand ||= bound > (this.setup.rand?.exactUpTo ?? Infinity);
    this.isSampled ||= bound > (this.setup.rand?.exactUpTo ?? MAX_RAND_BOUND);
    if (choices.samples(bound)) this.sampledSite ??= this.operation.site;
    if (bound > MAX_NARROW_RAND && !this.setup.rand && !this.wideDraws.has(this.operation.site))
      this.wideDraws.set(this.operation.site, { ip: this.drawer!.ip, bound });
    const value = choices.draw(bound);
    this.witness?.drew(value);
    return value;
  }

  drawAtOnce(bound: Int): Int | undefined {
    const { choices, loops } = this.parts;
    if (this.mode !== "fast" || !choices.hasPlan) return undefined;
    this.isSampled ||= bound > (this.setup.rand?.exactUpTo ?? MAX_RAND_BOUND);
    loops.retakePlace();
    return choices.draw(bound);
  }

  refuels(thread: Thread): boolean {
    const { loops, assumptions, rounds, runner, machine } = this.parts;
    if (this.speculation) throw HAS_EFFECT;
    if (rounds.wantsPause) return rounds.pause(thread);
    if (this.mode === "fast") this.mode = "fastAborted";
    if (this.mode !== "full") return this.mode === "fastRetraced";
    if (runner.readied.length >= MAX_FOLLOWERS) return false;
    if (loops.repeatsState(thread, this.image)) return false;
    if (!this.witness) this.parts.checkBudget(SLICE_BYTES);
    if (loops.fuel < assumptions.fuelLimit) return true;
    const { program } = machine;
    assumptions.outrun(whereabouts(program, thread) ?? program.code(0).span);
    Object.assign(thread, { state: "waiting", operation: GIVEN_UP, value: UNIT });
    Object.assign(thread, { stack: undefined, stackWords: 0 });
    return false;
  }

  sawTime(): void {
    this.parts.assumptions.noteClock(true);
  }

  needs(bytes: number): void {
    if (this.speculation) throw HAS_EFFECT;
    this.parts.checkBudget(bytes);
  }

  sent(datagram: Datagram): void {
    const { network, reduction, monitor, assumptions } = this.parts;
    const known = network.messages.length;
    const message = network.numberOf(datagram);
    const { site } = this.operation;
    if (message === known && !this.firstSends.get(site)?.push(message))
      this.firstSends.set(site, [message]);
    this.sends.push(message);
    this.parts.lateRules.noteSend(datagram);
    // The address's protocol has looked at the state, so it matters just when this was sent.
    if (reduction.wasMoved && (monitor?.contracts.reads ?? 0) !== this.readsBefore) {
      assumptions.makeVisible(this.operation.site);
    }
  }

  printed(bytes: string): void {
    if (this.setup.outcomes) this.output += bytes;
  }
}
