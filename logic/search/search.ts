/**
 * Breadth first through every state, so that the first failure found has a shortest run. States are
 * numbered in the order in which they are found, which makes the table of visited states the queue
 * as well.
 */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import { OutOfMemory } from "../../net/heap/heap-guard.js";
import { SeededRandom } from "../../net/random/seeded-random.js";
import { BudgetKeeper, runPasses, SearchStopped } from "./budget.js";
import type { SearchBudget, SearchProgress, SearchVerdict } from "./budget.js";
import { writeCounterexample } from "./counterexample.js";
import { INITIAL_STATE, loneNodeOf, nodeAt, OUTPUT, slotCount } from "./global-state.js";
import type { GlobalState } from "./global-state.js";
import { STATES_BEFORE_GROUPING } from "./groups.js";
import type { SearchSetup } from "./setup.js";
import { StateSpace, type Visitor } from "./state-space.js";
import type { Executor } from "./steps/executor.js";
import { grown } from "./storage/tuple-table.js";
import type { Transition } from "./transition.js";
import { NO_ROOM, VisitedStates } from "./visited-states.js";

/** Dropped datagrams are looked at after this many states, and after each fourfold of that. */
const FIRST_VERIFICATION = 256;

/** To see what grows, the deepest run is followed for so many more transitions, or this long. */
const WALK_TRANSITIONS = 200;
const WALK_MS = 1000;

export class Search {
  readonly space: StateSpace;
  private readonly keeper: BudgetKeeper;
  private hasEnded = false;
  /** While groups move alone: the slots whose nodes have returned in some state. */
  private readonly returned = new Set<number>();
  private hasLeftBounds = false;
  private states = new VisitedStates(0);
  /** 1 for each node that is a known state by itself. A model's states are, and this is quicker. */
  private loneNodes = new Uint8Array(1024);
  private current = 0;
  private world: GlobalState = INITIAL_STATE;
  private transitions = 0;
  private depth = 0;
  private failing: Transition | undefined = undefined;

  private isFull = false;

  constructor(
    program: CompiledProgram,
    private readonly setup: SearchSetup,
    private readonly budget: SearchBudget,
  ) {
    this.space = new StateSpace(program, setup);
    this.keeper = new BudgetKeeper(budget, this, this.space.options);
    this.space.executor.checkBudget = (bytes) => this.keeper.check(bytes);
  }

  get executor(): Executor {
    return this.space.executor;
  }

  get outcomes(): ReadonlySet<string> {
    return this.space.outputs.outcomes;
  }

  /** Whether any run has ended. */
  get hasCompleted(): boolean {
    const { groups, network, executor } = this.space;
    return (
      this.hasEnded ||
      (groups.isOn &&
        [...executor.machine.root.awaited.keys()].every((ip) =>
          this.returned.has(network.slotOf(ip)),
        ))
    );
  }

  get progress(): SearchProgress {
    const { states, transitions, depth, current } = this;
    const ownBytes = states.bytes + this.loneNodes.byteLength;
    const bytes = ownBytes + this.space.bytes;
    const waiting = Math.max(0, states.size - 1 - current);
    return { states: states.size - 1, transitions, waiting, depth, bytes };
  }

  /** Gives `unknown` for the reason `clock` as soon as a step depends on the time. */
  run(): Promise<SearchVerdict> {
    return runPasses(this.executor.assumptions, () => this.pass());
  }

  /** The worlds on the way to the state that was found last. */
  latestPath(): GlobalState[] {
    return this.pathTo(this.states.size - 1);
  }

  /** Once the search is over: that path, and more of its run. Empty if that run soon ends. */
  longRun(): GlobalState[] {
    const path = this.latestPath();
    const seen = new Set(path.map(String));
    const random = new SeededRandom(1);
    const deadlineMs = performance.now() + WALK_MS;
    this.executor.checkBudget = () => {
      if (performance.now() > deadlineMs) throw new SearchStopped("timeout");
    };
    try {
      for (let left = WALK_TRANSITIONS; left > 0; left--) {
        const fresh: GlobalState[] = [];
        this.space.expand(
          path[path.length - 1],
          (next) => void (next && !seen.has(String(next)) && fresh.push(next.slice())),
        );
        if (fresh.length === 0) return [];
        seen.add(String(path[path.push(fresh[random.below(fresh.length)]) - 1]));
      }
    } catch (error) {
      if (!(error instanceof SearchStopped || error instanceof OutOfMemory)) throw error;
    }
    return path;
  }

