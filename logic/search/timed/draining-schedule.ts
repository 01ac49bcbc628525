/**
 * Liveness without counting datagrams. To tell faults from the rest, `FreeSchedule` must know how
 * many copies of each are in flight, and so n old datagrams make 3^n states.
 *
 * This schedule has two phases. The first is every run, over a network that never forgets. From each
 * of its states the second begins: all datagrams in flight are lost, and then the faults stop. That
 * finds each loop in which the network is ever *drained*, holding nothing that could be received.
 *
 * A loop that never drains must keep its own datagrams going. Its steps are also in the first phase,
 * where `hasMissedLoops` looks for them. If there may be one, the search has to count after all.
 */
import type { NodeSummary } from "../node-summaries.js";
import { NodeGroups } from "../partial-order/groups.js";
import { isCall } from "../steps/calls.js";
import { BOOT, CRASH } from "../transition.js";
import { stronglyConnectedComponents } from "./components.js";
import { FreeSchedule } from "./free-schedule.js";
import { changed, type ThreadKey, type TimedState } from "./state.js";
import { TimedSystem, type TimedEdge, type TimedSchedule } from "./system.js";

/** About what an edge takes on the JavaScript heap. */
const EDGE_BYTES = 64;

/** An edge of the first phase that is no fault in a run that has the datagram. */
interface FairStep {
  readonly from: number;
  readonly to: number;
  /** The message that it receives, or 0, and those that it sends. */
  readonly message: number;
  readonly sent: readonly number[];
  readonly takesTime: boolean;
}

/** The steps within each strongly connected component that has any. */
function cyclesOf(steps: readonly FairStep[]): FairStep[][] {
  const vertices = new Map<number, number>();
  const successors: number[][] = [];
  const vertexOf = (state: number): number => {
    if (!vertices.has(state)) vertices.set(state, successors.push([]) - 1);
    return vertices.get(state)!;
  };
  for (const { from, to } of steps) successors[vertexOf(from)].push(vertexOf(to));
  const componentOf = new Int32Array(vertices.size);
  stronglyConnectedComponents(vertices.size, (vertex) => successors[vertex]).forEach(
    (members, index) => {
      for (const member of members) componentOf[member] = index;
    },
  );
  const cycles = new Map<number, FairStep[]>();
  for (const step of steps) {
    const component = componentOf[vertexOf(step.from)];
    if (component !== componentOf[vertexOf(step.to)]) continue;
    if (!cycles.get(component)?.push(step)) cycles.set(component, [step]);
  }
  return [...cycles.values()];
}

/** The greatest sets of these steps that can go on for ever, since they send all that they receive. */
function selfSustaining(steps: readonly FairStep[]): FairStep[][] {
  const found: FairStep[][] = [];
  for (let pending = cyclesOf(steps), cycle; (cycle = pending.pop());) {
    const sent = new Set(cycle.flatMap((step) => step.sent));
    const fed = cycle.filter(({ message }) => message === 0 || sent.has(message));
    if (fed.length === cycle.length) found.push(cycle);
    else for (const each of cyclesOf(fed)) pending.push(each);
  }
  return found;
}

export class DrainingSchedule implements TimedSchedule {
  readonly outlivesEnd = true;
  private readonly faulty: FreeSchedule;
  private readonly fair: FreeSchedule;
  private steps: FairStep[] = [];

  constructor(
    private readonly system: TimedSystem,
    private readonly groups: NodeGroups,
  ) {
    this.faulty = new FreeSchedule(system, false, groups);
    this.fair = new FreeSchedule(system, true, groups);
  }

  get bytes(): number {
    return this.steps.length * EDGE_BYTES;
  }

  reset(): void {
    this.steps = [];
  }

  /** None counts as a fault: each state of the first phase leads to the second, so no run stalls there. */
  edges(state: TimedState, areFaults: boolean): TimedEdge[] {
    if (areFaults) return [];
    if (state.haveFaultsStopped) return this.fair.edges(state, false);
    const inFlight = state.inFlight.filter((each) => isCall(this.system.datagramOf(each)));
    const next = changed(state, { haveFaultsStopped: true, inFlight });
    return [{ next, losesAll: true }, ...this.faulty.edges(state, false)];
  }

  overdueTick(state: TimedState, busy: readonly ThreadKey[]): TimedEdge | undefined {
    return this.fair.overdueTick(state, busy);
  }

  /** Must hear of each edge that leads to a state. */
  noteEdge(
    state: TimedState,
    from: number,
    { next, transition, elapsedMs }: TimedEdge,
    to: number,
  ): void {
    if (next?.haveFaultsStopped) return;
    if (transition) {
      const { slot, thread } = transition.move;
      if (thread === BOOT || thread === CRASH) return;
      if (this.system.threadsOf(state, slot)[thread]?.wait === "signal") return;
    }
    const [message, sent] = [transition?.move.message ?? 0, transition?.sent ?? []];
    this.steps.push({ from, to, message, sent, takesTime: elapsedMs !== undefined });
  }

  /** Once all states are found: whether a run might stall in a loop that never drains. */
  hasMissedLoops(stateOf: (id: number) => TimedState): boolean {
    const { system, groups } = this;
    return selfSustaining(this.steps).some((cycle) => {
      const messages = [...new Set(cycle.map(({ message }) => message))].filter(
        (each) => each !== 0,
      );
      if (messages.length === 0) return false;
      const states = [...new Set(cycle.map(({ from }) => from))].map(stateOf);
      const bystanders = groups.bystandersIn(states[0].world);
      if (
        !states.some(({ world, timeMs }) => system.judge.livenessFailure(world, timeMs, bystanders))
      )
        return false;
      // Either time never has to pass, or it passes while a datagram waits for its receiver.
      return (
        selfSustaining(cycle.filter(({ takesTime }) => !takesTime)).length > 0 ||
        states.some((state) => this.leavesWaiting(state, messages))
      );
    });
  }

  private leavesWaiting(state: TimedState, messages: readonly number[]): boolean {
    const { system } = this;
    return messages.some((message) => {
      const { slot, datagram } = system.network.messages[message];
      const mayTakeIt = ({ wait, port }: NodeSummary["threads"][number]): boolean =>
        wait === "nothing" || wait === "clock" || system.isFor(message, slot, port);
      return !isCall(datagram) && !system.threadsOf(state, slot).some(mayTakeIt);
    });
  }
}
