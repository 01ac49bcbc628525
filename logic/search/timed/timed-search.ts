/**
 * Searches the graph that a `TimedSchedule` gives, by rising number of faults: first all states
 * that need none, then all that need one, and so on. A state is stored once, at the least number
 * that reaches it, so runs merge, and a failure is found with as few faults as it can have.
 */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { BudgetKeeper, runPasses, SearchStopped } from "../budget.js";
import type { SearchBudget, SearchProgress, SearchVerdict } from "../budget.js";
import { StepWriter } from "../counterexample.js";
import type { CounterexampleStep, SearchCounterexample } from "../counterexample.js";
import type { Status } from "../endings.js";
import { OUTPUT, slotCount, type GlobalState } from "../global-state.js";
import type { SearchSetup } from "../setup.js";
import { isCall } from "../steps/calls.js";
import type { Executor } from "../steps/executor.js";
import { grown, TupleTable } from "../storage/tuple-table.js";
import { BoundedSchedule } from "./bounded-schedule.js";
import { FairGraph } from "./fair-loops.js";
import { FreeSchedule } from "./free-schedule.js";
import { packState, unpackState, type TimedState } from "./state.js";
import { BEFORE_BOOT, TimedSystem, type TimedEdge, type TimedSchedule } from "./system.js";

/** A story shows that a loop repeats once it has seen it three times. */
const LOOP_TURNS = 3;
const MAX_REPEATED_LOOP = 200;

export interface TimedGoal {
  /** Without it, every schedule is searched. With it, the departures from the undisturbed run. */
  readonly maxFaults?: number;
  readonly liveness: boolean;
}

export class TimedSearch {
  readonly system: TimedSystem;
  hasCompleted = false;
  /** Every run with at most this many departures has been searched. */
  coveredFaults: number | undefined = undefined;
  private readonly schedule: TimedSchedule;
  private readonly keeper: BudgetKeeper;
  private states = new TupleTable();
  private parents = new Uint32Array(1024);
  private depths = new Uint32Array(1024);
  private depth = 0;
  private graph: FairGraph | undefined = undefined;
  private current = 0;
  private transitions = 0;
  private suspect: number | undefined = undefined;
  private hasLeftBounds = false;

  constructor(
    program: CompiledProgram,
    private readonly setup: SearchSetup,
    private readonly goal: TimedGoal,
    private readonly budget: SearchBudget,
  ) {
    const system = (this.system = new TimedSystem(program, setup));
    const isBounded = goal.maxFaults !== undefined;
    const outlivesEnd = goal.liveness && setup.contracts?.uses("eventually") === true;
    this.schedule = isBounded
      ? new BoundedSchedule(system, outlivesEnd)
      : new FreeSchedule(system, goal.liveness);
    // A race shows as two steps side by side, and a bound on preemptions can keep them apart.
    system.executor.assumptions.areAllAccessesVisible = isBounded;
    this.keeper = new BudgetKeeper(budget, this, system.cache);
    system.executor.checkBudget = (bytes) => this.keeper.check(bytes);
  }

  get executor(): Executor {
    return this.system.executor;
  }

  get outcomes(): ReadonlySet<string> {
    return this.system.outputs.outcomes;
  }

  get progress(): SearchProgress {
    const { states, transitions, current, system, graph } = this;
    const bytes =
      states.bytes +
      2 * this.parents.byteLength +
      system.bytes +
      system.outputs.bytes +
      (graph?.bytes ?? 0);
    const count = Math.max(0, states.size - 2);
    return {
      states: count,
      transitions,
      waiting: Math.max(0, count + 1 - current),
      bytes,
      depth: this.depth,
    };
  }

  /** The worlds on the way to the state that was found last. */
  latestPath(): GlobalState[] {
    return this.pathTo(this.states.size - 1).map((id) => unpackState(this.states, id).world);
  }

  async run(): Promise<SearchVerdict> {
    const ending = await runPasses(this.executor.assumptions, () => this.pass());
    return ending.verdict === "ok" && this.system.hasRunOutOfTime
      ? { verdict: "unknown", reason: "clock" }
      : ending;
  }

  private async pass(): Promise<SearchVerdict | undefined> {
    const { system, keeper, goal } = this;
    const { assumptions } = system.executor;
    system.cache.forget();
    this.states = new TupleTable();
    this.graph = goal.liveness ? new FairGraph() : undefined;
    this.coveredFaults = this.suspect = undefined;
    this.transitions = this.depth = 0;
    packState(this.states, BEFORE_BOOT, true);
    for (let faults = 0, levelStart = 1; levelStart < this.states.size; faults++) {
      let levelEnd = Infinity;
      for (const areFaults of faults < (goal.maxFaults ?? (goal.liveness ? Infinity : 0))
        ? [false, true]
        : [false]) {
        for (
          this.current = levelStart;
          this.current < Math.min(levelEnd, this.states.size);
          this.current++
        ) {
          const failure = this.expand(this.current, areFaults);
          if (assumptions.areRefuted || assumptions.wastesFuel) return undefined;
          if (failure) return failure;
          keeper.check();
          if (keeper.mustPause) await keeper.pause();
        }
        if (areFaults) continue;
        levelEnd = this.states.size;
        const isLeftOut = assumptions.endlessAt !== undefined || system.hasRunOutOfTime;
        const stall = this.findStall();
        if (stall || assumptions.areRefuted) return assumptions.areRefuted ? undefined : stall;
        if (!isLeftOut && goal.maxFaults !== undefined) this.coveredFaults = faults;
      }
      levelStart = levelEnd;
    }
    const isCertain =
      goal.maxFaults === undefined &&
      assumptions.locksAreOwned &&
      !assumptions.endlessAt &&
      !this.hasLeftBounds;
    const stall = this.findStall();
    return (
      stall ??
      (this.suspect !== undefined && isCertain
        ? this.failure(this.pathTo(this.suspect), undefined, { endsInDeadlock: true })
        : undefined)
    );
  }

