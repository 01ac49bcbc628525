/**
 * Searches the graph that a `TimedSchedule` gives, by rising number of faults: first all states
 * that need none, then all that need one, and so on. A state is stored once, at the least number
 * that reaches it, so runs merge, and a failure is found with as few faults as it can have.
 * Within one number a bounded search goes by the time, so that what it has covered is easy to say.
 */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import type { SearchBudget, SearchProgress, SearchVerdict } from "../budget.js";
import { BudgetKeeper, runPasses, SearchStopped } from "../budget.js";
import type { SearchCounterexample } from "../counterexample.js";
import type { Status } from "../endings.js";
import { OUTPUT, type GlobalState } from "../global-state.js";
import { extendRun } from "../long-run.js";
import { NodeGroups, STATES_BEFORE_REDUCING } from "../partial-order/groups.js";
import type { SearchSetup } from "../setup.js";
import { LONG_JUMP_MS } from "../steps/clock-use.js";
import type { Executor } from "../steps/executor.js";
import { grown } from "../storage/tuple-table.js";
import { NO_ROOM, VisitedStates } from "../visited-states.js";
import { Agenda } from "./agenda.js";
import { BoundedSchedule } from "./bounded-schedule.js";
import { DrainingSchedule } from "./draining-schedule.js";
import { FairGraph } from "./fair-loops.js";
import { FreeSchedule } from "./free-schedule.js";
import { Horizon } from "./horizon.js";
import { JoinedReadings } from "./joined-readings.js";
import { furthest, type Reach } from "./reach.js";
import { awaitsCall, lastCrashes, statusOf } from "./run-end.js";
import { findStall } from "./stalls.js";
import { changed, hasTimer, pushState, unpackState, type TimedState } from "./state.js";
import type { Leg, TimedEdge, TimedSchedule } from "./system.js";
import { BEFORE_BOOT, TimedSystem } from "./system.js";
import { writeTimedSteps } from "./timed-steps.js";
import { ZenoWatch } from "./zeno-watch.js";

/** In a run's first instant no timer has fired, so to have covered only that is not worth a claim. */
const MIN_INSTANTS_COVERED = 2;

/** All runs with one fault can mostly be searched, and then their order costs nothing. */
const oldestEvery = (faults: number): number => (faults <= 1 ? 2 : 32);

/** Terms and ballots grow by timeouts, so a run that is to show what grows has an early one this often. */
const STEPS_PER_WALKED_FAULT = 8;

export interface TimedGoal {
  /** Without it, every schedule is searched. With it, the departures from the undisturbed run. */
  readonly maxFaults?: number;
  /** If runs are endless: it is better to follow them further than to try more faults than this. */
  readonly maxFaultsIfEndless?: number;
  readonly liveness: boolean;
}

function durationOf({ elapsedMs = 0, earlier = [] }: TimedEdge): number {
  return earlier.reduce((sum, { edge }) => sum + (edge.elapsedMs ?? 0), elapsedMs);
}

export class TimedSearch {
  readonly system: TimedSystem;
  private hasEnded = false;
  private readonly groups: NodeGroups;
  /** A bound has cut some run short. */
  hasLeftBounds = false;
  reach: Reach | undefined = undefined;
  private schedule: TimedSchedule;
  /** Takes the place of the schedule in a large search for stalls, unless it proves not to suffice. */
  private draining: DrainingSchedule | undefined;
  private readonly horizon = new Horizon();
  private readonly keeper: BudgetKeeper;
  private states = new VisitedStates(0);
  private agenda = new Agenda(1, 1);
  private zeno: ZenoWatch | undefined = undefined;
  /** By state: its place in the agenda's order, and its distance from the first. */
  private timesMs = new Uint32Array(1024);
  private depths = new Uint32Array(1024);
  private depth = 0;
  private graph: FairGraph | undefined = undefined;
  private transitions = 0;
  private suspect: number | undefined = undefined;

