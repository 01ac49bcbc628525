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
import { SearchNetwork, type MessageBatch } from "./network.js";
import { NodeSummaries } from "./node-summaries.js";
import { Outputs } from "./outputs.js";
import { ALL_SLOTS, Dependence, MAX_SLOTS, type SlotSet } from "./partial-order/dependence.js";
import { NodeGroups } from "./partial-order/groups.js";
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
  /** Absent if a verdict may depend on the order of steps that it calls independent. */
  dependence: Dependence | undefined = undefined;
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
    this.groups = new NodeGroups(executor, profiles, !setup.outcomes);
    if (this.groups.isAllowed)
      this.dependence = new Dependence(executor, profiles, options, seesReceipts);
    this.endings = new Endings(this.executor, this.network, this.profiles);
  }

  /** Without what `options` remembers, which can be dropped. */
  get bytes(): number {
    const { executor, network, outputs, endings, stale } = this;
    return executor.bytes + network.bytes + outputs.bytes + endings.bytes + stale.bytes;
  }

  /** Only the nodes in `slots` move. */
  expand(world: GlobalState, visit: Visitor, slots: SlotSet = ALL_SLOTS): void {
    if (slotCount(world) === 0) return this.force(world, 0, BOOT, visit);
    const context = this.options.contextOf(world);
    for (let slot = 0; slot < slotCount(world); slot++) {
      const from = world[nodeAt(slot)] === 0 ? undefined : this.within(world, slot);
      if (!from) continue;
      this.noteNode(world, slot);
      if (!this.isRunning(world, slot)) continue;
      this.stale.noteNode(from, slot);
      if (slots !== ALL_SLOTS && (slots & (1 << slot)) === 0) continue;
      const options = this.enabledAt(from, slot, context);
      const { edges } = options;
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
    for (const slot of crashableSlots(
      world,
      this.setup,
      this.program,
      this.profiles,
      this.network,
    )) {
      const from = this.within(world, slot);
      if (from && !this.putsOffCrash(world, slot)) this.force(from, slot, CRASH, visit);
    }
  }

  /** What the node in `slot` can do. */
  enabledAt(
    world: GlobalState,
    slot: number,
    context = this.options.contextOf(world),
  ): EnabledActions {
    const plain = this.options.of(world, slot, context);
    const { hasSocket } = this.profiles.of(world[nodeAt(slot)]);
    const enabled = hasSocket ? this.cycles.addedTo(plain, world, slot) : plain;
    if (enabled.isNoted || !(this.dependence || this.groups.isAllowed) || this.isRunning(world, 0))
      return enabled;
    enabled.isNoted = true;
    for (const { transition } of enabled.edges) this.noteTransition(world, transition);
    for (const transition of enabled.sendLoops) this.noteTransition(world, transition);
    return enabled;
  }

  /** The nodes that have threads, and do not stand still for another group. */
  movingSlots(world: GlobalState): SlotSet {
    let slots = 0;
    for (let slot = 0; slot < Math.min(slotCount(world), MAX_SLOTS); slot++) {
      if (this.groups.mayMove(world, slot) && this.isRunning(world, slot)) slots |= 1 << slot;
    }
    return slots;
  }

  /** The state with the group of `slot` as the one that moves. Absent if another group does. */
  private within(world: GlobalState, slot: number): GlobalState | undefined {
    const { groups } = this;
    if (world[GROUP] !== 0) return groups.mayMove(world, slot) ? world : undefined;
    return groups.isOn && groups.appliesTo(world) ? world.with(GROUP, groups.groupOf(slot)) : world;
  }

  private noteNode(world: GlobalState, slot: number): void {
    if (this.groups.isAllowed) this.groups.noteNode(world, slot);
    // Such a node counts as deadlocked only until the run is complete, which other nodes decide.
    if (this.dependence && this.profiles.of(world[nodeAt(slot)]).deadlock === "unless handed")
      this.dependence = undefined;
  }

  private noteTransition(world: GlobalState, transition: Transition): void {
    if (this.groups.isAllowed) this.groups.noteTransition(world, transition);
    // A send to an address fails or not by whether its rule has been declared yet.
    const startsNodes = transition.others.length > 0 && transition.move.thread !== CRASH;
    if (startsNodes || this.executor.lateRules.areDeclaredByNodes) this.dependence = undefined;
    this.dependence?.noteTransition(transition);
  }

  /** Any handle goes stale when its node restarts, and that failure would hide the subtler ones. */
  private putsOffCrash(world: GlobalState, slot: number): boolean {
    const { calls, assumptions } = this.executor;
    if (!calls || assumptions.crashesOfServers === "searched") return false;
    if (!this.profiles.of(world[nodeAt(slot)]).hasReturned) return false;
    assumptions.crashesOfServers = "put off";
    return true;
  }

  private isRunning(world: GlobalState, slot: number): boolean {
    const node = world[nodeAt(slot)];
    return node !== 0 && this.profiles.of(node).isAlive;
  }

  private force(world: GlobalState, slot: number, thread: number, visit: Visitor): void {
    for (const transition of this.executor.execute(world, { slot, thread, message: 0 })) {
      if (thread === CRASH && !this.isRunning(world, 0)) this.noteTransition(world, transition);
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
        this.applySendLoops(world, this.enabledAt(world, slot, context));
    }
    while (changedSlots.length > 0) changedSlots.pop();
  }
}
