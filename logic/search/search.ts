/**
 * Breadth first through every state, so that the first failure found has a shortest run. States are
 * numbered in the order in which they are found, which makes the table of visited states the queue
 * as well.
 */
import type { CompiledProgram } from "../../interpreter/runtime/compiled-program.js";
import type { SearchBudget, SearchProgress, SearchVerdict } from "./budget.js";
import { BudgetKeeper, runPasses, SearchStopped } from "./budget.js";
import { writeCounterexample } from "./counterexample.js";
import type { GlobalState } from "./global-state.js";
import { INITIAL_STATE, loneNodeOf, OUTPUT } from "./global-state.js";
import { extendRun } from "./long-run.js";
import { AmpleSets } from "./partial-order/ample-sets.js";
import { ALL_SLOTS } from "./partial-order/dependence.js";
import { STATES_BEFORE_REDUCING } from "./partial-order/groups.js";
import type { SearchSetup } from "./setup.js";
import { StateSpace, type Visitor } from "./state-space.js";
import type { Executor } from "./steps/executor.js";
import { grown } from "./storage/tuple-table.js";
import type { Transition } from "./transition.js";
import { NO_ROOM, VisitedStates } from "./visited-states.js";

/** Dropped datagrams are looked at after this many states, and after each fourfold of that. */
const FIRST_VERIFICATION = 256;

/** Whether ample sets would pay is judged by so many of the latest states. */
const SAMPLED_STATES = 32;

export class Search {
  readonly space: StateSpace;
  private readonly keeper: BudgetKeeper;
  private hasEnded = false;
  private readonly ample: AmpleSets;
  /** Those of the present state, while only some of its nodes have moved. */
  private successors: number[] | undefined = undefined;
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
    this.ample = new AmpleSets(this.space, setup);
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
    return this.hasEnded || this.space.groups.haveReturned;
  }

  get progress(): SearchProgress {
    const { states, transitions, depth, current } = this;
    const ownBytes = states.bytes + this.loneNodes.byteLength + this.ample.bytes;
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
    return extendRun(this.executor, this.latestPath(), (world) => {
      const successors: GlobalState[] = [];
      this.space.expand(world, (next) => void (next && successors.push(next.slice())));
      return successors;
    });
  }

  /** Goes through all states under the present assumptions, or until one of those gives way. */
  private async pass(): Promise<SearchVerdict | undefined> {
    const { space } = this;
    const { assumptions } = space.executor;
    if (assumptions.needsClock) throw new SearchStopped("clock");
    space.options.forget();
    space.executor.rounds.forget();
    space.stale.reset();
    this.ample.reset();
    this.states = new VisitedStates(this.budget.maxStates);
    this.loneNodes.fill(0);
    this.transitions = this.depth = 0;
    this.failing = undefined;
    this.isFull = false;
    let levelEnd = 1;
    let verifyAt = FIRST_VERIFICATION;
    let reduceAt = STATES_BEFORE_REDUCING;
    let suspect: number | undefined;

    for (this.current = 0; this.current < this.states.size; this.current++) {
      const { current, states } = this;
      if (current === levelEnd) {
        levelEnd = states.size;
        this.depth += Number(current > 1);
      }
      const world = (this.world = current === 0 ? INITIAL_STATE : states.table.read(current));
      const status = current === 0 ? "running" : space.endings.statusOf(world);
      if (status === "complete") this.complete("");
      else if (status === "suspect") suspect ??= current;
      else if (status !== "running") return this.failure(current, status === "deadlocked");
      this.expand(world);
      if (this.ample.isOn && !this.failing && (current === verifyAt || current === states.size - 1))
        await this.widen();
      if (this.failing && !assumptions.areRefuted) return this.failure(this.current, false);
      this.current = current;
      if (current === verifyAt) {
        verifyAt *= 4;
        space.stale.verify();
      }
      if (current === reduceAt) {
        reduceAt *= 4;
        this.beginReductions();
      }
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

  private beginReductions(): void {
    const { space, states, current } = this;
    space.groups.begin(this.world);
    if (space.executor.assumptions.areRefuted) return;
    const ids = Array.from(
      { length: Math.min(current, SAMPLED_STATES) },
      (_, back) => current - back,
    );
    this.ample.begin(ids.map((id) => states.table.read(id)));
  }

  private expand(world: GlobalState): void {
    const { space, ample } = this;
    const slots = ample.choose(world);
    if (slots === ALL_SLOTS) return space.expand(world, this.visit);
    const successors = (this.successors = []);
    space.expand(world, this.visit, slots);
    this.successors = undefined;
    if (!ample.accept(this.current, slots, successors)) space.expand(world, this.visit, ~slots);
  }

  /** Goes back to the states whose ample sets have proved too small. It stops at one that fails. */
  private async widen(): Promise<void> {
    const { space, keeper, states } = this;
    const worldOf = (state: number): GlobalState => (this.world = states.table.read(state));
    for (const [state, slots] of this.ample.widen(worldOf)) {
      this.current = state;
      if (slots !== 0) space.expand(this.world, this.visit, slots);
      if (this.failing || this.isFull || space.executor.assumptions.areRefuted) return;
      keeper.check();
      if (keeper.mustPause) await keeper.pause();
    }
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
    const id = states.seal(this.current);
    if (id === NO_ROOM) return void (this.isFull = true);
    this.loneNodes[lone] = 1;
    this.successors?.push(id);
  };

  private complete(lastPrinted: string): void {
    this.hasEnded = true;
    if (this.setup.outcomes) this.space.outputs.complete(this.world[OUTPUT], lastPrinted);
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
