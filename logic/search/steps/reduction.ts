/**
 * Where a step must end so that no behaviour is lost. This is Lipton's reduction: an operation
 * that could as well happen later is a *right mover* (taking a lock, receiving from a network that
 * never forgets), and one that could as well happen earlier a *left mover* (sending, forking,
 * releasing). Right movers, then at most one *visible* operation, then left movers, may run as one.
 * A step takes at most one lock that others can reach, so a deadlock is still a state.
 *
 * Heap accesses move both ways on a node with one thread. With several threads they are assumed
 * not to race, which `races.ts` checks; for that check they must come before any operation that
 * another thread could react to. A write that a contract might read is always visible.
 */
import { isHeapAccess, type Role } from "../../../interpreter/core/roles.js";
import type { Machine } from "../../../interpreter/runtime/machine.js";
import { findOriginals } from "../../../interpreter/runtime/module-state.js";
import { ROOT_NODE } from "../../../interpreter/runtime/node.js";
import type { Operation, Thread } from "../../../interpreter/runtime/thread.js";
import {
  accessedValue,
  isHeapObject,
  isWatched,
  setWatched,
  type HeapObject,
} from "../../../interpreter/values/resources.js";
import { Lock, type Value } from "../../../interpreter/values/value.js";
import { WATCHER_KINDS, type WatcherKind } from "../../contracts/declarations.js";
import type { NodeImage, NodeTable } from "../storage/node-table.js";
import type { Assumptions } from "./assumptions.js";
import { UNGUARDED, type AccessFootprint } from "./races.js";

/** The contracts that can read references. */
export const DECLARATIONS = [...WATCHER_KINDS, "abstraction", "protocol", "carries"];

/** `unraced` moves both ways but must come early; `first` is a right mover that begins a step. */
type Mover = "both" | "unraced" | "first" | "left" | "visible";

/** What, beyond the threads themselves, can tell when an operation happened. */
export interface Observers {
  readonly output: boolean;
  readonly heap: boolean;
  readonly disks: boolean;
  /** An `eventually` is judged in the states between steps, so each write that it can see needs one. */
  readonly eventualities: boolean;
  readonly sends: boolean;
  readonly receives: boolean;
  /** A receipt can change what another thread finds: it brings tokens, or loses older datagrams. */
  readonly receiptOrder: boolean;
  /** A node may crash between any two operations. */
  readonly crashes: boolean;
  /** A remote call may give any node another thread at any time. */
  readonly calls: boolean;
}

export class Reduction {
  /** Whether the step has made a write that a contract might read. */
  hasShownWrite = false;
  /** Whether the latest operation was moved to the left of where it might have happened. */
  wasMoved = false;
  /** Only left movers may follow. */
  private isCommitted = false;
  /** The step may have put more references where a contract can find them. */
  private hasExposed = false;
  private image: NodeImage | undefined = undefined;
  private footprint: AccessFootprint | undefined = undefined;
  private isUnderOneLock = false;
  private hasDatagram = false;
  /** The step began with a receipt or the end of a sleep, and has taken no lock since. */
  private mayTakeLock = false;
  private guard = UNGUARDED;
  /** The first use of a node-local reference commits a step without warning. */
  private readonly makesCells: boolean;
  private cellCount = 0;
  private threadCount = 0;

  constructor(
    private readonly machine: Machine,
    private readonly nodes: NodeTable,
    private readonly assumptions: Assumptions,
    private readonly observers: Observers,
  ) {
    this.makesCells = machine.program.tables.callers.has("__node_local");
  }

  begin(
    image: NodeImage | undefined,
    footprint: AccessFootprint | undefined,
    hasDatagram: boolean,
  ): void {
    // All the runs of one move have the same footprint.
    if (footprint !== this.footprint)
      this.isUnderOneLock = !!footprint && this.sharesOneLock(image!);
    this.image = image;
    this.footprint = footprint;
    this.hasDatagram = hasDatagram;
    this.guard = UNGUARDED;
    this.mayTakeLock = hasDatagram;
    this.isCommitted = this.hasShownWrite = false;
    this.hasExposed = image === undefined;
    this.cellCount = image?.roots.node.cells.size ?? 0;
    this.threadCount = image?.roots.node.nextThreadId ?? 1;
  }