  constructor(
    program: CompiledProgram,
    private readonly setup: SearchSetup,
    readonly goal: TimedGoal,
    private readonly budget: SearchBudget,
  ) {
    const system = (this.system = new TimedSystem(program, setup));
    const isBounded = goal.maxFaults !== undefined;
    const outlivesEnd = goal.liveness && setup.contracts?.uses("eventually") === true;
    // A group that exits would end the stall of another.
    const mayExit = goal.liveness && program.tables.callers.has("exit");
    this.groups = new NodeGroups(
      system.executor,
      system.summaries,
      !isBounded && !setup.outcomes && !mayExit,
    );
    const schedule = isBounded
      ? new BoundedSchedule(system, outlivesEnd)
      : new FreeSchedule(system, goal.liveness, this.groups);
    // Liveness is judged in every state of a loop.
    this.schedule = isBounded && !goal.liveness ? new JoinedReadings(system, schedule) : schedule;
    const mayDrain = goal.liveness && !isBounded && setup.networkModel === "aneris";
    this.draining = mayDrain ? new DrainingSchedule(system, this.groups) : undefined;
    // The thread of a call that has not arrived has no step in which a race could show.
    system.executor.assumptions.areAllAccessesVisible = isBounded && !!system.executor.calls;
    this.keeper = new BudgetKeeper(budget, this, system.cache);
    system.executor.checkBudget = (bytes) => this.keeper.check(bytes);
  }

  get executor(): Executor {
    return this.system.executor;
  }

  /** Whether any run has ended. */
  get hasCompleted(): boolean {
    return this.hasEnded || this.groups.haveReturned;
  }

  get outcomes(): ReadonlySet<string> {
    return this.system.outputs.outcomes;
  }

  get progress(): SearchProgress {
    const { states, transitions, depth, agenda, system, graph, zeno } = this;
    const ownBytes = states.bytes + agenda.bytes + this.timesMs.byteLength + this.depths.byteLength;
    const bytes =
      ownBytes +
      system.bytes +
      system.outputs.bytes +
      (graph?.bytes ?? 0) +
      (zeno?.bytes ?? 0) +
      (this.draining?.bytes ?? 0);
    const count = Math.max(0, states.size - 2);
    return { states: count, transitions, waiting: Math.min(count, agenda.size), bytes, depth };
  }

  /** The worlds on the way to the state that was found last. */
  latestPath(): GlobalState[] {
    return this.latestStates().map(({ world }) => world);
  }

  private latestStates(): TimedState[] {
    return this.states.pathTo(this.states.size - 1).map((id) => this.stateOf(id));
  }

  /** Once the search is over: that path, and more of its run. Empty if that run soon ends. */
  longRun(): GlobalState[] {
    const path = this.latestStates();
    const successorsOf = (state: TimedState): TimedState[] => {
      const faults =
        path.length % STEPS_PER_WALKED_FAULT === 0 ? this.schedule.edges(state, true) : [];
      const early = faults.filter(({ elapsedMs = 0 }) => elapsedMs > 0 && elapsedMs < LONG_JUMP_MS);
      // One move is drawn as often as another, however many values its `rand`s have.
      const edges =
        early.length > 0
          ? early
          : this.schedule.edges(state, false).filter(({ losesAll }) => !losesAll);
      const byMove = new Map(edges.map((edge) => [edge.transition?.move ?? edge, edge]));
      return [...byMove.values()].flatMap(({ next }) => next ?? []);
    };
    return extendRun(this.executor, path, successorsOf).map(({ world }) => world);
  }

  async run(): Promise<SearchVerdict> {
    const ending = await runPasses(this.executor.assumptions, () => this.pass());
    return ending.verdict === "ok" && this.system.hasRunOutOfTime
      ? { verdict: "unknown", reason: "clock" }
      : ending;
  }

  private async pass(): Promise<SearchVerdict | undefined> {
    const { assumptions } = this.executor;
    this.system.cache.forget();
    this.reach = undefined;
    for (;;) {
      const ending = await this.searchToHorizon();
      if (ending !== "again") return assumptions.areRefuted ? undefined : ending;
    }
  }

