/**
 * Send loops of several transitions: a loop that resends, or answers, and on its way takes a lock or does
 * something else visible. Where the network counts copies, such a loop would have endless states.
 */
import type { ActionCache, Edge, EnabledActions } from "./actions.js";
import { advance, CONTRACTS, inboxAt, nodeAt, type GlobalState } from "./global-state.js";
import type { SearchNetwork } from "./network.js";
import type { Transition } from "./transition.js";

/** The states of a node that are tried as a way back from each of its steps. */
const MAX_DETOURS = 32;

export class Cycles {
  private readonly known = new WeakMap<EnabledActions, EnabledActions>();

  constructor(
    private readonly network: SearchNetwork,
    private readonly options: ActionCache,
  ) {}

  /** `plain` with the node's cycles among its send loops. */
  addedTo(plain: EnabledActions, world: GlobalState, slot: number): EnabledActions {
    if (this.network.model === "aneris") return plain;
    let whole = this.known.get(plain);
    if (whole) return whole;
    const cycles = plain.edges.flatMap((edge) => this.cycleThrough(edge, world, slot) ?? []);
    const sendLoops = [...plain.sendLoops, ...cycles];
    whole = {
      edges: plain.edges,
      sendLoops,
      loopSends: this.network.sentByLoops(sendLoops),
      isObserved: plain.isObserved,
      isNoted: false,
    };
    this.known.set(plain, whole);
    return whole;
  }

  /** The shortest way back that receives nothing more, as one transition. */
  private cycleThrough(first: Edge, world: GlobalState, slot: number): Transition | undefined {
    const { options } = this;
    const isUnseen = ({ transition, inbox, meetsContracts }: Edge): boolean =>
      inbox === world[inboxAt(slot)] &&
      !meetsContracts &&
      transition.node !== 0 &&
      transition.contracts === world[CONTRACTS] &&
      transition.printed === "" &&
      transition.others.length === 0;
    if (!isUnseen(first)) return undefined;
    const paths = new Map([[first.transition.node, [first.transition]]]);
    for (const [node, parts] of paths) {
      const last = parts[parts.length - 1];
      if (node === world[nodeAt(slot)]) {
        return { ...last, move: parts[0].move, sent: parts.flatMap(({ sent }) => sent), parts };
      }
      if (paths.size >= MAX_DETOURS) continue;
      const there = advance(world, last);
      for (const edge of options.of(there, slot, options.contextOf(there)).edges) {
        const { transition } = edge;
        if (transition.move.message !== 0 || paths.has(transition.node) || !isUnseen(edge))
          continue;
        paths.set(transition.node, [...parts, transition]);
      }
    }
    return undefined;
  }
}
