/**
 * From a path of states to the steps of one real run. The search applies every pump that it can,
 * any number of times; here they are played on an exact network, and only those are kept whose
 * datagrams the failure needs. Threads get back the numbers that they have in a run from the start.
 */
import type { Node } from "../../interpreter/runtime/node.js";
import type { Thread } from "../../interpreter/runtime/thread.js";
import type { Datagram, Int } from "../../interpreter/values/value.js";
import type { Network } from "./network.js";
import type { StateSpace } from "./state-space.js";
import { CALL, CRASH, type Transition, type Witness } from "./steps/executor.js";
import type { StepRunner } from "./steps/runner.js";
import { advance, EMPTY_WORLD, type World } from "./world.js";

/** A node crashes, or takes a remote call or its answer, or one of its threads steps. All strings are bytes. */
export type Step =
  | { readonly node: string; readonly crashes: true }
  | { readonly node: string; readonly takes: Datagram }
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

export interface Counterexample {
  readonly steps: readonly Step[];
  readonly endsInDeadlock: boolean;
}

/** A transition of the path, if any, and the pumps that were applied after it. */
interface Leg {
  readonly transition: Transition | undefined;
  readonly pumps: readonly Transition[];
}

function legBetween(space: StateSpace, from: World, to: World): Leg {
  let leg: Leg | undefined;
  space.pumpLog = [];
  space.expand(from, (next, transition) => {
    const isIt = next?.length === to.length && next.every((word, index) => word === to[index]);
    if (isIt) leg ??= { transition, pumps: space.pumpLog as Transition[] };
    space.pumpLog = [];
  });
  space.pumpLog = undefined;
  if (!leg) throw new Error("a state of the counterexample cannot be reached again");
  return leg;
}

interface Played {
  readonly transition: Transition;
  /** Who sent what it received. */
  readonly cause: Played | undefined;
  isNeeded: boolean;
}

/** Plays each leg's pumps `rounds` times. Gives nothing if that leaves a datagram missing. */
function playOut(legs: readonly Leg[], network: Network, rounds: number): Played[] | undefined {
  const { messages, model } = network;
  const played: Played[] = [];
  const links = new Map<number, { message: number; sender: Played }[]>();
  const inFlightWith = (message: number): { message: number; sender: Played }[] => {
    const { link } = messages[message];
    if (!links.has(link)) links.set(link, []);
    return links.get(link)!;
  };
  const play = (transition: Transition, isNeeded: boolean): boolean => {
    const { message } = transition.move;
    let cause: Played | undefined;
    if (message !== 0) {
      const inFlight = inFlightWith(message);
      const index = inFlight.findIndex((copy) => copy.message === message);
      if (index < 0) return false;
      cause = inFlight[index].sender;
      if (model === "fifo") inFlight.splice(0, index + 1);
      else if (model === "no-duplicates") inFlight.splice(index, 1);
    }
    const sender = { transition, cause, isNeeded };
    played.push(sender);
    for (const sent of transition.sent) inFlightWith(sent).push({ message: sent, sender });
    return true;
  };
  // A pump uses up datagrams that earlier ones made, so earlier ones are played more often.
  let later = legs.reduce((sum, { pumps }) => sum + pumps.length, 0);
  for (const { transition, pumps } of legs) {
    if (transition && !play(transition, true)) return undefined;
    const times = model === "aneris" ? 1 : rounds * (1 + later);
    later -= pumps.length;
    for (let round = 0; round < times; round++) for (const pump of pumps) play(pump, false);
  }
  return played;
}

function neededTransitions(legs: readonly Leg[], network: Network): Transition[] {
  let played: Played[] | undefined;
  for (let rounds = 1; !played; rounds *= 2) {
    if (rounds > 2 * legs.length) throw new Error("the counterexample cannot be played");
    played = playOut(legs, network, rounds);
  }
  for (const { isNeeded, cause } of played.toReversed())
    if (isNeeded && cause) cause.isNeeded = true;
  return played
    .filter(({ isNeeded }) => isNeeded)
    .flatMap(({ transition }) => transition.parts ?? transition);
}

class StepWriter implements Witness {
  readonly steps: Step[] = [];
  /** For the next step. */
  receives: Datagram | undefined = undefined;
  private draws: string[] = [];
  /** By ip: the true numbers of the threads in their saved order, and the next one. */
  private readonly numbering = new Map<string, { numbers: number[]; next: number }>();
  private readonly loadedNumbers = new Map<Thread, number>();
  /** What to add to the id of a thread that is new on this node. */
  private readonly shifts = new Map<Node, number>();

  loaded(node: Node, threads: readonly Thread[]): void {
    const { numbers, next } = this.numbering.get(node.ip)!;
    threads.forEach((thread, position) => this.loadedNumbers.set(thread, numbers[position]));
    this.shifts.set(node, next - node.nextThreadId);
  }

  drew(value: Int): void {
    this.draws.push(String(value));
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
  path: readonly World[],
  last: Transition | undefined,
): Step[] {
  const { network, executor } = space;
  const legs = path.slice(1).map((to, index) => legBetween(space, path[index], to));
  legs.push({ transition: last, pumps: [] });
  const writer = new StepWriter();
  let world = EMPTY_WORLD;
  for (const transition of neededTransitions(legs, network)) {
    const { thread, message, slot } = transition.move;
    const node = network.ipOf(slot);
    const datagram = network.messages[message]?.datagram;
    if (thread === CRASH) writer.steps.push({ node, crashes: true });
    else if (thread === CALL) writer.steps.push({ node, takes: datagram });
    else writer.receives = datagram;
    executor.retrace(world, transition, writer);
    world = advance(world, transition);
  }
  return writer.steps;
}
