/**
 * The one definition of deadlock, for `run`, `test` and `check`. It is a property of a state:
 *
 * - A thread waits for a lock that no thread which can go on will release. A thread can release
 *   the locks that it holds, and those that it can reach if its code hands locks over.
 * - All the threads of a node wait at locks and monitors. Workers that a returned main thread has
 *   left waiting for a signal are only idle.
 * - Every thread of the whole program waits for another one, so that the run can never end.
 */
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import { PRIMITIVE_POINT } from "../ir/tables.js";
import { whereabouts } from "../runtime/backtrace.js";
import type { CompiledProgram } from "../runtime/compiled-program.js";
import {
  allThreads,
  endsWithMainThread,
  isComplete,
  isJoining,
  threadNotes,
} from "../runtime/ending.js";
import type { Machine } from "../runtime/machine.js";
import type { Node } from "../runtime/node.js";
import type { Operation, Thread } from "../runtime/thread.js";
import { awaitsForkArguments } from "../runtime/slow-forks.js";
import { bytesToText } from "../values/bytes.js";
import type { Waiter } from "../values/queue.js";
import { reachableValues } from "../values/structure.js";
import { Closure, Lock, UNKNOWN_HOLDER, type Value } from "../values/value.js";
import { Handovers, isOnSideOf, type LockName } from "./handovers.js";

const ANALYSES = new WeakMap<CompiledProgram, Handovers>();

function handoversOf(program: CompiledProgram): Handovers {
  if (!ANALYSES.has(program)) ANALYSES.set(program, new Handovers(program));
  return ANALYSES.get(program) as Handovers;
}

/** The lock or monitor at which only another thread can let this one go on. */
export function awaitedLock({ operation, state, node }: Thread): Lock | undefined {
  const lock = operation?.operands[0];
  if (!operation || !(lock instanceof Lock) || lock.home !== node.index) return undefined;
  return state === "waiting" || (lock.held && operation.role === "acquire") ? lock : undefined;
}

export function awaitsSignal(thread: Thread): boolean {
  return thread.line !== undefined && thread.line === awaitedLock(thread)?.sleepers;
}

/** What a thread may yet release, and the values through which it could. */
interface Powers {
  readonly names: readonly LockName[];
  readonly reached: ReadonlySet<Value>;
}

function powersOf(program: CompiledProgram, thread: Thread): Powers {
  const { node, value, operation } = thread;
  const { points, functions } = program.tables;
  const handovers = handoversOf(program);
  const names = new Set<LockName>();
  const roots = [value, ...(operation?.operands ?? []), ...node.globals, ...node.cells.values()];
  for (let segment = thread.stack; segment; segment = segment.below) {
    const { words } = segment;
    for (let at = segment.cursor; at < words.length;) {
      const id = words[at++] as number;
      if (id > PRIMITIVE_POINT) for (const name of handovers.after(points[id])) names.add(name);
      for (let left = program.frameSize(id); left > 0; left--) roots.push(words[at++]);
    }
  }
  const reached = reachableValues(roots, true);
  for (const each of reached) {
    if (!(each instanceof Closure)) continue;
    for (const name of handovers.ofFunction(functions[each.code.id].lambda)) names.add(name);
  }
  return { names: [...names], reached };
}

/** Works out which waiters can go on, starting from the threads that do not wait at a lock. */
class WaitAnalysis {
  private readonly able = new Set<unknown>([UNKNOWN_HOLDER]);
  private readonly powers = new Map<Thread, Powers>();

  constructor(
    private readonly machine: Machine,
    private readonly node: Node,
    private readonly waiters: Set<Thread>,
    private readonly allowsHandovers: boolean,
  ) {
    for (const thread of node.threads) if (!waiters.has(thread)) this.able.add(thread);
    // The process ends with the main thread of an OCaml program, whatever that one holds.
    if (endsWithMainThread(machine) && node.result !== undefined) this.able.add(undefined);
  }

  /** Holders alone settle most waits, and cost far less to follow. */
  stuckWaiters(): Thread[] {
    this.free((thread) => this.able.has(holderOf(thread)) || awaitsSignal(thread));
    if (this.allowsHandovers) {
      this.free((thread) => this.able.has(holderOf(thread)) || this.mayBeHanded(thread));
    }
    return [...this.waiters];
  }

  private free(canGoOn: (waiter: Thread) => boolean): void {
    const { waiters, able } = this;
    for (let before; before !== waiters.size;) {
      before = waiters.size;
      for (const thread of waiters) if (canGoOn(thread) && waiters.delete(thread)) able.add(thread);
    }
  }

