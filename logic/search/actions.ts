/**
 * What one node can do in a state. A node's step depends on little: its own state, the datagram,
 * and the definitions and contracts in force. So steps are remembered by those, and most
 * transitions of a system run no program code at all. A step in which a contract looked at the
 * heap is remembered by the views of all nodes too.
 */
import { SERVICE_PORT } from "../../interpreter/runtime/service.js";
import { CONTRACTS, inboxAt, nodeAt, slotCount, type GlobalState } from "./global-state.js";
import type { MessageBatch, SearchNetwork } from "./network.js";
import type { NodeSummaries } from "./node-summaries.js";
import type { Executor } from "./steps/executor.js";
import { AccessFootprint, findRaces } from "./steps/races.js";
import { TupleTable } from "./storage/tuple-table.js";
import { CALL, type Move, type Transition } from "./transition.js";

/** About what a remembered transition or list takes on the JavaScript heap. */
const BYTES_PER_ITEM = 128;

/** The first word of each kind of key. */
const Key = { context: 0, views: 1, move: 2, options: 3 } as const;

/** In the place of an item that is remembered under a longer key, with the views. */
const BY_VIEWS = Symbol("by views");

export interface Edge {
  readonly transition: Transition;
  /** The node's inbox, less what it has received. */
  readonly inbox: number;
  readonly meetsContracts: boolean;
}

export interface EnabledActions {
  readonly edges: readonly Edge[];
  /** The transitions that change nothing but to send, and so can be repeated at will. */
  readonly sendLoops: readonly Transition[];
  /** All that those send. */
  readonly loopSends: readonly MessageBatch[];
  /** Whether a contract looks at any of these, or changes by one. */
  readonly isObserved: boolean;
  /** Whether the partial-order reductions have been told of them. */
  isNoted: boolean;
}

export interface MoveResult {
  readonly transitions: readonly Transition[];
  readonly footprint: AccessFootprint | undefined;
  readonly meetsContracts: boolean;
}

function doAlike(one: Transition, other: Transition): boolean {
  const isAlike = one.node === other.node && one.node !== 0 && one.printed === other.printed;
  return isAlike && one.sent.join() === other.sent.join();
}

export class ActionCache {
  private keys = new TupleTable();
  private items: unknown[] = [];
  private itemCount = 0;
  /** Set when an item that depends on the views has been used. */
  private hasConsulted = false;

  constructor(
    private readonly executor: Executor,
    private readonly network: SearchNetwork,
    private readonly profiles: NodeSummaries,
  ) {}

  get bytes(): number {
    return this.keys.bytes + this.itemCount * BYTES_PER_ITEM;
  }

  forget(): void {
    this.keys = new TupleTable();
    this.items = [];
    this.itemCount = 0;
  }

  /**
   * Stands for what every step in this world depends on, until `forget`. It is 0 where at most one
   * node still runs: its states then hardly come twice, and nothing is remembered, unless `mayRecur`.
   */
  contextOf(world: GlobalState, mayRecur = false): number {
    const { keys, profiles } = this;
    const from = keys.top;
    let running = 0;
    keys.push(Key.context);
    keys.push(world[CONTRACTS]);
    for (let slot = 0; slot < slotCount(world); slot++) {
      const profile = world[nodeAt(slot)] === 0 ? undefined : profiles.of(world[nodeAt(slot)]);
      keys.push(profile?.definitions ?? 0);
      if (profile?.isAlive) running++;
    }
    if (running > 1 || mayRecur) return keys.seal(from);
    keys.top = from;
    return 0;
  }

  of(world: GlobalState, slot: number, context: number): EnabledActions {
    if (context === 0) return this.gather(world, slot, 0);
    const key = this.keyOf(Key.options, context, world[nodeAt(slot)], world[inboxAt(slot)], 0);
    return (
      (this.recall(key, world) as EnabledActions | undefined) ??
      this.remember(key, world, () => this.gather(world, slot, context))
    );
  }

  /**
   * Whether receiving the message would do nothing, or only what a timeout can. It is `undefined`
   * if no thread of the node is about to receive at that port. A message that `mayNeverCome` in
   * this state is only tried out, and counts as heeded as soon as it does anything of note.
   */
  ignores(
    world: GlobalState,
    slot: number,
    message: number,
    mayNeverCome = false,
  ): boolean | undefined {
    const { dst } = this.network.messages[message].datagram;
    const context = this.contextOf(world);
    let isIgnored: true | undefined;
    for (const [thread, { canStep, port }] of this.profiles
      .of(world[nodeAt(slot)])
      .threads.entries()) {
      if (port === 0 || port !== dst.port) continue;
      const move = { slot, thread, message };
      const result = mayNeverCome
        ? this.speculate(world, move, canStep)
        : this.resultOf(world, move, context);
      if (!result) return false;
      const { transitions, footprint, meetsContracts } = result;
      // A step that is never taken would escape the check for races.
      if (meetsContracts || (footprint && footprint.refs.length > 0)) return false;
      if (transitions.length > 0 && !canStep) return false;
      isIgnored = true;
      if (transitions.length === 0) continue;
      const timeout = this.resultOf(world, { slot, thread, message: 0 }, context);
      const isMatched = (one: Transition): boolean =>
        timeout.transitions.some((other) => doAlike(one, other));
      if (timeout.meetsContracts || !transitions.every(isMatched)) return false;
    }
    return isIgnored;
  }

