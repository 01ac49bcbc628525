/**
 * Runs program code for the search. A *move* is what the scheduler or the network decides: which
 * thread steps, and with which datagram. For each value of the `rand`s on its way it gives one
 * *transition*: that step, and then the first steps of the threads that it made or woke.
 *
 * A step is first run in *fast mode*: heap accesses that nothing can observe are not counted, and a
 * `rand` that the run before has passed does not stop the thread. That spends fuel differently, and
 * fuel decides where a spinning thread is stopped, so a step that needs more is run again in full.
 */
import { AnerisError, type Diagnostic } from "../../../interpreter/diagnostics/diagnostic.js";
import { intFromBig } from "../../../interpreter/primitives/arithmetic.js";
import { whereabouts } from "../../../interpreter/runtime/backtrace.js";
import type { CompiledProgram } from "../../../interpreter/runtime/compiled-program.js";
import { crashOutcomeCount } from "../../../interpreter/runtime/disk.js";
import { ROOT_NODE, type Node } from "../../../interpreter/runtime/node.js";
import type { Operation, Thread } from "../../../interpreter/runtime/thread.js";
import { Pair, UNIT, type Datagram, type Int } from "../../../interpreter/values/value.js";
import { Coverage } from "../../../net/coverage/coverage.js";
import { findLivenessViolation } from "../../../net/simulation/liveness.js";
import type { Contracts } from "../../contracts/contracts.js";
import { keepCaptures } from "../../contracts/top-level-refs.js";
import { OUT_OF_BOUNDS } from "../../contracts/watchers.js";
import { CONTRACTS, type GlobalState } from "../global-state.js";
import { MAX_RAND_BOUND } from "../limits.js";
import type { SearchNetwork } from "../network.js";
import { isFailure, type SearchSetup } from "../setup.js";
import { NodeTable, type NodeImage } from "../storage/node-table.js";
import { pinResources } from "../storage/roots.js";
import { CALL, CRASH, type Move, type ThreadLayout, type Transition } from "../transition.js";
import { Assumptions } from "./assumptions.js";
import { ReliableCalls } from "./calls.js";
import { DrawEnumerator } from "./choices.js";
import { DelayLearner, dependsOnClock } from "./clock-use.js";
import { crash, prepareRestarts } from "./crash.js";
import { Loops } from "./loops.js";
import { Monitor } from "./monitor.js";
import type { AccessFootprint } from "./races.js";
import { DECLARATIONS, Reduction } from "./reduction.js";
import { Rounds } from "./rounds.js";
import { SLICE_FUEL, StepRunner, type Guide } from "./runner.js";
import { RewindableMachine, StateLoader } from "./state-loader.js";
import { timerOf } from "./waits.js";

/** A transition ends once it has sent or forked this many, so that it ends. */
const MAX_SENDS = 256;
const MAX_FOLLOWERS = 256;

/** What a thread that has outrun the limit on fuel waits in, for good. */
const GIVEN_UP: Operation = {
  name: "an endless computation",
  role: "opaque",
  operands: [],
  site: 0,
};

/** About what a slice of fuel can allocate. */
const SLICE_BYTES = SLICE_FUEL * 64;

const NONE: readonly never[] = [];

/** `fastAborted`: a fast run needed more fuel. `fastRetraced`: a fast run is repeated for a trace. */
type ExecutionMode = "fast" | "fastAborted" | "full" | "fastRetraced";

/** Hears what a transition consists of, to write it down for a trace. */
export interface TransitionObserver {
  loaded(node: Node, threads: readonly Thread[]): void;
  drew(value: Int): void;
  /** `outcome` says which of its unsynced changes the node's disk keeps. */
  crashed(node: Node, outcome: Int): void;
  /** The thread has had its step, or has failed in it. */
  stepped(thread: Thread, runner: StepRunner): void;
  saved(node: Node, threads: readonly Thread[]): void;
}

/** A contract reads its own node's disk as the program does, so there is no telling which it is. */
function mayReadDisks({ tables: { callers } }: CompiledProgram): boolean {
  return ["__disk_get", "__disk_keys", "__disk_peek", "__disk_peek_keys"].some((name) =>
    callers.has(name),
  );
}