  private statusOf({ world, inFlight, held }: TimedState): Status {
    if (slotCount(world) === 0) return "running";
    const hasCalls =
      this.executor.calls !== undefined &&
      [...inFlight, ...held].some((each) => isCall(this.system.datagramOf(each)));
    return this.system.endings.statusOf(world, hasCalls);
  }

  private expand(id: number, areFaults: boolean): SearchVerdict | undefined {
    const state = unpackState(this.states, id);
    const status = this.statusOf(state);
    if (status === "fails" || status === "deadlocked")
      return this.failure(this.pathTo(id), undefined, { endsInDeadlock: status === "deadlocked" });
    if (status === "suspect") this.suspect ??= id;
    if (status === "complete") this.complete(state, "");
    const successors: number[] = [];
    for (const edge of status === "complete" && !this.schedule.outlivesEnd
      ? []
      : this.schedule.edges(state, areFaults)) {
      const { next, transition } = edge;
      if (this.executor.assumptions.areRefuted) return undefined;
      if (edge.fails || transition?.fails) return this.failure(this.pathTo(id), edge, {});
      this.transitions++;
      successors.push(next ? this.add(next, id) : -1);
      // A value that was not tried may lead out of the loop.
      if (transition?.isSampled) successors.push(-1);
      if (next) continue;
      if (transition && !transition.isOutOfBounds) this.complete(state, transition.printed);
      else this.hasLeftBounds = true;
    }
    if (!areFaults) this.graph?.add(id, successors);
    return undefined;
  }

  private add(state: TimedState, parent: number): number {
    const known = this.states.size;
    const hasRoom = known - 1 <= this.budget.maxStates;
    const id = packState(this.states, state, hasRoom);
    if (id < known) return id;
    if (!hasRoom) throw new SearchStopped("states");
    if (id === this.parents.length)
      [this.parents, this.depths] = [grown(this.parents, id), grown(this.depths, id)];
    this.parents[id] = parent;
    this.depths[id] = this.depths[parent] + 1;
    this.depth = Math.max(this.depth, this.depths[id] - 1);
    return id;
  }

  private complete({ world }: TimedState, lastPrinted: string): void {
    this.hasCompleted = true;
    if (this.setup.outcomes) this.system.outputs.complete(world[OUTPUT], lastPrinted);
  }

  /** A loop, or a state with no way on, in which the run never finishes or an `eventually` is false. */
  private findStall(): SearchVerdict | undefined {
    const { graph, states, schedule, executor } = this;
    for (let isSettled = false; graph && !isSettled;) {
      isSettled = true;
      for (const component of graph.bottomComponents()) {
        const members = component.map((id) => unpackState(states, id));
        // Where threads only spin, time passes in the end.
        const ticks = members.map((state) => schedule.overdueTick?.(state));
        const isTimeless = members.every((state) =>
          schedule.edges(state, false).every(({ elapsedMs }) => elapsedMs === undefined),
        );
        if (isTimeless && ticks.some((tick) => tick)) {
          const extended = ticks.map(
            (tick, at) =>
              tick !== undefined &&
              graph.extend(component[at], tick.next ? packState(states, tick.next, false) : -1),
          );
          if (extended.includes(true)) {
            isSettled = false;
            continue;
          }
        }
        const at = members.findIndex(
          ({ world, timeMs }) => executor.livenessFailure(world, timeMs, false) !== undefined,
        );
        if (at < 0) continue;
        const loop = graph.loopFrom(component[at]);
        const turns = Array.from(
          { length: loop.length > MAX_REPEATED_LOOP ? 1 : LOOP_TURNS },
          () => loop,
        );
        return this.failure([...this.pathTo(component[at]), ...turns.flat()], undefined, {
          stalls: loop.length > 0 ? "looping" : "quiet",
        });
      }
    }
    return undefined;
  }

  private pathTo(last: number): number[] {
    const path = [last];
    while (path[path.length - 1] > 1) path.push(this.parents[path[path.length - 1]]);
    return path.reverse();
  }

  private failure(
    path: readonly number[],
    last: TimedEdge | undefined,
    ending: Partial<SearchCounterexample>,
  ): SearchVerdict {
    const { states, schedule, system } = this;
    const { executor, network } = system;
    executor.checkBudget = () => {};
    const writer = new StepWriter(executor, network);
    const { steps } = writer;
    let timeMs = 0;
    path.forEach((id, at) => {
      const state = unpackState(states, id);
      const leadsOn = ({ next }: TimedEdge): boolean =>
        next !== undefined && packState(states, next, false) === path[at + 1];
      const edge =
        at === path.length - 1
          ? last
          : (schedule.edges(state, false).find(leadsOn) ??
            schedule.edges(state, true).find(leadsOn));
      if (!edge && at < path.length - 1)
        throw new Error("a state of the counterexample cannot be reached again");
      steps.push(...(edge?.notes ?? []));
      if (edge?.elapsedMs)
        steps.push({ timeMs: (timeMs += edge.elapsedMs) } satisfies CounterexampleStep);
      executor.runner.trueMs = executor.assumptions.needsClock ? timeMs : 0;
      if (edge?.transition) writer.write(state.world, edge.transition);
    });
    const counterexample = {
      steps,
      endsInDeadlock: false,
      ordersSignalled: true,
      stopsAtClock: true,
      isTimed: true,
      ...ending,
    };
    return { verdict: "failed", counterexample };
  }
}