  private async searchToHorizon(): Promise<SearchVerdict | "again" | undefined> {
    const { keeper, goal, horizon } = this;
    const { assumptions } = this.executor;
    const isBounded = goal.maxFaults !== undefined;
    const states = (this.states = new VisitedStates(this.budget.maxStates + 1));
    let agenda = (this.agenda = new Agenda(1, oldestEvery(0)));
    this.graph = goal.liveness ? new FairGraph() : undefined;
    this.zeno = isBounded && !assumptions.hasZenoRuns ? new ZenoWatch() : undefined;
    this.draining?.reset();
    this.suspect = undefined;
    this.transitions = this.depth = 0;
    horizon.cutAtMs = Infinity;
    const maxFaults = goal.maxFaults ?? (goal.liveness ? Infinity : 0);
    this.add(BEFORE_BOOT, 0);
    // The states before `levelStart` need fewer faults, and wait only for their departures.
    for (let faults = 0, levelStart = 1; agenda.size > 0; faults++) {
      do {
        for (let instants = 0; agenda.size > 0; instants++) {
          const timeMs = agenda.earliestMs!;
          if (instants >= MIN_INSTANTS_COVERED) this.cover(faults, timeMs);
          while (agenda.earliestMs === timeMs) {
            const id = agenda.take();
            if (isBounded && faults < maxFaults && horizon.isSetBy(this.depths[id], faults))
              return "again";
            const failure = this.expand(id, id < levelStart);
            if (assumptions.areRefuted || assumptions.wastesFuel) return undefined;
            if (failure) return failure;
            keeper.check();
            if (keeper.mustPause) await keeper.pause();
          }
        }
        const stall = this.findStall();
        if (stall || assumptions.areRefuted) return stall;
      } while (agenda.size > 0);
      this.cover(faults, Infinity);
      if (horizon.hasCut && faults >= (goal.maxFaultsIfEndless ?? Infinity)) break;
      agenda = this.agenda = new Agenda(levelStart, oldestEvery(faults + 1));
      for (; faults < maxFaults && levelStart < states.size; levelStart++)
        agenda.add(levelStart, this.timesMs[levelStart]);
    }
    if (horizon.hasCut) {
      horizon.extend();
      return "again";
    }
    if (this.schedule === this.draining && this.draining.hasMissedLoops((id) => this.stateOf(id))) {
      this.schedule = new FreeSchedule(this.system, true, this.groups);
      this.draining = undefined;
      return "again";
    }
    const isCertain =
      goal.maxFaults === undefined &&
      assumptions.locksAreOwned &&
      !assumptions.endlessAt &&
      !this.hasLeftBounds;
    return this.suspect !== undefined && isCertain
      ? this.failure(states.pathTo(this.suspect), undefined, { endsInDeadlock: true })
      : undefined;
  }

  /** All states with so many faults that come before this time have been gone on from. */
  private cover(faults: number, beforeMs: number): void {
    const { goal, system, horizon, setup } = this;
    const untilMs = Math.min(beforeMs, horizon.cutAtMs) - 1;
    if (goal.maxFaults === undefined || untilMs < 0) return;
    if (system.executor.assumptions.endlessAt || system.hasRunOutOfTime) return;
    const timeMs = untilMs === Infinity ? untilMs : Math.min(untilMs, setup.maxTimeMs ?? Infinity);
    this.reach = furthest(this.reach, faults, timeMs);
  }

  private beginReductions({ world }: TimedState): void {
    const { groups, draining, executor } = this;
    groups.begin(world);
    if (!draining || this.schedule === draining) return;
    this.schedule = draining;
    executor.assumptions.refute();
  }

  private stateOf(id: number): TimedState {
    return unpackState(this.states.table, id);
  }

  /** `states.size` if it has not been found. */
  private idOf(state: TimedState): number {
    const { table } = this.states;
    pushState(table, state);
    return table.seal(0, false);
  }

  private expand(id: number, areFaults: boolean): SearchVerdict | undefined {
    const { states, schedule, system } = this;
    const { assumptions } = this.executor;
    const state = this.stateOf(id);
    const status = statusOf(system, state);
    const { maxTimeMs = Infinity } = this.setup;
    if (this.horizon.cuts(this.depths[id], state.timeMs)) {
      if (!areFaults) this.graph?.add(id, [-1]);
      return undefined;
    }
    if (state.timeMs > maxTimeMs) return this.learnFrom(id, state, areFaults, status);
    if (status === "fails" || status === "deadlocked")
      return this.failure(states.pathTo(id), undefined, { endsInDeadlock: status !== "fails" });
    if (status === "suspect") this.suspect ??= id;
    if (status === "complete") this.complete(state, "");
    const hasEnded = status === "complete" && !schedule.outlivesEnd && !awaitsCall(system, state);
    const edges = hasEnded
      ? lastCrashes(system, schedule, state, areFaults)
      : schedule.edges(state, areFaults);
    if (id >= STATES_BEFORE_REDUCING) this.beginReductions(state);
    if (assumptions.areRefuted) return undefined;
    const known = states.size;
    const successors: number[] = [];
    for (const edge of edges) {
      const { next, transition } = edge;
      if (!next && state.timeMs + durationOf(edge) > maxTimeMs) {
        successors.push(-1);
        continue;
      }
      if (edge.fails || transition?.fails) return this.failure(states.pathTo(id), edge, {});
      this.transitions++;
      // One state can have thousands of edges, and other searches wait for their turn.
      this.keeper.check();
      if (next && next.isolatedTicks > state.isolatedTicks && this.isSubsumed(next)) continue;
      const successor = next ? this.add(next, id) : -1;
      successors.push(successor);
      if (next && schedule === this.draining) this.draining.noteEdge(state, id, edge, successor);
      // A value that was not tried may lead out of the loop.
      if (transition?.isSampled) successors.push(-1);
      if (next) continue;
      if (!transition || transition.isOutOfBounds) this.hasLeftBounds = true;
      else this.complete(edge.earlier?.at(-1)?.edge.next ?? state, transition.printed);
    }
    if (areFaults) return undefined;
    this.graph?.add(id, successors);
    const holdsUpTimer = edges[0]?.next && !edges[0].elapsedMs && hasTimer(state);
    if (holdsUpTimer && this.zeno?.isEndless(id, successors[0], successors[0] >= known)) {
      assumptions.hasZenoRuns = true;
      assumptions.refute();
    }
    return undefined;
  }