export class Executor implements Guide {
  readonly assumptions = new Assumptions();
  readonly runner = new StepRunner(this);
  readonly machine: RewindableMachine;
  readonly nodes: NodeTable;
  readonly loader: StateLoader;
  readonly rounds: Rounds;
  readonly coverage: Coverage;
  readonly monitor: Monitor | undefined;
  readonly calls: ReliableCalls | undefined;
  /** Set by a transition that depends on what contracts can see of other nodes. */
  hasConsulted = false;
  /** Set by one that concerns the contracts by more than its datagrams. */
  hasMetContracts = false;
  /** Set once a node has declared a contract for another node's address. */
  hasDeclaredForOthers = false;
  /** Set once the setup's limit on `rand` has left a value out. */
  hasLimitedRand = false;
  /** Where a `rand` has been sampled. */
  sampledSite: number | undefined = undefined;
  /** Called during long work. It may throw to end the search. */
  checkBudget: (neededBytes?: number) => void = () => {};
  private readonly reduction: Reduction;
  private readonly loops: Loops;
  private readonly delays = new DelayLearner(this.runner, this.assumptions);
  private readonly choices: DrawEnumerator;
  /** With timers: the threads that have stepped in this transition, and the nodes that it has saved. */
  private stepped: Thread[] = [];
  private layouts: ThreadLayout[] = [];
  private witness: TransitionObserver | undefined = undefined;
  private image: NodeImage | undefined = undefined;
  private isFollower = false;
  private mode: ExecutionMode = "full";
  private sends: number[] = [];
  private isSampled = false;
  private output = "";
  private operation = GIVEN_UP;
  private readsBefore = 0;

  constructor(
    program: CompiledProgram,
    readonly network: SearchNetwork,
    private readonly setup: SearchSetup,
    /** Whether the search keeps timers. Then each sleep ends a step, and no step is idle. */
    private readonly isTimed = false,
  ) {
    this.choices = new DrawEnumerator(setup.rand);
    const machine = new RewindableMachine(program, this.runner, setup.machine);
    this.machine = this.runner.machine = machine;
    // After amnesia a resend may meet another protocol than the one that judged the first send.
    this.runner.repeats =
      !isTimed &&
      network.model === "aneris" &&
      !(setup.crashes > 0 && setup.recovery === "amnesia");
    this.nodes = new NodeTable(program, isTimed);
    this.loader = new StateLoader(machine, this.nodes);
    this.loops = new Loops(program, this.nodes);
    this.rounds = new Rounds(this.nodes, this.runner, this.loops);
    if (program.core.isSystem) {
      machine.listen((event) => {
        if (event.type !== "start") return;
        this.coverage.add("node", event.node.ip);
        pinResources(machine.root);
        // A call can bring home a reference that only the new node still has.
        if (this.calls) keepCaptures(machine.root, event.body);
      });
    }
    if (setup.recovery === "amnesia") prepareRestarts(machine);
    machine.onAge = () => this.assumptions.showAges();
    this.calls = ReliableCalls.of(machine);
    const { contracts: plan } = setup;
    this.coverage = this.runner.coverage = plan?.coverage ?? new Coverage();
    this.coverage.add("node", network.ipOf(0));
    this.monitor = plan && new Monitor(machine, plan, () => this.assumptions.refute());
    program.tables.branches?.listen(
      (branch) => this.coverage.add("branch", String(branch)) && false,
    );
    if (!plan && !isTimed) machine.onRound = () => this.rounds.askForPause();
    const uses = (...names: string[]): boolean =>
      plan !== undefined && plan.settings.mode !== "off" && plan.uses(...names);
    this.reduction = new Reduction(machine, this.nodes, this.assumptions, {
      output: setup.outcomes,
      heap: uses(...DECLARATIONS),
      disks: uses(...DECLARATIONS) && mayReadDisks(program),
      eventualities: uses("eventually"),
      sends: uses("sent"),
      receives: uses("received"),
      receiptOrder: uses("carries") || network.model === "fifo",
      crashes: setup.crashes > 0,
      calls: this.calls !== undefined,
    });
  }

  get bytes(): number {
    return this.nodes.bytes + (this.monitor?.bytes ?? 0);
  }

  /** One thread is computing at length, which no other search would do sooner. */
  get isInLongStep(): boolean {
    return this.loops.fuel > 0;
  }