  private speculate(world: GlobalState, move: Move, mayTimeOut: boolean): MoveResult | undefined {
    const timeout = mayTimeOut
      ? this.resultOf(world, { ...move, message: 0 }, this.contextOf(world))
      : undefined;
    const footprint = this.footprintFor(world, move);
    const transitions = this.executor.speculate(
      world,
      move,
      timeout?.transitions[0]?.sent ?? [],
      footprint,
    );
    return transitions && { transitions, footprint, meetsContracts: false };
  }

  /** Some step that a node with one thread, which is not receiving, can take. */
  firstStep(world: GlobalState, slot: number): Transition | undefined {
    const { threads } = this.profiles.of(world[nodeAt(slot)]);
    if (threads.length !== 1 || !threads[0].canStep || threads[0].port !== 0) return undefined;
    return this.resultOf(world, { slot, thread: 0, message: 0 }, this.contextOf(world))
      .transitions[0];
  }

  private gather(world: GlobalState, slot: number, context: number): EnabledActions {
    const node = world[nodeAt(slot)];
    const inboxBefore = world[inboxAt(slot)];
    const { threads } = this.profiles.of(node);
    const edges: Edge[] = [];
    const sendLoops: Transition[] = [];
    const footprints: AccessFootprint[] = [];
    let isObserved = false;
    const consider = (thread: number, message: number, inbox: number): void => {
      const move = { slot, thread, message };
      const { transitions, footprint, meetsContracts } = this.resultOf(world, move, context);
      isObserved ||= meetsContracts;
      if (footprint && footprint.refs.length > 0) footprints.push(footprint);
      for (const transition of transitions) {
        const { printed, contracts } = transition;
        const isSame = transition.node === node && contracts === world[CONTRACTS];
        if (isSame && inbox === inboxBefore && printed === "") sendLoops.push(transition);
        else edges.push({ transition, inbox, meetsContracts });
      }
    };
    threads.forEach(({ canStep, port }, thread) => {
      const receipts = port === 0 ? [] : this.network.receipts(inboxBefore, port);
      for (const { message, inbox } of receipts) consider(thread, message, inbox);
      if (canStep) consider(thread, 0, inboxBefore);
    });
    if (this.executor.calls) {
      const calls = this.network.receipts(inboxBefore, SERVICE_PORT);
      for (const { message, inbox } of calls) consider(CALL, message, inbox);
    }
    findRaces(footprints, this.executor.assumptions);
    if (context !== 0) this.itemCount += 2 + edges.length / 2;
    return {
      edges,
      sendLoops,
      loopSends: this.network.sentByLoops(sendLoops),
      isObserved: isObserved || this.hasConsulted,
      isNoted: false,
    };
  }

  resultOf(world: GlobalState, move: Move, context: number): MoveResult {
    if (context === 0) return this.execute(world, move);
    const key = this.keyOf(
      Key.move,
      context,
      world[nodeAt(move.slot)],
      move.thread - CALL,
      move.message || (move.clockMs ?? 0),
    );
    return (
      (this.recall(key, world) as MoveResult | undefined) ??
      this.remember(key, world, () => {
        const result = this.execute(world, move);
        this.itemCount += 1 + result.transitions.length * 2 + (result.footprint ? 4 : 0);
        return result;
      })
    );
  }

  private footprintFor(world: GlobalState, move: Move): AccessFootprint | undefined {
    const { threads } = this.profiles.of(world[nodeAt(move.slot)]);
    // Each call stands for a thread of its own.
    const thread = move.thread === CALL ? -move.message : move.thread;
    return threads.length > 1 || this.executor.calls ? new AccessFootprint(thread) : undefined;
  }

  private execute(world: GlobalState, move: Move): MoveResult {
    const { executor } = this;
    const footprint = this.footprintFor(world, move);
    executor.hasConsulted = executor.guide.hasMetContracts = false;
    const transitions = executor.execute(world, move, footprint);
    this.hasConsulted ||= executor.hasConsulted;
    return { transitions, footprint, meetsContracts: executor.guide.hasMetContracts };
  }

  private keyOf(kind: number, context: number, node: number, one: number, two: number): number {
    const { keys } = this;
    const from = keys.top;
    keys.push(kind);
    keys.push(context);
    keys.push(node);
    keys.push(one);
    keys.push(two);
    return keys.seal(from);
  }

  private withViews(key: number, world: GlobalState): number {
    const { keys } = this;
    const from = keys.top;
    keys.push(Key.views);
    keys.push(key);
    if (this.executor.assumptions.contractsReadClock) keys.push(this.executor.runner.trueMs);
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (world[nodeAt(slot)] === 0) continue;
      const { view } = this.profiles.of(world[nodeAt(slot)]);
      keys.push(view.length);
      for (let index = 0; index < view.length; index++) keys.push(view[index]);
    }
    return keys.seal(from);
  }

  private recall(key: number, world: GlobalState): unknown {
    const item = this.items[key];
    if (item !== BY_VIEWS) return item;
    this.hasConsulted = true;
    return this.items[this.withViews(key, world)];
  }

  private remember<Item>(key: number, world: GlobalState, make: () => Item): Item {
    const { hasConsulted, items } = this;
    this.hasConsulted = items[key] === BY_VIEWS;
    const item = make();
    const place = this.hasConsulted ? this.withViews(key, world) : key;
    while (items.length <= place) items.push(undefined);
    items[key] = BY_VIEWS;
    items[place] = item;
    this.hasConsulted ||= hasConsulted;
    return item;
  }
}