  /** The step begins with the end of a sleep. */
  beginAfterSleep(): void {
    this.mayTakeLock = true;
  }

  /** The threads that a step has made or woken go on as far as they can unseen. */
  beginFollower(): void {
    this.isCommitted = this.hasExposed = true;
  }

  /** Whether every read and write of the thread would be let through and teach nothing, for now. */
  hidesHeapOf(thread: Thread): boolean {
    if (this.observers.heap) return false;
    if (!this.footprint && !this.hasOtherThreads(thread)) return true;
    return this.isUnderOneLock && !this.isCommitted;
  }

  /** Whether each thread's next step begins by taking the same lock, so that none of them race. */
  private sharesOneLock({ threads }: NodeImage): boolean {
    if (this.observers.calls || this.assumptions.hasVisibleSites || this.makesCells) return false;
    const lock = threads[0]?.operation?.operands[0];
    const takesIt = ({ operation, state }: Thread): boolean =>
      operation?.operands[0] === lock && (state === "waiting" || operation!.role === "acquire");
    return lock instanceof Lock && threads.every(takesIt);
  }

  admits(thread: Thread, operation: Operation, isFirst: boolean): boolean {
    const { node } = thread;
    // A fork and the first use of a node-local reference come without warning.
    if (node.nextThreadId !== this.threadCount) this.isCommitted = true;
    if (this.hasOtherThreads(thread) && node.cells.size !== this.cellCount) this.isCommitted = true;
    const isAlone = this.isAlone();
    const mover = this.moverOf(thread, operation, isFirst);
    if (!isFirst && mover !== "both" && mover !== "left") {
      if (mover === "first" || (this.isCommitted && !isAlone)) return false;
    }
    this.wasMoved = this.isCommitted;
    if (mover === "left" || (mover === "visible" && !isAlone)) this.isCommitted = true;
    this.note(thread, operation);
    return true;
  }

  private moverOf(thread: Thread, operation: Operation, isFirst: boolean): Mover {
    const { observers, assumptions } = this;
    const { role, operands, site } = operation;
    const hasOtherThreads = this.hasOtherThreads(thread);
    const local = hasOtherThreads ? "visible" : "both";
    switch (role) {
      case "write":
      case "compare-and-swap":
      case "read":
        if (role !== "read" && this.isExposed(operands[0])) return "visible";
        if (!hasOtherThreads) return "both";
        return role === "compare-and-swap" ||
          assumptions.areAllAccessesVisible ||
          assumptions.isVisible(site)
          ? "visible"
          : "unraced";
      case "label":
        return observers.heap ? "visible" : "both";
      case "acquire":
        if (!hasOtherThreads) return (operands[0] as Lock).held ? "first" : "both";
        if (!isFirst && this.isUnshared(operands[0] as Lock)) return "both";
        if (!isFirst && this.takesAtOnce(operands[0] as Lock)) return "both";
        return isFirst && !assumptions.locksArePlain ? "visible" : "first";
      case "release":
        return hasOtherThreads && assumptions.locksArePlain ? "left" : local;
      case "receive":
        if (!isFirst) return "first";
        // Another thread could take away the timeout, but not the datagram.
        if (hasOtherThreads && (!this.hasDatagram || observers.receiptOrder)) return "visible";
        return observers.receives ? "visible" : "first";
      case "send":
        return observers.sends || assumptions.isVisible(site) ? "visible" : "left";
      case "disk-read":
        return local;
      case "disk-write":
        // A crash can undo it, which covers every moment between this and the operation before.
        return observers.disks ? "visible" : local;
      case "disk-sync":
        return observers.crashes ? "visible" : local;
      case "start":
        // It reads the state of modules, to copy it.
        return hasOtherThreads && this.machine.program.core.moduleState ? "visible" : "left";
      case "output":
        return observers.output ? "visible" : "both";
      case "input":
      case "pure":
      case "local":
      case "sleep":
      case "draw":
      case "clock":
        return "both";
      case "wait":
        if (!hasOtherThreads || !assumptions.reliesOnMonitors()) return local;
        // To begin a wait is to release, and to end one is to acquire.
        return thread.state === "waiting" ? "first" : "left";
      case "signal":
        return hasOtherThreads && assumptions.reliesOnMonitors() ? "both" : local;
      case "try-acquire":
      case "bind":
      case "socket-option":
        return local;
      case "declare":
      case "opaque":
        return this.isEarlyDeclaration(thread, operation) ? "left" : "visible";
      case "exit":
        return "visible";
    }
  }