  /** All the transitions of a move, but for those that change nothing. */
  execute(world: GlobalState, move: Move, footprint?: AccessFootprint): Transition[] {
    const { runner, assumptions } = this;
    const earlierSite = runner.clockSite;
    runner.clockSite = undefined;
    const { program } = this.machine;
    const run = (): Transition[] => this.enumerate(world, move, footprint);
    const usesStoredTimes = this.isTimed && assumptions.needsClock && move.thread >= 0;
    const transitions = usesStoredTimes ? this.delays.during(run) : run();
    const at = (clockMs: number): Transition[] => this.enumerate(world, { ...move, clockMs });
    if (runner.clockSite !== undefined && !assumptions.needsClock && dependsOnClock(program, at))
      assumptions.noteClock(false);
    runner.clockSite ??= earlierSite;
    return transitions;
  }

  /** The first instant up to `toMs` at which a contract may come out differently. */
  nextInstant(world: GlobalState, fromMs: number, toMs: number): number | undefined {
    return this.contractsIn(world)?.nextInstant(fromMs, toMs);
  }

  /** Whether the contracts still hold in this world at `runner.trueMs`. */
  judgeTime(world: GlobalState): "fine" | "fails" | "out of bounds" {
    try {
      this.contractsIn(world)?.clockMoved();
      return "fine";
    } catch (error) {
      if (error === OUT_OF_BOUNDS) return "out of bounds";
      if (error instanceof AnerisError && isFailure(error.kind)) return "fails";
      throw error;
    }
  }

  /** The failure that it would be, if a run were to come back to this world for ever. */
  livenessFailure(world: GlobalState, timeMs: number, isQuiet: boolean): Diagnostic | undefined {
    this.runner.trueMs = timeMs;
    const contracts = this.contractsIn(world);
    return findLivenessViolation(this.machine, isQuiet) ?? contracts?.falseEventuality();
  }

  private contractsIn(world: GlobalState): Contracts | undefined {
    this.loader.set(world);
    this.monitor?.begin(world[CONTRACTS]);
    this.monitor?.wake();
    return this.monitor?.contracts;
  }

  private enumerate(world: GlobalState, move: Move, footprint?: AccessFootprint): Transition[] {
    const transitions: Transition[] = [];
    this.choices.plan(NONE);
    this.mode = "fast" as ExecutionMode;
    do {
      let transition = this.attempt(world, move, footprint);
      if (this.mode === "fastAborted") {
        this.mode = "full";
        this.choices.repeat();
        transition = this.attempt(world, move, footprint);
      }
      if (transition) transitions.push(transition);
      if (transition?.fails) break;
      this.checkBudget();
    } while (this.choices.advance());
    return transitions;
  }

  retrace(
    world: GlobalState,
    { move, picks, wasFast }: Transition,
    witness: TransitionObserver,
  ): void {
    this.mode = wasFast ? "fastRetraced" : "full";
    this.witness = witness;
    this.choices.plan(picks);
    this.attempt(world, move, undefined);
    this.witness = undefined;
  }

  private attempt(
    world: GlobalState,
    move: Move,
    footprint?: AccessFootprint,
  ): Transition | undefined {
    const { machine, monitor, reduction, rounds } = this;
    this.loader.set(world);
    const image = (this.image = this.loader.slotImages.at(move.slot));
    const nodeCount = machine.nodes.length;
    monitor?.begin(world[CONTRACTS]);
    if (this.sends.length > 0) this.sends = [];
    this.output = "";
    this.isSampled = false;
    rounds.begin(image);
    this.calls?.reload(image?.roots.node);
    this.runner.clockMs = move.clockMs ?? 0;
    if (this.isTimed) [this.stepped, this.layouts] = [[], []];
    let fails = false;
    let isOutOfBounds = false;
    try {
      this.play(move, footprint);
      fails = Boolean(machine.exitStatus);
    } catch (error) {
      if (error === OUT_OF_BOUNDS) isOutOfBounds = true;
      else if (error instanceof AnerisError && isFailure(error.kind)) fails = true;
      else throw error;
    }
    if (this.mode === "fastAborted") return undefined;
    const ends = fails || isOutOfBounds || machine.exitStatus !== undefined;
    const contracts = monitor && !ends ? monitor.end() : 0;
    if (monitor) {
      const hasChanged = reduction.hasShownWrite || contracts !== world[CONTRACTS];
      this.hasConsulted ||= hasChanged || monitor.hasRead;
    }
    const stepped = machine.nodes[image?.roots.node.index ?? 0];
    const node = ends ? 0 : rounds.recalled || rounds.remember(this.save(stepped, image));
    const others = ends ? NONE : this.saveOthers(move.thread === CRASH ? 0 : nodeCount || 1);
    const { sends, output: printed } = this;
    const isIdle = node === image?.id && contracts === world[CONTRACTS] && sends.length === 0;
    if (isIdle && !this.isTimed && !ends && printed === "" && move.thread >= 0) return undefined;
    const sent = sends.length > 0 ? sends : NONE;
    const batches = sends.length > 0 ? this.network.batchesOf(sends, false) : NONE;
    const picks = this.choices.taken;
    const wasFast = this.mode === "fast";
    return {
      move,
      picks,
      node,
      others,
      contracts,
      sent,
      batches,
      printed,
      fails,
      isSampled: this.isSampled,
      isOutOfBounds,
      layouts: this.isTimed ? this.layouts : undefined,
      wasFast,
    };
  }

