/**
 * Forgets datagrams that can no longer matter, such as the replies to a round that is over. Without
 * that, states would differ by all that has ever been sent.
 *
 * A datagram is dropped as soon as its node would ignore it. That is only a loss, so every run
 * that remains is real; but it assumes that the node will ignore it for good. `verify` checks this
 * on the graph of that node's own states, and where it is wrong the search starts again.
 */
import type { ActionCache } from "./actions.js";
import { advance, inboxAt, nodeAt, type GlobalState } from "./global-state.js";
import type { SearchNetwork } from "./network.js";
import type { NodeSummaries } from "./node-summaries.js";
import type { Assumptions } from "./steps/assumptions.js";
import { RecentPairs } from "./storage/recent.js";
import { TupleTable } from "./storage/tuple-table.js";

const CACHED_ANSWERS = 2 ** 16;

const MAX_STEPS_AHEAD = 4;

/** After this many wrong guesses, starting again costs more than dropping saves. */
const MAX_REFUTATIONS = 4;

/** About what a vertex, and an entry of a set, take on the JavaScript heap. */
const VERTEX_BYTES = 400;
const ENTRY_BYTES = 32;

/** A state of one node that has a socket. */
interface Vertex {
  readonly slot: number;
  readonly successors: Set<number>;
  /** A world that it occurs in for each state of the top level, whose definitions it may use. */
  readonly worlds: GlobalState[];
}

export class StaleDatagrams {
  bytes = 0;
  private refutations = 0;
  /** The messages that have been ignored at first and heeded later. */
  private readonly kept = new Set<number>();
  private vertices = new Map<number, Vertex>();
  /** For each message, the states that it has been dropped in. */
  private drops = new Map<number, Set<number>>();
  private settings = new TupleTable();
  private answers = new RecentPairs(CACHED_ANSWERS);

  constructor(
    private readonly network: SearchNetwork,
    private readonly profiles: NodeSummaries,
    private readonly options: ActionCache,
    private readonly assumptions: Assumptions,
    private isOn: boolean,
    /** Even a node that has finished may come back for its datagrams. */
    private readonly mayRestart: boolean,
  ) {}

  reset(): void {
    this.vertices = new Map();
    this.drops = new Map();
    this.settings = new TupleTable();
    this.answers = new RecentPairs(CACHED_ANSWERS);
    this.bytes = 0;
  }

  /** Must hear of every step that takes the node in `slot` to another state. */
  noteStep(world: GlobalState, slot: number, to: number): void {
    const from = world[nodeAt(slot)];
    const successors = this.isOn ? this.vertices.get(from)?.successors : undefined;
    if (!successors) return;
    if (!successors.has(to)) this.bytes += ENTRY_BYTES;
    successors.add(to);
  }

  /** Must hear of every node in every state that is gone on from. Gives a number for the pair. */
  noteNode(world: GlobalState, slot: number): number {
    const node = world[nodeAt(slot)];
    const { settings, profiles, vertices } = this;
    if (!this.isOn || !profiles.of(node).hasSocket) return 0;
    const known = settings.size;
    settings.push(node);
    settings.push(profiles.of(world[nodeAt(0)]).roots);
    const setting = settings.seal(0);
    if (setting < known) return setting;
    if (!vertices.has(node)) vertices.set(node, { slot, successors: new Set(), worlds: [] });
    vertices.get(node)!.worlds.push(world.slice());
    this.bytes += VERTEX_BYTES;
    return setting;
  }

  /** The inbox of `slot`, without what its node has no use for. */
  prune(world: GlobalState, slot: number): number {
    const inbox = world[inboxAt(slot)];
    const node = world[nodeAt(slot)];
    if (inbox === 0 || node === 0) return inbox;
    if (!this.profiles.of(node).isAlive) return this.mayRestart ? inbox : 0;
    const setting = this.noteNode(world, slot);
    if (setting === 0) return inbox;
    const keeps = (message: number): boolean => {
      if (this.kept.has(message) || !this.seemsStale(world, slot, message)) return true;
      if (!this.drops.has(message)) this.drops.set(message, new Set());
      this.drops.get(message)!.add(node);
      return false;
    };
    const { answers, network } = this;
    return answers.get(inbox, setting) ?? answers.set(inbox, setting, network.filter(inbox, keeps));
  }

  /** Refutes the assumptions if a dropped datagram would have mattered in the states found so far. */
  verify(): void {
    const known = this.kept.size;
    for (const [message, nodes] of this.drops) {
      if (this.isHeededAfter(nodes, message)) this.kept.add(message);
    }
    if (this.kept.size === known) return;
    this.assumptions.areRefuted = true;
    this.isOn = ++this.refutations < MAX_REFUTATIONS;
  }

  /** A node that is between two receives is followed a little way, to see what it does next. */
  private seemsStale(world: GlobalState, slot: number, message: number): boolean {
    const { options } = this;
    let ahead = world;
    for (let step = 0; step < MAX_STEPS_AHEAD; step++) {
      const isIgnored = options.ignores(ahead, slot, message);
      if (isIgnored !== undefined) return isIgnored;
      const transition = options.firstStep(ahead, slot);
      if (!transition?.node) return false;
      if (!this.profiles.of(transition.node).isAlive) return true;
      ahead = advance(ahead, transition);
    }
    return false;
  }

  private isHeededAfter(nodes: ReadonlySet<number>, message: number): boolean {
    // Under `fifo`, to receive a later datagram is to lose this one.
    const mayNeverCome = this.network.model === "fifo";
    const reached = new Set(nodes);
    for (const node of reached) {
      const vertex = this.vertices.get(node);
      if (!vertex) continue;
      const { slot, successors, worlds } = vertex;
      if (
        worlds.some((world) => this.options.ignores(world, slot, message, mayNeverCome) === false)
      )
        return true;
      for (const successor of successors) reached.add(successor);
    }
    return false;
  }
}