  /** Goes through all states under the present assumptions, or until one of those gives way. */
  private async pass(): Promise<SearchVerdict | undefined> {
    const { space } = this;
    const { assumptions } = space.executor;
    if (assumptions.needsClock) throw new SearchStopped("clock");
    space.options.forget();
    space.executor.rounds.forget();
    space.stale.reset();
    this.states = new VisitedStates(this.budget.maxStates);
    this.loneNodes.fill(0);
    this.transitions = this.depth = 0;
    this.failing = undefined;
    this.isFull = false;
    let levelEnd = 1;
    let verifyAt = FIRST_VERIFICATION;
    let suspect: number | undefined;

    for (this.current = 0; this.current < this.states.size; this.current++) {
      const { current, states } = this;
      if (current === levelEnd) {
        levelEnd = states.size;
        this.depth += Number(current > 1);
      }
      const world = (this.world = current === 0 ? INITIAL_STATE : states.table.read(current));
      const status = current === 0 ? "running" : space.endings.statusOf(world);
      if (space.groups.isOn) this.noteReturns(world);
      if (status === "complete") this.complete("");
      else if (status === "suspect") suspect ??= current;
      else if (status !== "running") return this.failure(current, status === "deadlocked");
      space.expand(world, this.visit);
      if (this.failing && !assumptions.areRefuted) return this.failure(current, false);
      if (current === verifyAt) {
        verifyAt *= 4;
        space.stale.verify();
      }
      if (current === STATES_BEFORE_GROUPING && !space.groups.isOn)
        space.groups.begin(space.runningSlots(world));
      if (assumptions.areRefuted) return undefined;
      if (this.isFull) throw new SearchStopped("states");
      if (assumptions.wastesFuel) return undefined;
      this.keeper.check();
      if (this.keeper.mustPause) await this.keeper.pause();
    }

    space.stale.verify();
    const isCertain =
      !assumptions.areRefuted &&
      assumptions.locksAreOwned &&
      !assumptions.endlessAt &&
      !this.hasLeftBounds;
    return suspect !== undefined && isCertain ? this.failure(suspect, true) : undefined;
  }

  private readonly visit: Visitor = (next, transition) => {
    if (this.current > 0) this.transitions++;
    if (!next) {
      if (transition!.fails) this.failing ??= transition;
      else if (transition!.isOutOfBounds) this.hasLeftBounds = true;
      else this.complete(transition!.printed);
      return;
    }
    const lone = loneNodeOf(next);
    if (lone >= this.loneNodes.length) this.loneNodes = grown(this.loneNodes, lone + 1);
    if (lone !== 0 && this.loneNodes[lone] === 1) return;
    const { states } = this;
    for (let at = 0; at < next.length; at++) states.table.push(next[at]);
    if (states.seal(this.current) === NO_ROOM) this.isFull = true;
    else this.loneNodes[lone] = 1;
  };

  private complete(lastPrinted: string): void {
    this.hasEnded = true;
    if (this.setup.outcomes) this.space.outputs.complete(this.world[OUTPUT], lastPrinted);
  }

  private noteReturns(world: GlobalState): void {
    for (let slot = 0; slot < slotCount(world); slot++) {
      if (world[nodeAt(slot)] !== 0 && this.space.profiles.of(world[nodeAt(slot)]).hasReturned)
        this.returned.add(slot);
    }
  }

  private pathTo(last: number): GlobalState[] {
    const { states } = this;
    return [INITIAL_STATE, ...states.pathTo(last).map((id) => states.table.read(id))];
  }

  private failure(last: number, endsInDeadlock: boolean): SearchVerdict {
    this.executor.checkBudget = () => {};
    const steps = writeCounterexample(this.space, this.pathTo(last), this.failing);
    const { repeats } = this.executor.runner;
    return {
      verdict: "failed",
      counterexample: { steps, endsInDeadlock, repeats, ordersSignalled: true, stopsAtClock: true },
    };
  }
}