  /** Past the bound on time, a run is followed only for the delays that it teaches. */
  private learnFrom(id: number, state: TimedState, areFaults: boolean, status: Status): undefined {
    if (areFaults) return;
    this.graph?.add(id, [-1]);
    if (status === "fails" || status === "deadlocked") return;
    if (status === "complete" && !this.schedule.outlivesEnd) return;
    for (const { next } of this.schedule.edges(state, false)) if (next) this.add(next, id);
  }

  /** Whether it has been found with a younger partition, which can do all that this one can. */
  private isSubsumed(state: TimedState): boolean {
    for (let isolatedTicks = state.isolatedTicks - 1; isolatedTicks >= 0; isolatedTicks--)
      if (this.idOf(changed(state, { isolatedTicks })) < this.states.size) return true;
    return false;
  }

  private add(state: TimedState, parent: number): number {
    const { states, goal } = this;
    const known = states.size;
    pushState(states.table, state);
    const id = states.seal(parent);
    if (id === NO_ROOM) throw new SearchStopped("states");
    if (id < known) return id;
    if (id === this.depths.length)
      [this.timesMs, this.depths] = [grown(this.timesMs, id), grown(this.depths, id)];
    this.depths[id] = this.depths[parent] + 1;
    this.depth = Math.max(this.depth, this.depths[id] - 1);
    // Otherwise it is breadth first, for a shortest run, and for the order that `FairGraph` needs.
    this.timesMs[id] = goal.maxFaults !== undefined && !goal.liveness ? state.timeMs : 0;
    this.agenda.add(id, this.timesMs[id]);
    return id;
  }

  private complete({ world }: TimedState, lastPrinted: string): void {
    this.hasEnded = true;
    if (this.setup.outcomes) this.system.outputs.complete(world[OUTPUT], lastPrinted);
  }

  private findStall(): SearchVerdict | undefined {
    const { graph, schedule, system, groups } = this;
    const stateOf = (id: number): TimedState => this.stateOf(id);
    const add = (state: TimedState, parent: number): number => this.add(state, parent);
    const stall = graph && findStall({ graph, schedule, system, groups, stateOf, add });
    if (!stall) return undefined;
    const { state, loop, bystanders } = stall;
    return this.failure([...this.states.pathTo(state), ...loop], undefined, {
      stalls: loop.length > 0 ? "looping" : "quiet",
      ...(bystanders.length > 0 && { bystanders }),
    });
  }

  private edgeBetween(state: TimedState, from: number, to: number): TimedEdge {
    const { schedule } = this;
    const leadsOn = (edge: TimedEdge | undefined): boolean =>
      edge?.next !== undefined && this.idOf(edge.next) === to;
    const edge =
      schedule.edges(state, false).find(leadsOn) ??
      schedule.edges(state, true).find(leadsOn) ??
      [this.graph?.extraEdge(from)].find(leadsOn);
    if (!edge) throw new Error("a state of the counterexample cannot be reached again");
    return edge;
  }

  private failure(
    path: readonly number[],
    last: TimedEdge | undefined,
    ending: Partial<SearchCounterexample>,
  ): SearchVerdict {
    this.executor.checkBudget = () => {};
    const legs = path.flatMap((id, at): Leg[] => {
      const state = this.stateOf(id);
      const edge = at === path.length - 1 ? last : this.edgeBetween(state, id, path[at + 1]);
      const earlier = edge?.earlier ?? [];
      return edge ? [...earlier, { from: earlier.at(-1)?.edge.next ?? state, edge }] : [];
    });
    const steps = writeTimedSteps(this.system, legs);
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
