/**
 * Searches the graph that a `TimedSchedule` gives, by rising number of faults: first all states
 * that need none, then all that need one, and so on. A state is stored once, at the least number
 * that reaches it, so runs merge, and a failure is found with as few faults as it can have.
 * Within one number a bounded search goes by the time, so that what it has covered is easy to say.
 */
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import type { SearchBudget, SearchProgress, SearchVerdict } from "../budget.js";
import { BudgetKeeper, runPasses, SearchStopped } from "../budget.js";
import type { CounterexampleStep, SearchCounterexample } from "../counterexample.js";
import { StepWriter } from "../counterexample.js";
import type { Status } from "../endings.js";
import { OUTPUT, slotCount, type GlobalState } from "../global-state.js";
import { NodeGroups, STATES_BEFORE_REDUCING } from "../partial-order/groups.js";
import type { SearchSetup } from "../setup.js";
import { isCall } from "../steps/calls.js";
import type { Executor } from "../steps/executor.js";
import { grown } from "../storage/tuple-table.js";
import { NO_ROOM, VisitedStates } from "../visited-states.js";
import { Agenda } from "./agenda.js";
import { BoundedSchedule } from "./bounded-schedule.js";
import { FairGraph } from "./fair-loops.js";
import { FreeSchedule } from "./free-schedule.js";
import { JoinedReadings } from "./joined-readings.js";
import { changed, hasTimer, pushState, unpackState, type TimedState } from "./state.js";
import type { Leg, TimedEdge, TimedSchedule } from "./system.js";
import { BEFORE_BOOT, TimedSystem } from "./system.js";
import { ZenoWatch } from "./zeno-watch.js";

/** A story shows that a loop repeats once it has seen it three times. */
const LOOP_TURNS = 3;
const MAX_REPEATED_LOOP = 200;

/** In a run's first instant no timer has fired, so to have covered only that is not worth a claim. */
const MIN_INSTANTS_COVERED = 2;

/** All runs with one fault can mostly be searched, and then their order costs nothing. */
const oldestEvery = (faults: number): number => (faults <= 1 ? 2 : 32);

export interface TimedGoal {
  /** Without it, every schedule is searched. With it, the departures from the undisturbed run. */
  readonly maxFaults?: number;
  readonly liveness: boolean;
}