  private play(move: Move, footprint: AccessFootprint | undefined): void {
    const { machine, runner, reduction, image } = this;
    const { readied } = runner;
    if (readied.length > 0) readied.length = 0;
    const first = image && this.open(move, image);
    reduction.begin(image, footprint, move.thread >= 0 && move.message !== 0);
    this.isFollower = false;
    if (!image) machine.boot();
    // A crash loses the calls on their way, so an arrival must be told from what its thread does next.
    if (move.thread === CALL && this.setup.crashes > 0) return;
    if (first) this.step(first, move.thread === CALL ? undefined : this.datagramOf(move));
    for (let next = 0; next < readied.length && next < MAX_FOLLOWERS; next++) {
      if (machine.exitStatus !== undefined || this.mode === "fastAborted") return;
      this.isFollower = true;
      this.rounds.begin(undefined);
      reduction.beginFollower();
      this.step(readied[next], undefined);
    }
  }

  /** Does what comes before any thread steps, and gives the one that steps first. */
  private open(move: Move, image: NodeImage): Thread | undefined {
    const { node } = image.roots;
    if (move.thread !== CRASH) {
      this.handOver(image);
      if (move.thread !== CALL) return image.threads[move.thread];
      this.calls!.deliver(node, this.datagramOf(move)!);
      return this.runner.readied.pop();
    }
    // The callers of a node that restarts hear of it, so a crash can change every node.
    for (const each of this.loader.slotImages) if (each) this.handOver(each);
    this.monitor?.wake();
    const count = crashOutcomeCount(node);
    const outcome = count > 1n ? this.choices.draw(intFromBig(count), false) : 0;
    if (count > MAX_RAND_BOUND) this.sampledSite ??= 0;
    this.witness?.crashed(node, outcome);
    crash(
      this.machine,
      node,
      BigInt(outcome),
      this.setup.recovery,
      this.monitor?.contracts,
      this.calls,
    );
    return undefined;
  }

  private handOver({ roots: { node }, threads }: NodeImage): void {
    this.loader.invalidate(node);
    this.witness?.loaded(node, threads);
  }

  private datagramOf({ message }: Move): Datagram | undefined {
    return message === 0 ? undefined : this.network.messages[message].datagram;
  }

  private step(thread: Thread, datagram: Datagram | undefined): void {
    this.loops.begin();
    if (this.isTimed) this.stepped.push(thread);
    this.runner.ignoresHeap = this.mode === "fast" && this.reduction.hidesHeapOf(thread);
    try {
      this.runner.run(thread, datagram);
    } finally {
      this.witness?.stepped(thread, this.runner);
    }
  }

  private save(node: Node, image?: NodeImage): number {
    if (!this.assumptions.agesAreHidden) pinResources(node);
    const id = this.nodes.save(node, image);
    this.witness?.saved(node, this.nodes.savedOrder);
    if (this.isTimed) this.layouts.push(this.layoutOf(node));
    return id;
  }

