/**
 * From a path of states to the steps of one real run. The search applies every send loop that it can,
 * any number of times; here each is kept just as often as the failure needs its
 * datagrams. Threads get back the numbers that they have in a run from the start.
 */
import type { NodeClock } from "../../interpreter/runtime/environment.js";
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import { advance, INITIAL_STATE, type GlobalState } from "./global-state.js";
import { neededTransitions, type Leg } from "./needed-transitions.js";
import type { SearchNetwork } from "./network.js";
import type { StateSpace } from "./state-space.js";
import type { Executor } from "./steps/executor.js";
import type { TransitionObserver } from "./steps/guide.js";
import type { StepRunner } from "./steps/runner.js";
import { CALL, type Transition } from "./transition.js";

/** A node crashes, or takes a remote call or its answer, or one of its threads steps. All strings are bytes. */
export type CounterexampleStep =
  | { readonly node: string; readonly crashes: true; readonly disk?: string }
  | { readonly node: string; readonly takes: Datagram }
  | { readonly node: string; readonly clock: NodeClock }
  /** Time passes, up to this. */
  | { readonly timeMs: number }
  /** These only tell the story. A datagram that no step receives is lost anyway. */
  | { readonly loses: Datagram }
  | { readonly delays: Datagram }
  | { readonly isolates: string }
  | { readonly heals: true }
  | {
      readonly node: string;
      readonly thread: number;
      /** How many it does before it is stopped, forks included. */
      readonly operations: number;
      /** Without one, a thread that is at `receivefrom` times out. */
      readonly receives?: Datagram;
      /** The values of its `rand`s, in decimal. */
      readonly draws?: readonly string[];
      /** It is stopped in the middle of a computation. */
      readonly spins?: true;
    };

export interface SearchCounterexample {
  readonly steps: readonly CounterexampleStep[];
  readonly endsInDeadlock: boolean;
  /** The library has left resending to the network. */
  readonly repeats?: boolean;
  /** A signalled thread has a step of its own to take its monitor again. */
  readonly ordersSignalled?: boolean;
  /** Each reading of the clock begins a step. */
  readonly stopsAtClock?: boolean;
  readonly isTimed?: boolean;
  /** The run fails for want of liveness: it ends by going round a loop, or with nothing left to happen. */
  readonly stalls?: "looping" | "quiet";
  /** The nodes that such a run leaves where they began, since they cannot affect the ones that stall. */
  readonly bystanders?: readonly string[];
}

function legBetween(space: StateSpace, from: GlobalState, to: GlobalState): Leg {
  let leg: Leg | undefined;
  space.sendLoopLog = [];
  space.expand(from, (next, transition) => {
    const isIt = next?.length === to.length && next.every((word, index) => word === to[index]);
    if (isIt) leg ??= { transition, sendLoops: space.sendLoopLog! };
    space.sendLoopLog = [];
  });
  space.sendLoopLog = undefined;
  if (!leg) throw new Error("a state of the counterexample cannot be reached again");
  return leg;
}

export class StepWriter implements TransitionObserver {
  readonly steps: CounterexampleStep[] = [];
  /** For the next step. */
  private receives: Datagram | undefined = undefined;
  private draws: string[] = [];
  /** By ip: the true numbers of the threads in their saved order, and the next one. */
  private readonly numbering = new Map<string, { numbers: number[]; next: number }>();
  private readonly loadedNumbers = new Map<Thread, number>();
  /** What to add to the id of a thread that is new on this node. */
  private readonly shifts = new Map<Node, number>();

  constructor(
    private readonly executor: Executor,
    private readonly network: SearchNetwork,
  ) {}

  write(world: GlobalState, transition: Transition): void {
    const { thread, message, slot } = transition.move;
    const datagram = this.network.messages[message]?.datagram;
    if (thread === CALL) this.steps.push({ node: this.network.ipOf(slot), takes: datagram });
    else this.receives = datagram;
    this.executor.retrace(world, transition, this);
  }

  loaded(node: Node, threads: readonly Thread[]): void {
    const { numbers, next } = this.numbering.get(node.ip)!;
    threads.forEach((thread, position) => this.loadedNumbers.set(thread, numbers[position]));
    this.shifts.set(node, next - node.nextThreadId);
  }

  drew(value: Int): void {
    this.draws.push(String(value));
  }

  crashed({ ip }: Node, outcome: Int): void {
    this.steps.push({ node: ip, crashes: true, ...(outcome !== 0 && { disk: String(outcome) }) });
  }

  stepped(thread: Thread, { operations, spins }: StepRunner): void {
    const { receives, draws } = this;
    this.steps.push({
      node: thread.node.ip,
      thread: this.numberOf(thread),
      operations,
      ...(receives && { receives }),
      ...(draws.length > 0 && { draws }),
      ...(spins && { spins }),
    });
    this.receives = undefined;
    this.draws = [];
  }

  saved(node: Node, threads: readonly Thread[]): void {
    const numbers = threads.map((thread) => this.numberOf(thread));
    this.numbering.set(node.ip, {
      numbers,
      next: node.nextThreadId + (this.shifts.get(node) ?? 0),
    });
  }

  private numberOf(thread: Thread): number {
    return this.loadedNumbers.get(thread) ?? thread.id + (this.shifts.get(thread.node) ?? 0);
  }
}

/** `path` starts with the empty world, and `last`, if given, fails from its end. */
export function writeCounterexample(
  space: StateSpace,
  path: readonly GlobalState[],
  last: Transition | undefined,
): CounterexampleStep[] {
  const { network, executor } = space;
  const legs = path.slice(1).map((to, index) => legBetween(space, path[index], to));
  legs.push({ transition: last, sendLoops: [] });
  const writer = new StepWriter(executor, network);
  let world = INITIAL_STATE;
  for (const transition of neededTransitions(legs, network)) {
    writer.write(world, transition);
    world = advance(world, transition);
  }
  return writer.steps;
}
