/** What the search needs to know of a node's state without running it. */
import {
  awaitedLock,
  awaitsSignal,
  deadlockedThreads,
} from "../../interpreter/deadlock/deadlock.js";
import { ROOT_NODE } from "../../interpreter/runtime/node.js";
import { isDown } from "./steps/crash.js";
import type { Executor } from "./steps/executor.js";
import { awaitedSocket, awaitsThread, canStep, waitOf, type Wait } from "./steps/waits.js";
import { Recent } from "./storage/recent.js";

const CACHED_PROFILES = 2 ** 16;

export interface NodeSummary {
  /** For each thread, whether it can step without a datagram, and the port it receives at, or 0. */
  readonly threads: readonly {
    readonly canStep: boolean;
    readonly port: number;
    readonly wait: Wait;
    readonly isLockedOut: boolean;
  }[];
  /** Its main thread has. */
  readonly hasReturned: boolean;
  /** `unless handed`: it is one if no run ever hands a lock over, which the program's text allows. */
  readonly deadlock: "certain" | "unless handed" | undefined;
  /** Whether any of its threads waits at a lock, and whether each waits for another thread. */
  readonly hasLockWaiter: boolean;
  readonly isBlocked: boolean;
  readonly hasSocket: boolean;
  /** Whether it can ever step again. */
  readonly isAlive: boolean;
  readonly isDown: boolean;
  readonly roots: number;
  readonly definitions: number;
  readonly view: readonly number[];
}

export class NodeSummaries {
  private readonly cached = new Recent<NodeSummary>(CACHED_PROFILES);

  constructor(private readonly executor: Executor) {}

  of(node: number): NodeSummary {
    return this.cached.get(node) ?? this.cached.set(node, this.describe(node));
  }

  private describe(node: number): NodeSummary {
    const { nodes, loader, calls, machine } = this.executor;
    const image = nodes.image(node);
    const { roots, view } = image;
    const threads = loader.load(image).map((thread) => ({
      canStep: canStep(thread),
      port: awaitedSocket(thread)?.address?.port ?? 0,
      wait: waitOf(thread),
      isLockedOut: awaitedLock(thread) !== undefined && !awaitsSignal(thread),
    }));
    const isStuck = (allowsHandovers: boolean): boolean =>
      deadlockedThreads(machine, roots.node, allowsHandovers).length > 0;
    return {
      threads,
      deadlock: isStuck(false) ? (isStuck(true) ? "certain" : "unless handed") : undefined,
      hasLockWaiter: image.threads.some(awaitedLock),
      isBlocked: image.threads.every(awaitsThread),
      hasReturned: roots.result !== undefined,
      hasSocket: roots.node.ports.size > 0,
      isAlive: threads.length > 0 || (calls !== undefined && !isDown(roots.node)),
      isDown: isDown(roots.node),
      roots: roots.id,
      // A remote call looks whether the top level has returned.
      definitions: roots.node.index === ROOT_NODE ? roots.id : roots.definitions,
      view,
    };
  }
}
