/**
 * The graph that is searched: from a state of the whole system to its successors.
 *
 * A *send loop* is a transition that changes nothing but to send, such as a retransmission or the
 * answer to a query. More datagrams in flight take no behaviour away, since they may be lost, so
 * each successor has every send loop applied at once. That spares the search all the orders and subsets
 * in which they could have happened.
 */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { DEFAULT_IP } from "../../interpreter/runtime/machine.js";
import { SYSTEM_IP } from "../../interpreter/runtime/node.js";
import { ActionCache, type EnabledActions } from "./actions.js";
import { crashableSlots, survivesCrash } from "./crashes.js";
import { Cycles } from "./cycles.js";
import { Endings } from "./endings.js";
import {
  advance,
  CRASHES,
  GROUP,
  inboxAt,
  makeRoomFor,
  nodeAt,
  OUTPUT,
  slotCount,
  type GlobalState,
} from "./global-state.js";
import { NodeGroups } from "./groups.js";
import { SearchNetwork, type MessageBatch } from "./network.js";
import { NodeSummaries } from "./node-summaries.js";
import { Outputs } from "./outputs.js";
import type { SearchSetup } from "./setup.js";
import { StaleDatagrams } from "./stale.js";
import { Executor } from "./steps/executor.js";
import { BOOT, CRASH, type Transition } from "./transition.js";

/** Send loops that feed each other ever new datagrams are left for later after this many turns. */
const MAX_SEND_LOOP_TURNS = 256;

/** `next` is absent if the transition ends the run, and is good only until the next call. */
export type Visitor = (next: GlobalState | undefined, transition: Transition | undefined) => void;

export class StateSpace {
  readonly network: SearchNetwork;
  readonly executor: Executor;
  readonly options: ActionCache;
  readonly endings: Endings;
  readonly stale: StaleDatagrams;
  /** While set, it gets the send loops applied on the way to each successor, before the visitor does. */
  sendLoopLog: (readonly Transition[])[] | undefined = undefined;
  readonly profiles: NodeSummaries;
  readonly groups: NodeGroups;
  readonly outputs = new Outputs();
  private readonly cycles: Cycles;

  /** The slots whose node or inbox has changed since its send loops were last applied. */
  private readonly changedSlots: number[] = [];

  constructor(
    private readonly program: CompiledProgram,
    private readonly setup: SearchSetup,
  ) {
    this.network = new SearchNetwork(setup.networkModel);
    this.network.slotOf(program.core.isSystem ? SYSTEM_IP : (setup.machine.ip ?? DEFAULT_IP));
    this.executor = new Executor(program, this.network, setup);
    this.profiles = new NodeSummaries(this.executor);
    this.options = new ActionCache(this.executor, this.network, this.profiles);
    // With amnesia old datagrams matter again, and these two contracts see every receipt.
    const seesReceipts = setup.contracts?.uses("received", "carries") === true;
    const isAmnesic = setup.crashes > 0 && setup.recovery === "amnesia";
    const mayDrop = program.core.isSystem && !seesReceipts && !isAmnesic;
    const { network, profiles, options, executor } = this;
    this.stale = new StaleDatagrams(
      network,
      profiles,
      options,
      executor.assumptions,
      mayDrop,
      isAmnesic,
    );
    this.cycles = new Cycles(network, options);
    const mayGroup =
      program.core.isSystem && !executor.calls && !setup.outcomes && setup.crashes === 0;
    this.groups = new NodeGroups(executor.assumptions, mayGroup);
    this.endings = new Endings(this.executor, this.network, this.profiles);
  }

  /** Without what `options` remembers, which can be dropped. */
  get bytes(): number {
    const { executor, network, outputs, endings, stale } = this;
    return executor.bytes + network.bytes + outputs.bytes + endings.bytes + stale.bytes;
  }