  private mayBeHanded(waiter: Thread): boolean {
    const { program, service } = this.machine;
    const handovers = handoversOf(program);
    const lock = awaitedLock(waiter) as Lock;
    const span = program.tables.sites[(waiter.operation as Operation).site];
    const mayBeLock = (name: LockName): boolean => {
      const value = isOnSideOf(name, span) && handovers.valueOf(name, this.node.globals);
      return value === undefined || value === lock;
    };
    if (!handovers.all.some(mayBeLock)) return false;
    // A remote call can bring any code here, with a handle for any lock.
    if (service) return true;
    for (const thread of this.node.threads) {
      if (!this.able.has(thread)) continue;
      const { operation } = thread;
      const isReleasing =
        operation?.role === "release" || (operation?.role === "wait" && thread.state === "ready");
      if (isReleasing && operation.operands[0] === lock) return true;
      if (!this.powers.has(thread)) this.powers.set(thread, powersOf(program, thread));
      const { names, reached } = this.powers.get(thread) as Powers;
      if (reached.has(lock) && names.some(mayBeLock)) return true;
    }
    return false;
  }
}

/** `undefined` if it has finished. */
function holderOf(waiter: Thread): Waiter | undefined {
  const holder = awaitedLock(waiter)?.holder;
  return (holder as Thread | undefined)?.state === "finished" ? undefined : holder;
}

/**
 * The threads of the node that can never go on, whatever other nodes do. A search that has seen
 * every run, and no handover in any, can rule those out.
 */
export function deadlockedThreads(machine: Machine, node: Node, allowsHandovers = true): Thread[] {
  const waiters = new Set<Thread>();
  for (const thread of node.threads) if (awaitedLock(thread)) waiters.add(thread);
  if (waiters.size === 0) return [];
  const hasReturned = node.result !== undefined;
  const isOver = hasReturned && endsWithMainThread(machine);
  if (waiters.size < node.threads.size || machine.service || isOver) {
    return new WaitAnalysis(machine, node, waiters, allowsHandovers).stuckWaiters();
  }
  return hasReturned && [...waiters].every(awaitsSignal) ? [] : [...waiters];
}

/** Only another thread can wake it: it waits on a lock, or on a call that this machine serves. */
export function waitsOnThread(machine: Machine, thread: Thread): boolean {
  if (awaitsForkArguments(thread)) return true;
  return awaitedLock(thread) !== undefined || machine.service?.waitsOnThread(thread) === true;
}

function explain(machine: Machine, threads: readonly Thread[]): Diagnostic {
  // A thread that joins another is seldom the cause.
  const causes = threads.filter((each) => awaitedLock(each) && !isJoining(machine, each));
  const first =
    causes.find((each) => !awaitsSignal(each)) ??
    causes.at(0) ??
    threads.find(awaitedLock) ??
    threads[0];
  const others = threads.filter((thread) => thread !== first);
  const joins = isJoining(machine, first);
  const awaited = joins ? "another to end" : awaitsSignal(first) ? "a signal" : "a lock";
  const holder = awaited === "a lock" && awaitedLock(first) ? holderOf(first) : UNKNOWN_HOLDER;
  const why =
    holder === first
      ? "it holds that lock itself"
      : holder
        ? undefined
        : "the thread that took that lock has finished";
  return {
    kind: "deadlock",
    message: `deadlock: this thread waits for ${awaited}, and no thread is left to wake it`,
    span: whereabouts(machine.program, first),
    node: bytesToText(first.node.ip),
    thread: first.id,
    notes: [...(why ? [{ message: why }] : []), ...threadNotes(machine, others)],
    hint: joins
      ? "a thread must not join itself, or a thread that waits for it"
      : "release each lock on every path, take locks in one order, and never take one twice",
  };
}

export interface DeadlockSettings {
  readonly allowsHandovers?: boolean;
  /** In place of `waitsOnThread`, for an environment that carries remote calls itself. */
  readonly isBlocked?: (thread: Thread) => boolean;
}

export function findDeadlock(
  machine: Machine,
  settings: DeadlockSettings = {},
): Diagnostic | undefined {
  const { allowsHandovers, isBlocked = (thread) => waitsOnThread(machine, thread) } = settings;
  if (machine.threadCount === 0 || machine.exitStatus !== undefined) return undefined;
  for (const node of machine.nodes) {
    const stuck = deadlockedThreads(machine, node, allowsHandovers);
    if (stuck.length > 0) return explain(machine, stuck);
  }
  if (machine.service?.isOpen || isComplete(machine)) return undefined;
  for (const node of machine.nodes) {
    for (const thread of node.threads) if (!isBlocked(thread)) return undefined;
  }
  return explain(machine, allThreads(machine));
}