  private layoutOf({ ip }: Node): ThreadLayout {
    const slot = this.network.slotOf(ip);
    const threads = this.nodes.savedOrder;
    const origins = threads.map(
      (thread) => this.loader.slotImages[slot]?.threads.indexOf(thread) ?? -1,
    );
    const waitsMs = threads.map((thread, position) => {
      const waitMs = timerOf(thread);
      return waitMs !== undefined && origins[position] >= 0 && !this.stepped.includes(thread)
        ? "kept"
        : waitMs;
    });
    return { slot, origins, waitsMs };
  }

  private saveOthers(first: number): readonly number[] {
    const { nodes } = this.machine;
    if (nodes.length === first) return NONE;
    return nodes.slice(first).flatMap((node) => [this.network.slotOf(node.ip), this.save(node)]);
  }

  admits(thread: Thread, operation: Operation, isFirst: boolean): boolean {
    const { role, operands } = operation;
    if (role === "sleep" && this.isTimed) {
      if (isFirst) this.reduction.beginAfterSleep();
      return isFirst;
    }
    if (role === "declare" && operands[0] instanceof Pair && thread.node.index !== ROOT_NODE) {
      this.hasDeclaredForOthers ||= operands[0].first !== thread.node.ip;
    }
    if (role === "draw" || role === "sleep") {
      if (isFirst && this.mode === "fast" && this.choices.hasPlan) {
        this.loops.retakePlace();
        return true;
      }
      if (this.isFollower || this.loops.repeatsPlace(thread, operation)) return false;
      this.operation = operation;
      return role !== "draw" || this.choices.hasRoomFor(operands[0] as Int);
    }
    if (role === "send") {
      if (this.sends.length >= MAX_SENDS || this.loops.repeatsSend(operands)) return false;
      this.operation = operation;
    }
    const { reduction, monitor } = this;
    if (!reduction.admits(thread, operation, isFirst)) return false;
    if (this.runner.ignoresHeap && !reduction.hidesHeapOf(thread)) this.runner.watchHeap();
    if (monitor && (reduction.hasShownWrite || monitor.hears(operation))) {
      monitor.wake(!monitor.hears(operation));
      this.hasMetContracts ||= role !== "send" && role !== "receive";
    }
    this.readsBefore = monitor?.contracts.reads ?? 0;
    return true;
  }

  draw(bound: Int): Int {
    this.hasLimitedRand ||= bound > (this.setup.rand?.exactUpTo ?? Infinity);
    this.isSampled ||= bound > (this.setup.rand?.exactUpTo ?? MAX_RAND_BOUND);
    if (this.choices.samples(bound)) this.sampledSite ??= this.operation.site;
    const value = this.choices.draw(bound);
    this.witness?.drew(value);
    return value;
  }

  drawAtOnce(bound: Int): Int | undefined {
    if (this.mode !== "fast" || !this.choices.hasPlan) return undefined;
    this.isSampled ||= bound > (this.setup.rand?.exactUpTo ?? MAX_RAND_BOUND);
    this.loops.retakePlace();
    return this.choices.draw(bound);
  }

  refuels(thread: Thread): boolean {
    const { loops, assumptions } = this;
    if (this.rounds.wantsPause) return this.rounds.pause(thread);
    if (this.mode === "fast") this.mode = "fastAborted";
    if (this.mode !== "full") return this.mode === "fastRetraced";
    if (this.runner.readied.length >= MAX_FOLLOWERS) return false;
    if (loops.repeatsState(thread, this.image)) return false;
    if (!this.witness) this.checkBudget(SLICE_BYTES);
    if (loops.fuel < assumptions.fuelLimit) return true;
    const { program } = this.machine;
    assumptions.outrun(whereabouts(program, thread) ?? program.code(0).span);
    Object.assign(thread, { state: "waiting", operation: GIVEN_UP, value: UNIT });
    Object.assign(thread, { stack: undefined, stackWords: 0 });
    return false;
  }

  sawTime(): void {
    this.assumptions.noteClock(true);
  }

  needs(bytes: number): void {
    this.checkBudget(bytes);
  }

  sent(datagram: Datagram): void {
    this.sends.push(this.network.numberOf(datagram));
    // The address's protocol has looked at the state, so it matters just when this was sent.
    if (this.reduction.wasMoved && (this.monitor?.contracts.reads ?? 0) !== this.readsBefore) {
      this.assumptions.makeVisible(this.operation.site);
    }
  }

  printed(bytes: string): void {
    if (this.setup.outcomes) this.output += bytes;
  }
}