  expand(world: GlobalState, visit: Visitor): void {
    if (slotCount(world) === 0) return this.force(world, 0, BOOT, visit);
    const context = this.options.contextOf(world);
    const { groups } = this;
    const mayGroup = groups.isAllowed && !this.isRunning(world, 0);
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (!this.isRunning(world, slot)) continue;
      const group = mayGroup && groups.isOn ? groups.groupOf(slot) + 1 : 0;
      if (world[GROUP] !== 0 && world[GROUP] !== group) continue;
      const from = world[GROUP] === group ? world : world.with(GROUP, group);
      this.stale.noteNode(from, slot);
      const options = this.optionsOf(from, slot, context);
      const { edges } = options;
      if (mayGroup) this.learnGroups(from, slot, options);
      for (let index = 0; index < edges.length; index++) {
        this.follow(from, edges[index].transition, edges[index].inbox, context, visit);
      }
      if (options.sendLoops.length === 0) continue;
      const next = from.slice();
      if (!this.applySendLoops(next, options)) continue;
      this.saturate(next);
      visit(next, undefined);
    }
    if (world[CRASHES] === this.setup.crashes) return;
    for (const slot of crashableSlots(world, this.setup, this.program, this.profiles, this.network))
      if (!this.putsOffCrash(world, slot)) this.force(world, slot, CRASH, visit);
  }

  /** Any handle goes stale when its node restarts, and that failure would hide the subtler ones. */
  private putsOffCrash(world: GlobalState, slot: number): boolean {
    const { calls, assumptions } = this.executor;
    if (!calls || assumptions.crashesOfServers === "searched") return false;
    if (!this.profiles.of(world[nodeAt(slot)]).hasReturned) return false;
    assumptions.crashesOfServers = "put off";
    return true;
  }

  runningSlots(world: GlobalState): number[] {
    return Array.from({ length: slotCount(world) }, (_, slot) => slot).filter((slot) =>
      this.isRunning(world, slot),
    );
  }

  private learnGroups(
    world: GlobalState,
    slot: number,
    { edges, sendLoops, isObserved }: EnabledActions,
  ): void {
    const { hasLockWaiter, isBlocked } = this.profiles.of(world[nodeAt(slot)]);
    // Whether such a node is deadlocked may depend on all the others having stopped.
    if ((hasLockWaiter && isBlocked) || this.executor.hasDeclaredForOthers) this.groups.abandon();
    this.groups.learn(slot, edges, sendLoops, isObserved);
  }

  private optionsOf(world: GlobalState, slot: number, context: number): EnabledActions {
    const plain = this.options.of(world, slot, context);
    const { hasSocket } = this.profiles.of(world[nodeAt(slot)]);
    return hasSocket ? this.cycles.addedTo(plain, world, slot) : plain;
  }

  private isRunning(world: GlobalState, slot: number): boolean {
    const node = world[nodeAt(slot)];
    return node !== 0 && this.profiles.of(node).isAlive;
  }

  private force(world: GlobalState, slot: number, thread: number, visit: Visitor): void {
    for (const transition of this.executor.execute(world, { slot, thread, message: 0 })) {
      this.follow(world, transition, world[inboxAt(slot)] ?? 0, -1, visit);
    }
  }

  private follow(
    world: GlobalState,
    transition: Transition,
    inbox: number,
    context: number,
    visit: Visitor,
  ): void {
    const { move, node, others, batches, printed } = transition;
    if (node === 0) return visit(undefined, transition);
    const next = advance(world, transition);
    next[inboxAt(move.slot)] = inbox;
    if (move.thread === CRASH) this.countCrash(next, move.slot);
    if (printed !== "") next[OUTPUT] = this.outputs.extend(world[OUTPUT], printed);
    this.stale.noteStep(world, move.slot, node);
    next[inboxAt(move.slot)] = this.stale.prune(next, move.slot);
    this.post(next, batches);
    if (context !== 0 || others.length > 0) {
      this.markChanged(move.slot);
      for (let at = 0; at < others.length; at += 2) this.markChanged(others[at]);
    }
    if (this.changedSlots.length > 0) this.saturate(next);
    visit(next, transition);
  }

  private countCrash(world: number[], crashed: number): void {
    const { network } = this;
    const ip = network.ipOf(crashed);
    const survives = (message: number): boolean =>
      survivesCrash(network.messages[message].datagram, ip);
    world[CRASHES]++;
    if (this.setup.recovery === "none") return;
    for (let slot = 0; slot < slotCount(world); slot++) {
      world[inboxAt(slot)] = network.filter(world[inboxAt(slot)], survives);
    }
  }

  private markChanged(slot: number): void {
    if (!this.changedSlots.includes(slot)) this.changedSlots.push(slot);
  }

  /** Whether any inbox has changed. */
  private post(world: number[], batches: readonly MessageBatch[]): boolean {
    let hasChanged = false;
    for (let index = 0; index < batches.length; index++) {
      const { slot } = batches[index];
      makeRoomFor(world, slot);
      const at = inboxAt(slot);
      const before = world[at];
      if ((world[at] = this.network.add(before, batches[index])) === before) continue;
      if ((world[at] = this.stale.prune(world, slot)) === before) continue;
      hasChanged = true;
      this.markChanged(slot);
    }
    return hasChanged;
  }

  private applySendLoops(world: number[], { sendLoops, loopSends }: EnabledActions): boolean {
    const hasChanged = this.post(world, loopSends);
    if (hasChanged) this.sendLoopLog?.push(sendLoops);
    return hasChanged;
  }

  private saturate(world: number[]): void {
    const { changedSlots, options } = this;
    const context = options.contextOf(world);
    for (
      let turn = 0;
      context !== 0 && changedSlots.length > 0 && turn < MAX_SEND_LOOP_TURNS;
      turn++
    ) {
      const slot = changedSlots.pop() as number;
      if (this.isRunning(world, slot))
        this.applySendLoops(world, this.optionsOf(world, slot, context));
    }
    while (changedSlots.length > 0) changedSlots.pop();
  }
}
