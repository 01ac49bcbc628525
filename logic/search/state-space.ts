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
import { Cycles } from "./cycles.js";
import { Endings } from "./endings.js";
import {
  advance,
  CRASHES,
  inboxAt,
  makeRoomFor,
  nodeAt,
  OUTPUT,
  slotCount,
  type GlobalState,
} from "./global-state.js";
import { SearchNetwork, type MessageBatch } from "./network.js";
import { NodeSummaries } from "./node-summaries.js";
import type { SearchSetup } from "./setup.js";
import { StaleDatagrams } from "./stale.js";
import { isCall } from "./steps/calls.js";
import { Executor } from "./steps/executor.js";
import { StringTable } from "./storage/string-table.js";
import { TupleTable } from "./storage/tuple-table.js";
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
  private readonly profiles: NodeSummaries;
  private readonly cycles: Cycles;
  private readonly pieces = new StringTable();
  private readonly outputs = new TupleTable();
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
    this.endings = new Endings(this.executor, this.network, this.profiles);
  }

  /** Without what `options` remembers, which can be dropped. */
  get bytes(): number {
    const { executor, network, pieces, outputs, endings, stale } = this;
    return (
      executor.bytes + network.bytes + pieces.bytes + outputs.bytes + endings.bytes + stale.bytes
    );
  }

  expand(world: GlobalState, visit: Visitor): void {
    if (slotCount(world) === 0) return this.force(world, 0, BOOT, visit);
    const context = this.options.contextOf(world);
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (!this.isRunning(world, slot)) continue;
      this.stale.noteNode(world, slot);
      const options = this.optionsOf(world, slot, context);
      const { edges } = options;
      for (let index = 0; index < edges.length; index++) {
        this.follow(world, edges[index].transition, edges[index].inbox, context, visit);
      }
      if (options.sendLoops.length === 0) continue;
      const next = world.slice();
      if (!this.applySendLoops(next, options)) continue;
      this.saturate(next);
      visit(next, undefined);
    }
    if (world[CRASHES] === this.setup.crashes) return;
    for (let slot = Number(this.program.core.isSystem); slot < slotCount(world); slot++) {
      if (this.mayCrash(world, slot)) this.force(world, slot, CRASH, visit);
    }
  }

  /** As bytes. */
  outputOf(world: GlobalState): string {
    const pieces: string[] = [];
    for (let id = world[OUTPUT]; id !== 0;) {
      const [earlier, piece] = this.outputs.read(id);
      pieces.push(this.pieces.read(piece));
      id = earlier;
    }
    return pieces.reverse().join("");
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

  /** A step runs on to its thread's end, so a finished node stands for one that is about to finish. */
  private mayCrash(world: GlobalState, slot: number): boolean {
    const node = world[nodeAt(slot)];
    if (node === 0 || this.profiles.of(node).isDown) return false;
    const { recovery, contracts } = this.setup;
    return this.isRunning(world, slot) || recovery === "amnesia" || contracts !== undefined;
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
    if (printed !== "") next[OUTPUT] = this.outputs.add([world[OUTPUT], this.pieces.add(printed)]);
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

  /** The calls to and from a node that starts again are lost with it. */
  private countCrash(world: number[], crashed: number): void {
    const { network } = this;
    const ip = network.ipOf(crashed);
    const survives = (message: number): boolean => {
      const { datagram } = network.messages[message];
      return !isCall(datagram) || (datagram.src.ip !== ip && datagram.dst.ip !== ip);
    };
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