/** Every run with at most so many faults has been searched, to its end or else up to `timeMs`. */
export interface Reach {
  readonly faults: number;
  readonly timeMs?: number;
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
  private readonly schedule: TimedSchedule;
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
      ownBytes + system.bytes + system.outputs.bytes + (graph?.bytes ?? 0) + (zeno?.bytes ?? 0);
    const count = Math.max(0, states.size - 2);
    return { states: count, transitions, waiting: Math.min(count, agenda.size), bytes, depth };
  }

  /** The worlds on the way to the state that was found last. */
  latestPath(): GlobalState[] {
    return this.states.pathTo(this.states.size - 1).map((id) => this.stateOf(id).world);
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
    const isBounded = goal.maxFaults !== undefined;
    const states = (this.states = new VisitedStates(this.budget.maxStates + 1));
    let agenda = (this.agenda = new Agenda(1, oldestEvery(0)));
    this.graph = goal.liveness ? new FairGraph() : undefined;
    this.zeno = isBounded && !assumptions.hasZenoRuns ? new ZenoWatch() : undefined;
    this.reach = this.suspect = undefined;
    this.transitions = this.depth = 0;
    const cover = (faults: number, timeMs?: number): void => {
      if (isBounded && !assumptions.endlessAt && !system.hasRunOutOfTime)
        this.reach = { faults, timeMs };
    };
    const maxFaults = goal.maxFaults ?? (goal.liveness ? Infinity : 0);
    this.add(BEFORE_BOOT, 0);
    // The states before `levelStart` need fewer faults, and wait only for their departures.
    for (let faults = 0, levelStart = 1; agenda.size > 0; faults++) {
      for (let instants = 0; agenda.size > 0; instants++) {
        const timeMs = agenda.earliestMs!;
        if (instants >= MIN_INSTANTS_COVERED)
          cover(faults, Math.min(timeMs - 1, this.setup.maxTimeMs ?? Infinity));
        while (agenda.earliestMs === timeMs) {
          const id = agenda.take();
          const failure = this.expand(id, id < levelStart);
          if (assumptions.areRefuted || assumptions.wastesFuel) return undefined;
          if (failure) return failure;
          keeper.check();
          if (keeper.mustPause) await keeper.pause();
        }
      }
      const stall = this.findStall();
      if (stall || assumptions.areRefuted) return assumptions.areRefuted ? undefined : stall;
      cover(faults);
      agenda = this.agenda = new Agenda(levelStart, oldestEvery(faults + 1));
      for (; faults < maxFaults && levelStart < states.size; levelStart++)
        agenda.add(levelStart, this.timesMs[levelStart]);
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

  private stateOf(id: number): TimedState {
    return unpackState(this.states.table, id);
  }

  /** `states.size` if it has not been found. */
  private idOf(state: TimedState): number {
    const { table } = this.states;
    pushState(table, state);
    return table.seal(0, false);
  }

  private statusOf({ world, inFlight, held }: TimedState): Status {
    if (slotCount(world) === 0) return "running";
    const hasCalls =
      this.executor.calls !== undefined &&
      [...inFlight, ...held].some((each) => isCall(this.system.datagramOf(each)));
    return this.system.endings.statusOf(world, hasCalls);
  }

  private expand(id: number, areFaults: boolean): SearchVerdict | undefined {
    const { states, schedule } = this;
    const { assumptions } = this.executor;
    const state = this.stateOf(id);
    const status = this.statusOf(state);
    const { maxTimeMs = Infinity } = this.setup;
    if (state.timeMs > maxTimeMs) return this.learnFrom(id, state, areFaults, status);
    if (status === "fails" || status === "deadlocked")
      return this.failure(states.pathTo(id), undefined, { endsInDeadlock: status !== "fails" });
    if (status === "suspect") this.suspect ??= id;
    if (status === "complete") this.complete(state, "");
    const edges =
      status === "complete" && !schedule.outlivesEnd ? [] : schedule.edges(state, areFaults);
    if (id >= STATES_BEFORE_REDUCING) this.groups.begin(state.world);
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
      successors.push(next ? this.add(next, id) : -1);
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

  /** A loop, or a state with no way on, in which the run never finishes or an `eventually` is false. */
  private findStall(): SearchVerdict | undefined {
    const { graph, states, schedule, system } = this;
    for (let isSettled = false; graph && !isSettled;) {
      isSettled = true;
      for (const component of graph.bottomComponents()) {
        const members = component.map((id) => this.stateOf(id));
        // Where threads only spin, time passes in the end.
        const ticks = members.map((state) => schedule.overdueTick?.(state));
        const isTimeless = members.every((state) =>
          schedule.edges(state, false).every(({ elapsedMs }) => elapsedMs === undefined),
        );
        if (isTimeless && ticks.some((tick) => tick)) {
          const extended = ticks.map(
            (tick, at) =>
              tick !== undefined &&
              graph.extend(component[at], tick.next ? this.idOf(tick.next) : -1),
          );
          if (extended.includes(true)) {
            isSettled = false;
            continue;
          }
        }
        const bystanders = this.groups.bystandersIn(members[0].world);
        const at = members.findIndex(
          ({ world, timeMs }) =>
            system.judge.livenessFailure(world, timeMs, bystanders) !== undefined,
        );
        if (system.executor.assumptions.areRefuted) return undefined;
        if (at < 0) continue;
        const loop = graph.loopFrom(component[at]);
        const turns = Array.from(
          { length: loop.length > MAX_REPEATED_LOOP ? 1 : LOOP_TURNS },
          () => loop,
        );
        return this.failure([...states.pathTo(component[at]), ...turns.flat()], undefined, {
          stalls: loop.length > 0 ? "looping" : "quiet",
          ...(bystanders.length > 0 && { bystanders }),
        });
      }
    }
    return undefined;
  }

  private failure(
    path: readonly number[],
    last: TimedEdge | undefined,
    ending: Partial<SearchCounterexample>,
  ): SearchVerdict {
    const { schedule, system } = this;
    const { executor, network } = system;
    executor.checkBudget = () => {};
    const writer = new StepWriter(executor, network);
    const { steps } = writer;
    let timeMs = 0;
    const write = ({ from, edge }: Leg): void => {
      steps.push(...(edge.notes ?? []));
      if (edge.elapsedMs)
        steps.push({ timeMs: (timeMs += edge.elapsedMs) } satisfies CounterexampleStep);
      executor.runner.trueMs = executor.assumptions.needsClock ? timeMs : 0;
      if (edge.transition) writer.write(from.world, edge.transition);
    };
    path.forEach((id, at) => {
      const state = this.stateOf(id);
      const leadsOn = ({ next }: TimedEdge): boolean =>
        next !== undefined && this.idOf(next) === path[at + 1];
      const edge =
        at === path.length - 1
          ? last
          : (schedule.edges(state, false).find(leadsOn) ??
            schedule.edges(state, true).find(leadsOn));
      if (!edge && at < path.length - 1)
        throw new Error("a state of the counterexample cannot be reached again");
      edge?.earlier?.forEach(write);
      if (edge) write({ from: edge.earlier?.at(-1)?.edge.next ?? state, edge });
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