  /**
   * A condition on the state that is declared sooner is only checked in more states. So is a rule
   * for an address, but it is a failure for that to come after a send: see `late-rules.ts`.
   */
  private isEarlyDeclaration({ node }: Thread, { name, site }: Operation): boolean {
    if (name === "spec" || WATCHER_KINDS.includes(name as WatcherKind)) return true;
    const isRule = name === "protocol" || name === "carries";
    return (
      isRule &&
      node.index === ROOT_NODE &&
      node.threads.size === 1 &&
      !this.observers.calls &&
      !this.assumptions.isVisible(site)
    );
  }

  /** Whether nothing at all can come between two operations of the running thread. */
  private isAlone(): boolean {
    const { crashes, calls, output } = this.observers;
    const { threadCount, root, program } = this.machine;
    if (threadCount > 1 || crashes || calls || this.observers.eventualities) return false;
    // The end of the run can, once it no longer waits for every thread.
    const mayEnd = root.awaited.size > 0 || program.core.notation === "ml";
    return !(output && mayEnd && root.result !== undefined);
  }

  private hasOtherThreads({ node }: Thread): boolean {
    return node.threads.size > 1 || this.observers.calls;
  }

  /** A free lock that this step has made, and that no other thread can have reached yet. */
  private isUnshared({ id, held }: Lock): boolean {
    return !held && !this.isCommitted && id >= (this.image?.nextResourceId ?? Infinity);
  }

  /** What the step has done so far could as well have waited until the lock was free. */
  private takesAtOnce({ held }: Lock): boolean {
    return this.mayTakeLock && !held && !this.isCommitted && this.assumptions.locksArePlain;
  }

  private isExposed(target: Value): boolean {
    if (!this.observers.heap || !isHeapObject(target)) return false;
    return this.hasExposed || isWatched(target) || target.id < this.image!.exposedBelow;
  }

  private note(thread: Thread, { role, operands, site }: Operation): void {
    const { footprint, image } = this;
    const target = operands[0];
    if (target instanceof Lock) return this.noteLock(thread, role, target);
    if (role === "disk-write") return void (this.hasShownWrite ||= this.observers.disks);
    if (role === "start" && footprint) {
      for (const { id } of findOriginals(this.machine)) {
        if (id < image!.nextResourceId) footprint.add(id, site, false, this.guard);
      }
    }
    if (isHeapAccess(role)) {
      if (footprint && isHeapObject(target) && target.id < image!.nextResourceId) {
        if (target.home === image!.roots.node.index)
          footprint.add(target.id, site, role !== "read", this.guard);
      }
      if (role === "read" || !this.isExposed(target)) return;
      // Contracts hear of exactly the writes that they might read, and that change something.
      const written = target as HeapObject;
      const isIdle = role === "write" && accessedValue(operands) === operands[operands.length - 1];
      setWatched(written, !(isIdle && written.id < (image?.exposedBelow ?? 0)));
      if (!isWatched(written)) return;
    } else if (role !== "label" || !this.observers.heap) {
      this.hasExposed ||= role === "start" || role === "declare";
      return;
    }
    this.hasShownWrite = true;
    this.hasExposed ||= this.nodes.holdsResource(operands[operands.length - 1]);
  }

  private noteLock(thread: Thread, role: Role, lock: Lock): void {
    const { assumptions, image } = this;
    const hasOtherThreads = this.hasOtherThreads(thread);
    if (role === "acquire" || thread.state === "waiting") {
      if (lock.id >= (image?.nextResourceId ?? 0)) return;
      this.guard = lock.id;
      this.mayTakeLock = false;
    } else if (role === "try-acquire") {
      if (hasOtherThreads) assumptions.distrustLocks();
    } else if (role === "release" || role === "wait") {
      if (!lock.held && hasOtherThreads) assumptions.distrustLocks();
      if (lock.holder !== thread) assumptions.noteHandover();
    } else if (role === "signal" && lock.holder !== thread) {
      assumptions.distrustMonitors();
    }
  }
}
